"""Where a plan's cost arises: in the jobs that it moves, and in the machines that it chooses."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from tightspan.exact import Number, simplest
from tightspan.model import GONE, Columns
from tightspan.text import brief

MOST_KINDS = 8
"""Up to this many different costs are kinds, such as the bids yes, maybe and no. More are prices."""


class CostShare(NamedTuple):
    """Jobs that have a cost for one reason, and its sum."""

    label: str
    jobs: int
    cost: Number


def cost_shares(
    instance: Columns, assignment: Mapping[str, str], names: Mapping[Number, str]
) -> list[CostShare]:
    """The parts of the plan's cost, which add up to it. `names` has the user's words for costs."""
    machines = [instance.machine_numbers[assignment[job]] for job in instance.job_ids]
    jobs: Counter[tuple[int, Number, str]] = Counter()
    costs: dict[tuple[int, Number, str], Number] = {}
    for reason, cost in (*_moves(instance, machines), *_choices(instance, machines, names)):
        jobs[reason] += 1
        costs[reason] = costs.get(reason, 0) + cost
    return [CostShare(reason[-1], jobs[reason], simplest(costs[reason])) for reason in sorted(jobs)]


_Reasons = Iterator[tuple[tuple[int, Number, str], Number]]
"""For each job, the place and the label of its row, and its cost."""


def _moves(instance: Columns, machines: list[int]) -> _Reasons:
    for job, machine in enumerate(machines if instance.current else ()):
        if (current := instance.current_machine(job)) == machine:
            yield (0, 0, "stay where they are"), 0
        elif current == GONE or (current is not None and current not in instance.eligible(job)):
            yield (0, 2, "move because they cannot stay"), instance.move_cost(job)
        elif current is not None:
            yield (0, 1, "move"), instance.move_cost(job)


def _choices(instance: Columns, machines: list[int], names: Mapping[Number, str]) -> _Reasons:
    are_kinds = len({cost for costs in instance.costs if costs for cost in costs.values} | {0}) <= MOST_KINDS
    for job, costs in enumerate(instance.costs):
        prices = dict(zip(*costs, strict=True)) if costs else {}
        paid = prices.get(machines[job], 0)
        if are_kinds:
            label = f"get {names[paid]} (cost {brief(paid)})" if paid in names else f"cost {brief(paid)} each"
            yield (1, paid, label), paid
        elif not paid or all(prices.get(machine, 0) >= paid for machine in instance.eligible(job)):
            yield (1, 0, "get their cheapest machine"), paid
        else:
            yield (1, 1, "get a dearer machine"), paid
