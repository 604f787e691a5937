"""The objectives. Each gives the search its problem, measures schedules exactly, and words its proofs.

Every value is minimised, so that of max-min is minus the lowest load.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from tightspan import checker
from tightspan.certificate import Branch, Certificate, CostCertificate, Leaf
from tightspan.exact import Number, simplest
from tightspan.instance import Instance
from tightspan.result_parts import Progress
from tightspan.solver.runtime.jit import Ints
from tightspan.solver.state.problem import COST, MAX_MIN, UNLIMITED, Problem
from tightspan.solver.state.proof import Dual, Numbering, Proof, Split
from tightspan.solver.state.rules import unruled
from tightspan.solver.state.translation import Translation, target_below, total_units

CHECK_SHARE = 0.1
"""Of the checker's budget for a result, which holds a certificate from each of fewer than ten sources."""

Nodes = Sequence[Leaf | Branch]
Pulse = Callable[[], None]


class Objective(ABC):
    """Exact values and bounds are in the user's units, and the others in those of the search."""

    sign = 1
    """A value is this times what the user sees."""
    is_provable = True
    """Whether a certificate can state a proof about `problem`."""
    within: Number | None = None
    """Only schedules that end by this time count."""
    also: "Objective | None" = None
    """One with another budget, which schedules must keep as well. The search sees only its own."""

    def __init__(self, translation: Translation, problem: Problem) -> None:
        self.translation, self.instance, self.problem = translation, translation.instance, problem
        self.max_cost = self.instance.max_cost

    def accepts(self, machine_of: Ints) -> bool:
        """Whether a schedule keeps every rule, exactly."""
        return (
            self.problem.allows(machine_of)
            and self.translation.keeps_rounded_limits(machine_of, self.within)
            and (self.max_cost is None or self.translation.cost(machine_of) <= self.max_cost)
            and (self.also is None or self.also.accepts(machine_of))
        )

    def certificate(self, proof: Proof, numbering: Numbering) -> tuple[Any, int]:
        """A proof about a part in the user's terms, and the search's bound that it gives."""
        bound, search_bound = self._bounds(proof, numbering.machines)
        nodes = named(self.translation, proof.nodes, numbering)
        return self.stating(bound, nodes, exact_grid(self.translation, proof), proof.source), search_bound

    def progress(
        self, seconds: float, machine_of: Ints, value: Number, bound: Number, *, is_proven: bool
    ) -> Progress:
        """A point of the history."""
        makespan, least = self.translation.makespan(machine_of), max(self.instance.starting_loads, default=0)
        stated = self.sign * bound if is_proven or self.sign > 0 else None
        return Progress(seconds, makespan, least, self.sign * value, stated)

    @abstractmethod
    def value(self, machine_of: Ints) -> Number:
        """A schedule's exact value."""

    @abstractmethod
    def plain_bounds(self) -> tuple[Number, int]:
        """A bound that needs no proof: exactly, and in the search."""

    @abstractmethod
    def stating(self, bound: Number, nodes: Nodes, grid: Number | None, source: str) -> Any:
        """The certificate in which these nodes prove this exact bound."""

    @abstractmethod
    def refuted(self, certificate: Any) -> Number:
        """The exact value that a certificate claims to rule out."""

    @abstractmethod
    def check(self, certificate: Any, pulse: Pulse) -> Number:
        """The exact bound that the checker finds proven."""

    @abstractmethod
    def _bounds(self, proof: Proof, machines: Ints) -> tuple[Number, int]:
        """What a proof about these machines shows: exactly, and in the search."""


class Makespan(Objective):
    """The shortest schedule."""

    def __init__(self, translation: Translation) -> None:
        super().__init__(translation, translation.problem)

    def value(self, machine_of: Ints) -> Number:
        """When the last machine ends."""
        return self.translation.makespan(machine_of)

    def plain_bounds(self) -> tuple[Number, int]:
        """The highest starting load."""
        return max(self.instance.starting_loads, default=0), int(self.problem.offset.max(initial=0))

    def stating(self, bound: Number, nodes: Nodes, grid: Number | None, source: str) -> Certificate:
        """Its target lies just below the bound."""
        return Certificate(target_below(self.instance, bound), nodes, grid, source)

    def refuted(self, certificate: Certificate) -> Number:
        """Its target."""
        return certificate.target

    def check(self, certificate: Certificate, pulse: Pulse) -> Number:
        """The least makespan that is left open."""
        return checker.proven_bound(self.instance, certificate, pulse, share=CHECK_SHARE)

    def progress(
        self, seconds: float, machine_of: Ints, value: Number, bound: Number, *, is_proven: bool
    ) -> Progress:
        """The makespan and its bound."""
        return Progress(seconds, value, bound)

    def _bounds(self, proof: Proof, machines: Ints) -> tuple[Number, int]:
        """Every target that gives the same capacities on the grid falls with the refuted one."""
        problem, translation = self.problem, self.translation
        pace, offset = problem.pace[machines], problem.offset[machines]
        next_size = ((proof.target - offset) // pace // proof.grid + 1) * proof.grid
        search_bound = int((offset + pace * next_size).min())
        if translation.is_exact:
            return translation.to_user(search_bound), search_bound
        units = [size * translation.scale.step for size in next_size.tolist()]
        return min(map(self.instance.end_time, machines.tolist(), units)), search_bound


class LeastCost(Objective):
    """The cheapest schedule, of all or of those that end by `within`."""

    def __init__(self, translation: Translation, within: Number | None = None) -> None:
        instance = translation.instance
        problem = translation.problem._replace(
            objective=COST, costs=translation.costs._replace(most=UNLIMITED)
        )
        if within is not None:  # a certificate can state only a decimal
            self.within = target_below(instance, instance.next_makespan(within))
            problem = problem._replace(max_size=translation.max_size(self.within))
        super().__init__(translation, problem)

    def value(self, machine_of: Ints) -> Number:
        """The cost."""
        return self.translation.cost(machine_of)

    def plain_bounds(self) -> tuple[Number, int]:
        """No cost is negative."""
        return 0, 0

    def stating(self, bound: Number, nodes: Nodes, grid: Number | None, source: str) -> CostCertificate:
        """Its budget is one unit below the bound."""
        return CostCertificate(self.within, simplest(bound - self.instance.cost_unit), nodes, grid, source)

    def refuted(self, certificate: CostCertificate) -> Number:
        """Its budget."""
        return certificate.budget

    def check(self, certificate: CostCertificate, pulse: Pulse) -> Number:
        """The least cost that is left open."""
        return checker.proven_cost_bound(self.instance, certificate, pulse, share=CHECK_SHARE)

    def _bounds(self, proof: Proof, machines: Ints) -> tuple[Number, int]:
        target = int(proof.target)
        return (target * self.translation.cost_step + 1) * self.instance.cost_unit, target + 1


class MaxMin(Objective):
    """The schedule whose lowest load is highest. Its certificate knows no rules, and rounds sizes up."""

    sign = -1

    def __init__(self, translation: Translation) -> None:
        problem, instance = translation.problem._replace(objective=MAX_MIN), translation.instance
        super().__init__(translation, problem)
        has_limits = problem.has_rules or problem.has_side_rows or problem.has_costs or len(problem.max_size)
        is_rounded = translation.scale.step > 1 or translation.scale.largest is not None
        self.is_provable = not (has_limits or instance.together or is_rounded)

    @cached_property
    def provable(self) -> Translation:
        """The translation that proofs speak of. Unless `is_provable`, it leaves the rules out."""
        return self.translation if self.is_provable else Translation(unruled(self.instance), rounds_up=True)

    def certificate(self, proof: Proof, numbering: Numbering) -> tuple[Certificate, int]:
        """The proof must be about a part of `provable`."""
        bound, search_bound = self._bounds(proof, numbering.machines)
        nodes = named(self.provable, proof.nodes, numbering)
        return self.stating(bound, nodes, exact_grid(self.provable, proof), proof.source), search_bound

    def value(self, machine_of: Ints) -> Number:
        """Minus the lowest load."""
        translation = self.translation
        if translation.is_exact:
            return translation.to_user(self.problem.value(machine_of))
        return -min(translation.loads(machine_of))

    def plain_bounds(self) -> tuple[Number, int]:
        """No load is as high as this. A result states no bound until one has a certificate."""
        return -beyond_any_load(self.instance), -UNLIMITED

    def stating(self, bound: Number, nodes: Nodes, grid: Number | None, source: str) -> Certificate:
        """Its target is the highest load that is left open, or a short decimal just above that."""
        targets = (Fraction(math.ceil(-bound * 10**places), 10**places) for places in count())
        target = next(target for target in targets if self.instance.last_load(target) <= -bound)
        return Certificate(simplest(target), nodes, grid, source)

    def refuted(self, certificate: Certificate) -> Number:
        """Minus its target."""
        return -certificate.target

    def check(self, certificate: Certificate, pulse: Pulse) -> Number:
        """Minus the highest load that is left open."""
        return -checker.proven_upper_bound(self.instance, certificate, pulse, share=CHECK_SHARE)

    def _bounds(self, proof: Proof, machines: Ints) -> tuple[Number, int]:
        """Every target that needs as many steps of the grid on each machine falls with the refuted one."""
        translation = self.provable
        pace, offset = translation.problem.pace[machines], translation.problem.offset[machines]
        last_size = (-proof.target - 1 - offset) // pace // proof.grid * proof.grid
        is_short = last_size >= 0
        highest = int((offset + pace * last_size)[is_short].max())
        if translation.is_exact:
            return -translation.to_user(highest), -highest
        units = [size * translation.scale.step for size in last_size[is_short].tolist()]
        load = max(map(self.instance.end_time, machines[is_short].tolist(), units))
        return -load, -highest if self.is_provable else -self.translation.to_search(load)


BY_NAME: dict[str, Callable[[Translation], Objective]] = {
    "makespan": Makespan,
    "cost": LeastCost,
    "max-min": MaxMin,
}


def named(
    translation: Translation, nodes: Iterable[Dual | Split], numbering: Numbering
) -> list[Leaf | Branch]:
    """A proof's nodes in the user's names."""
    jobs, machines = translation.job_names[numbering.jobs], translation.machine_names[numbering.machines]

    def leaf(dual: Dual) -> Leaf:
        factor = translation.cost_step if dual.cost else 1  # the dual of the cost is for the exact units
        rows = np.flatnonzero(dual.side)
        side = [int(value) * factor for value in dual.side[rows].tolist()]
        spread, min_jobs = translation.rules.named_duals(numbering.rows[rows], side) if side else ({}, {})
        hints = () if dual.weights is None else zip(machines.tolist(), dual.weights.tolist(), strict=True)
        weights = {name: translation.rules.named_weights(row) for name, row in hints if any(row[:-1])}
        z, y = _sparse(jobs, dual.z, factor), _sparse(machines, dual.y, factor)
        return Leaf(z, y, spread, min_jobs, int(dual.cost), weights)

    return [
        Branch(jobs[node.job], machines[node.machines].tolist()) if isinstance(node, Split) else leaf(node)
        for node in nodes
    ]


def exact_grid(translation: Translation, proof: Proof) -> Number | None:
    """A proof's grid in the user's units, or None if that is the unit of the sizes."""
    grid = proof.grid * translation.scale.step
    return simplest(grid * translation.instance.unit) if grid > 1 else None


def beyond_any_load(instance: Instance) -> int:
    """A time by which every machine has ended, in any schedule."""
    longest = Fraction(total_units(instance) * instance.unit, min(instance.speeds, default=1))
    return math.floor(max(instance.starting_loads, default=0) + longest) + 1


def refutation_of_rules(instance: Instance, nodes: Nodes) -> Certificate:
    """A proof that there is no schedule, whatever the sizes. Its grid makes every size 0."""
    target = beyond_any_load(instance)
    return Certificate(target, nodes, math.ceil(target * max((1, *instance.speeds))) + 1, "rules")


def refutation_of_limits(instance: Instance, nodes: Nodes, grid: Number | None) -> Certificate:
    """A proof that there is no schedule, in which sizes count against each `max_load`."""
    return Certificate(beyond_any_load(instance), nodes, grid, "rules")


def _sparse(names: np.ndarray, values: Ints, factor: int) -> dict[str, int]:
    used = np.flatnonzero(values)
    listed = values[used].tolist()
    if factor > 1 or values.dtype == object:
        listed = [int(value) * factor for value in listed]
    return dict(zip(names[used].tolist(), listed, strict=True))
