"""Between the user's exact numbers and names, and the machine integers of the search."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import count

import numpy as np

from tightspan.certificate import Branch, Certificate, Leaf
from tightspan.exact import Number, simplest
from tightspan.instance import Instance
from tightspan.solver.runtime.jit import Ints, ints
from tightspan.solver.state.merging import job_fields, merged_job_of, merged_rules
from tightspan.solver.state.problem import MAKESPAN, Problem, no_costs, no_side_rows, sum_by
from tightspan.solver.state.proof import Dual, Proof, Split

MAX_TIME = 2**59
"""Every time in the search is below this, so that 12 times a load cannot overflow."""
MAX_ROUNDED_TOTAL = 2**36
"""Where speeds must be rounded, sizes sum to less than this, which leaves the paces seven digits."""


class Translation:
    """A size of 1 in the search is `step` of the instance's units, and a time of 1 is `time_unit`.

    Nearly always `step` is 1 and `time_unit` divides every possible load, so nothing is rounded. Otherwise
    proofs still hold, since each is about whole capacities, and its target is worked out exactly from them.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.merged = merged_job_of(instance)
        """For each of the instance's jobs, its job in the search."""
        self.step, self.time_unit, self.is_exact = _units(instance)
        machines, size_unit = len(instance.machines), self.step * instance.unit
        paces = {
            speed: max(Fraction(size_unit, speed) // self.time_unit, 1) for speed in {1, *instance.speeds}
        }
        self.problem = Problem(
            **job_fields(instance, self.merged, self.step),
            pace=np.array([paces[own] for own in instance.speeds])
            if instance.speeds
            else ints(machines, paces[1]),
            offset=np.array([self.to_search(own) for own in instance.starting_loads] or ints(machines)),
            max_size=ints(0),
            rules=merged_rules(instance, self.merged),
            side=no_side_rows(),
            costs=no_costs(),
            objective=MAKESPAN,
        )

    def to_search(self, time: Number) -> int:
        """Rounded down."""
        return time // self.time_unit

    def to_user(self, time: int) -> Number:
        """The same time in the user's units."""
        return simplest(time * self.time_unit)

    def loads(self, machine_of: Ints) -> list[Number]:
        """When each machine ends, exactly."""
        instance, problem = self.instance, self.problem
        if self.step == 1:
            units = sum_by(machine_of, problem.sizes_in(machine_of), problem.machines).tolist()
        else:
            units = [0] * problem.machines
            for job, machine in enumerate(machine_of[self.merged].tolist()):
                units[machine] += instance.units_on(job, machine)
        return [instance.end_time(machine, own) for machine, own in enumerate(units)]

    def makespan(self, machine_of: Ints) -> Number:
        """When the last machine ends, exactly."""
        return (
            self.to_user(self.problem.makespan(machine_of)) if self.is_exact else max(self.loads(machine_of))
        )

    def from_members(self, machine_of_member: Sequence[int]) -> Ints:
        """A schedule of the instance's jobs as one of the search's."""
        return np.array(machine_of_member, np.int64)[self._first_member]

    def certificate(self, proof: Proof, jobs: Ints, machines: Ints) -> tuple[Certificate, int]:
        """A proof about some jobs and machines, in the user's terms; and the search's bound that it gives."""
        instance, problem = self.instance, self.problem
        pace, offset = problem.pace[machines], problem.offset[machines]
        # Every target that gives the same capacities on the grid falls with the refuted one.
        next_size = ((proof.target - offset) // pace // proof.grid + 1) * proof.grid
        search_bound = int((offset + pace * next_size).min())
        if self.is_exact:
            bound = self.to_user(search_bound)
        else:
            bound = min(
                map(instance.end_time, machines.tolist(), [own * self.step for own in next_size.tolist()])
            )
        grid = proof.grid * self.step
        nodes = self.named(proof.nodes, jobs, machines)
        on_grid = simplest(grid * instance.unit) if grid > 1 else None
        return Certificate(target_below(instance, bound), nodes, on_grid, proof.source), search_bound

    def named(self, nodes: Iterable[Dual | Split], jobs: Ints, machines: Ints) -> list[Leaf | Branch]:
        """A together group goes by the name of its first job."""
        job_names, machine_names = self._job_names[jobs], self._machine_names[machines]
        return [
            Branch(job_names[node.job], machine_names[node.machines].tolist())
            if isinstance(node, Split)
            else Leaf(_sparse(job_names, node.z), _sparse(machine_names, node.y))
            for node in nodes
        ]

    @cached_property
    def _first_member(self) -> Ints:
        return np.unique(self.merged, return_index=True)[1]

    @cached_property
    def _job_names(self) -> np.ndarray:
        return np.array(self.instance.job_ids, object)[self._first_member]

    @cached_property
    def _machine_names(self) -> np.ndarray:
        return np.array(self.instance.machines, object)


def target_below(instance: Instance, bound: Number) -> Number:
    """A short decimal whose refutation proves just this bound."""
    if not (instance.speeds or instance.starting_loads):
        return simplest(bound - instance.unit)
    targets = (Fraction(math.ceil(bound * 10**places) - 1, 10**places) for places in count())
    return simplest(next(own for own in targets if own >= 0 and instance.next_makespan(own) >= bound))


def refutation_of_rules(instance: Instance, nodes: Sequence[Leaf | Branch]) -> Certificate:
    """A proof that there is no schedule.

    Its target is above any makespan, and its grid makes every size 0.
    """
    total = _total_units(instance) * instance.unit
    target = (
        math.floor(max(instance.starting_loads, default=0) + Fraction(total, min(instance.speeds, default=1)))
        + 1
    )
    return Certificate(target, nodes, math.ceil(target * max((1, *instance.speeds))) + 1, "rules")


def _units(instance: Instance) -> tuple[int, Number, bool]:
    """`step`, `time_unit`, and whether they round nothing."""
    total, loads = _total_units(instance), instance.starting_loads
    if not (instance.speeds or loads):
        step = total // MAX_TIME + 1
        return step, step * instance.unit, step == 1
    paces = [Fraction(instance.unit, speed) for speed in set(instance.speeds or [1])]
    times = [*paces, *set(loads)]
    scale = math.lcm(*(time.denominator for time in times))
    divisor = Fraction(math.gcd(*(int(time * scale) for time in times)), scale)
    horizon = sum(loads) + (total + 1) * max(paces)
    if horizon < MAX_TIME * divisor:
        return 1, simplest(divisor), True
    return total // MAX_ROUNDED_TOTAL + 1, 2 * horizon / MAX_TIME, False


def _total_units(instance: Instance) -> int:
    """The sum of each job's largest size."""
    return sum(instance.units) + sum(max(own) - min(own) for own in instance.units_by_machine if own)


def _sparse(names: np.ndarray, values: Ints) -> dict[str, int]:
    used = np.flatnonzero(values)
    return dict(zip(names[used].tolist(), values[used].tolist(), strict=True))
