"""A certificate's own numbers, case by case, for those who want to follow the proof."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from tightspan.certificate import Branch, Certificate
from tightspan.instance import Instance
from tightspan.report.explain.explanation import at_least
from tightspan.text import listed


@dataclass(frozen=True, slots=True)
class PricedCase:
    """One leaf of a certificate.

    Attributes:
        conditions: Where the branches above it have put their jobs, in words.
        z: The price of each job, where it is above 0.
        y: The limit of each machine, where it is above 0.
    """

    conditions: tuple[str, ...]
    z: Mapping[str, int]
    y: Mapping[str, int]


def how_prices_prove(instance: Instance, certificate: Certificate) -> str:
    """Why the numbers of `priced_cases` refute the target."""
    rules = " and keeps the rules" if instance.max_jobs or instance.together or instance.apart else ""
    return (
        "The proof gives each job a price z and each machine a limit y; those not shown are 0. "
        f"No set of jobs that lets a machine end by {at_least(certificate.target)}{rules} has prices that "
        "sum to more than its limit. In such a plan, all prices would therefore sum to at most all limits, "
        "but they sum to more."
    )


def priced_cases(certificate: Certificate) -> Iterator[PricedCase]:
    """The leaves, in order."""
    open_cases: list[tuple[str, ...]] = [()]
    for node in certificate.proof:
        conditions = open_cases.pop()
        if isinstance(node, Branch):
            job, machines = listed([node.job]), listed(node.machines) or "no machines"
            places = ("is on one of", "is on none of") if len(node.machines) != 1 else ("is on", "is not on")
            open_cases += [(*conditions, f"{job} {place} {machines}") for place in reversed(places)]
        else:
            z, y = ({name: value for name, value in own.items() if value} for own in (node.z, node.y))
            yield PricedCase(conditions, z, y)
