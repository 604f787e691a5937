"""A certificate's own numbers, case by case, for those who want to follow the proof."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from tightspan.certificate import Branch, Certificate, CostCertificate, Leaf
from tightspan.instance import Instance
from tightspan.report.explain.bottleneck import has_side_duals
from tightspan.report.explain.explanation import at_least, at_most
from tightspan.text import listed


@dataclass(frozen=True, slots=True)
class PricedCase:
    """One leaf of a certificate.

    Attributes:
        conditions: Where the branches above it have put their jobs, in words.
        z: The price of each job, where it is not 0.
        y: The limit of each machine, where it is above 0.
        side: The dual of each rule that ties machines together, where it is above 0, by the rule in words.
    """

    conditions: tuple[str, ...]
    z: Mapping[str, int]
    y: Mapping[str, int]
    side: Mapping[str, int]

    def to_dict(self) -> dict[str, Any]:
        """The fields of the JSON."""
        return {key: value for key, value in asdict(self).items() if key != "side" or value}


def how_prices_prove(
    instance: Instance, certificate: Certificate | CostCertificate, *, is_upper: bool = False
) -> str:
    """Why the numbers of `priced_cases` refute the target, or the budget."""
    opening = "The proof gives each job a price z and each machine a limit y; those not shown are 0."
    if is_upper:
        return (
            f"{opening} Every set of jobs that loads a machine above {at_most(certificate.target or 0)} has "
            "prices that sum to its limit or more. In such a plan, all prices would therefore sum to at "
            "least all limits, but they sum to less."
        )
    has_rules = instance.max_jobs or instance.together or instance.apart or instance.has_limits
    conditions = [
        *([] if certificate.target is None else [f"lets a machine end by {at_least(certificate.target)}"]),
        *(["keeps the rules"] if has_rules else []),
    ]
    sets = f"No set of jobs that {' and '.join(conditions) or 'a machine may run'}"
    if not any(isinstance(node, Leaf) and has_side_duals(node) for node in certificate.proof):
        return (
            f"{opening} {sets} has prices that sum to more than its limit. In such a plan, all prices would "
            "therefore sum to at most all limits, but they sum to more."
        )
    return (
        f"{opening} Rules that tie machines together have duals too. On a machine, a job is worth its price, "
        "plus the dual of that machine's minimum, less the duals of its spread rules there, less the cost "
        f"dual times its cost. {sets} is worth more than its machine's limit. Yet by those rules and the "
        "budget, the jobs of any plan would be worth more than all limits together."
    )


def priced_cases(certificate: Certificate | CostCertificate) -> Iterator[PricedCase]:
    """The leaves, in order."""
    open_cases: list[tuple[str, ...]] = [()]
    for node in certificate.proof:
        conditions = open_cases.pop()
        if isinstance(node, Branch):
            job, machines = listed([node.job]), listed(node.machines) or "no machines"
            places = ("is on one of", "is on none of") if len(node.machines) != 1 else ("is on", "is not on")
            open_cases += [(*conditions, f"{job} {place} {machines}") for place in reversed(places)]
            continue
        side = {
            "cost": node.cost,
            **{f"min_jobs of {machine}": dual for machine, dual in node.min_jobs.items()},
            **{
                f"spread rule {rule} in {place}": dual
                for rule, duals in node.spread.items()
                for place, dual in duals.items()
            },
        }
        z, y, side = (
            {name: value for name, value in duals.items() if value} for duals in (node.z, node.y, side)
        )
        yield PricedCase(conditions, z, y, side)
