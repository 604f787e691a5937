"""Turns an instance into the arrays of the search, and measures schedules exactly."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from tightspan.exact import Number, simplest
from tightspan.instance import Instance
from tightspan.solver.runtime.jit import NONE, Flags, Ints, ints
from tightspan.solver.state.problem import (
    MAKESPAN,
    UNLIMITED,
    Costs,
    Problem,
    no_costs,
    no_rules,
    no_side_rows,
    pair_fields,
    runs,
    sum_by,
)
from tightspan.solver.state.rules import MAX_TOTAL, RuleTranslation, UnplaceableJobError

MAX_ROUNDED_TOTAL = 2**36
"""Where speeds must be rounded, sizes sum to less than this, which leaves the paces seven digits."""


class Scale(NamedTuple):
    """A size of 1 in the search is `step` of the instance's units, and a time of 1 is `time_unit`."""

    step: int
    time_unit: Number
    is_exact: bool
    """Whether nothing is rounded."""
    largest: int | None = None
    """A size above this many units counts as this one, which is too large for any good schedule too."""
    rounds_up: bool = False

    def sizes(self, units: Sequence[int]) -> Sequence[int]:
        """These sizes in the search."""
        if self.largest is not None:
            units = [min(size, self.largest) for size in units]
        margin = self.step - 1 if self.rounds_up else 0
        return units if self.step == 1 else [(size + margin) // self.step for size in units]


class Translation:
    """Each together group is one job of the search.

    Nearly always nothing is rounded. Otherwise sizes, needs and costs are rounded down, so the search admits
    every true schedule. Its proofs still hold, and its schedules are measured exactly before they count.

    Args:
        instance: What to translate.
        longest: No schedule that ends later is of interest, so sizes that need longer do not set the scale.
        rounds_up: Round sizes up instead, as a proof about the lowest load needs.
    """

    def __init__(self, instance: Instance, longest: Number | None = None, *, rounds_up: bool = False) -> None:
        self.instance, self.longest = instance, longest
        self.merged = merged_job_of(instance)
        """For each of the instance's jobs, its job in the search."""
        self.scale = scale = _scale(instance, longest)._replace(rounds_up=rounds_up)
        costs = _CostEntries(instance, self.merged)
        machines, size_unit = len(instance.machines), scale.step * instance.unit
        paces = {
            speed: max(Fraction(size_unit, speed) // scale.time_unit, 1) for speed in {1, *instance.speeds}
        }
        self.problem = bare = Problem(
            **_job_fields(instance, self.merged, scale, costs.is_by_pair),
            pace=np.array([paces[speed] for speed in instance.speeds] or ints(machines, paces[1])),
            offset=np.array([self.to_search(load) for load in instance.starting_loads] or ints(machines)),
            max_size=ints(0),
            rules=no_rules(),
            side=no_side_rows(),
            costs=no_costs(),
            objective=MAKESPAN,
        )
        self.rules = RuleTranslation(instance, self.merged, bare)
        self.costs, self.cost_step = costs.arrays(bare), costs.step
        """A cost of 1 in the search is `cost_step` of the instance's units."""
        self.problem = bare._replace(
            max_size=self.max_size(),
            rules=self.rules.rules,
            side=self.rules.side,
            costs=no_costs() if self.costs.most == UNLIMITED else self.costs,
        )
        """It has the objective MAKESPAN, and costs only if `max_cost` can bind."""

    @property
    def is_exact(self) -> bool:
        """Whether times in the search are exact."""
        return self.scale.is_exact

    def to_search(self, time: Number) -> int:
        """Rounded down."""
        return time // self.scale.time_unit

    def to_user(self, time: int) -> Number:
        """The same time in the user's units."""
        return simplest(time * self.scale.time_unit)

    def units_by(self, machine: int, time: Number) -> Number:
        """How many of the instance's units the machine gets through by this time."""
        instance = self.instance
        return Fraction((time - instance.starting_load(machine)) * instance.speed(machine), instance.unit)

    def latest_ends(self, within: Number | None = None) -> list[Number | None]:
        """By machine: the earlier of its `max_load` and `within`, if there is either."""
        limits = self.instance.max_loads or [None] * len(self.instance.machines)
        return [
            limit if within is None else within if limit is None else min(limit, within) for limit in limits
        ]

    def max_size(self, within: Number | None = None) -> Ints:
        """`Problem.max_size` for schedules that keep `max_load`, and end by `within` if that is given."""
        if within is None and not self.instance.max_loads:
            return ints(0)
        on_offer = self.problem.size_on_offer().tolist()
        sizes = [
            most if end is None else min(max(self.units_by(machine, end) // self.scale.step, -1), most)
            for machine, (end, most) in enumerate(zip(self.latest_ends(within), on_offer, strict=True))
        ]
        return ints(0) if sizes == on_offer else np.array(sizes, np.int64)

    def keeps_rounded_limits(self, machine_of: Ints, within: Number | None = None) -> bool:
        """Whether a schedule breaks no `max_load`, capacity or `within` by an amount that rounding hid."""
        if not self.is_exact and (within is not None or self.instance.max_loads):
            ends = zip(self.loads(machine_of), self.latest_ends(within), strict=True)
            if any(latest is not None and end > latest for end, latest in ends):
                return False
        return self.rules.keeps_rounded_capacities(machine_of)

    def loads(self, machine_of: Ints) -> list[Number]:
        """When each machine ends, exactly."""
        instance, problem, scale = self.instance, self.problem, self.scale
        sizes = problem.sizes_in(machine_of)
        if scale.step == 1 and (scale.largest is None or sizes.max(initial=0) < scale.largest):
            units = sum_by(machine_of, sizes, problem.machines).tolist()
        else:
            units = [0] * problem.machines
            for job, machine in enumerate(machine_of[self.merged].tolist()):
                units[machine] += instance.units_on(job, machine)
        return [instance.end_time(machine, total) for machine, total in enumerate(units)]

    def makespan(self, machine_of: Ints) -> Number:
        """When the last machine ends, exactly."""
        return (
            self.to_user(self.problem.makespan(machine_of)) if self.is_exact else max(self.loads(machine_of))
        )

    def cost(self, machine_of: Ints) -> Number:
        """What a schedule costs, exactly."""
        instance = self.instance
        if self.cost_step == 1:
            return simplest(self.problem._replace(costs=self.costs).cost(machine_of) * instance.cost_unit)
        return simplest(sum(map(instance.cost, range(len(self.merged)), machine_of[self.merged].tolist())))

    def from_members(self, machine_of_member: Sequence[int] | Ints) -> Ints:
        """A schedule of the instance's jobs as one of the search's."""
        return np.array(machine_of_member, np.int64)[self._first_member]

    @cached_property
    def job_names(self) -> np.ndarray:
        """By job of the search. A together group goes by the name of its first job."""
        return np.array(self.instance.job_ids, object)[self._first_member]

    @cached_property
    def machine_names(self) -> np.ndarray:
        """By machine."""
        return np.array(self.instance.machines, object)

    @cached_property
    def _first_member(self) -> Ints:
        return np.unique(self.merged, return_index=True)[1]


def merged_job_of(instance: Instance) -> Ints:
    """For each of the instance's jobs, the job of the search that holds it. Groups may overlap."""
    jobs = len(instance.job_ids)
    if not instance.together:
        return np.arange(jobs)
    links = np.array([(group[0], job) for group in map(sorted, instance.together) for job in group[1:]]).T
    if len(np.unique(links)) == links.shape[1] + len(instance.together):  # no job is in two groups
        leader = np.arange(jobs)
        leader[links[1]] = links[0]
        return np.unique(leader, return_inverse=True)[1]
    from scipy import sparse  # it takes longer to import than a small solve, so only where groups overlap

    graph = sparse.coo_array((np.ones(links.shape[1]), tuple(links)), (jobs, jobs))
    return np.asarray(sparse.csgraph.connected_components(graph, directed=False)[1], np.int64)


def target_below(instance: Instance, bound: Number) -> Number:
    """A short decimal whose refutation proves just this bound on the makespan."""
    if not (instance.speeds or instance.starting_loads):
        return simplest(bound - instance.unit)
    targets = (Fraction(math.ceil(bound * 10**places) - 1, 10**places) for places in count())
    return simplest(
        next(target for target in targets if target >= 0 and instance.next_makespan(target) >= bound)
    )


def total_units(instance: Instance) -> int:
    """The sum of each job's largest size."""
    return sum(instance.units) + sum(max(sizes) - min(sizes) for sizes in instance.units_by_machine if sizes)


def _scale(instance: Instance, longest: Number | None) -> Scale:
    scale = _scale_for(instance, total_units(instance))
    if longest is None and instance.max_loads and None not in instance.max_loads:
        longest = max(limit or 0 for limit in instance.max_loads)
    if scale.step == 1 or longest is None:
        return scale
    largest = 2 * (longest * max(instance.speeds, default=1) // instance.unit + 1)
    by_machine = instance.units_by_machine or [None] * len(instance.units)
    sizes = (max(sizes) if sizes else size for size, sizes in zip(instance.units, by_machine, strict=True))
    finer = _scale_for(instance, sum(min(size, largest) for size in sizes))
    return finer._replace(is_exact=False, largest=largest) if finer.step < scale.step else scale


def _scale_for(instance: Instance, total: int) -> Scale:
    """The finest scale on which sizes of this many units in all cannot overflow."""
    loads = instance.starting_loads
    if not (instance.speeds or loads):
        step = total // MAX_TOTAL + 1
        return Scale(step, step * instance.unit, step == 1)
    paces = [Fraction(instance.unit, speed) for speed in set(instance.speeds or [1])]
    times = [*paces, *set(loads)]
    denominator = math.lcm(*(time.denominator for time in times))
    divisor = Fraction(math.gcd(*(int(time * denominator) for time in times)), denominator)
    horizon = sum(loads) + (total + 1) * max(paces)
    if horizon < MAX_TOTAL * divisor:
        return Scale(1, simplest(divisor), True)
    return Scale(total // MAX_ROUNDED_TOTAL + 1, 2 * horizon / MAX_TOTAL, False)


def _job_fields(instance: Instance, merged: Ints, scale: Scale, needs_a_set: Flags) -> dict[str, Ints]:
    """The fields of `Problem` for jobs and pairs."""
    members, first = np.bincount(merged), np.unique(merged, return_index=True)[1]
    size = sum_by(merged, np.array(scale.sizes(instance.units), np.int64), len(members))
    set_of_job = np.array(instance.set_of_job, np.int64)[first]
    sets: list[Sequence[int]] = list(instance.machine_sets)
    shared = {machines: at for at, machines in enumerate(instance.machine_sets)} if instance.together else {}
    extras: dict[int, list[int]] = {}
    for job, machines, sizes in _groups_and_uneven_jobs(instance, merged, members, scale):
        if sizes:
            size[job], set_of_job[job] = (least := min(sizes)), len(sets)
            extras[len(sets)] = [here - least for here in sizes]
        else:
            set_of_job[job] = shared.setdefault(machines, len(sets))
        if set_of_job[job] == len(sets):
            sets.append(machines)
    is_sharing = np.bincount(set_of_job)[set_of_job] > 1
    for job in np.flatnonzero(needs_a_set & is_sharing).tolist():
        sets.append(sets[set_of_job[job]])
        set_of_job[job] = len(sets) - 1
    used, set_of_job = np.unique(set_of_job, return_inverse=True)
    sets, extra = [sets[at] for at in used.tolist()], ints(0)
    if any(map(any, extras.values())):
        by_set = (extras.get(at) or [0] * len(pairs) for at, pairs in zip(used.tolist(), sets, strict=True))
        extra = np.fromiter(chain.from_iterable(by_set), np.int64)
    lengths = np.fromiter(map(len, sets), np.int64)
    pair_machine = np.fromiter(chain.from_iterable(sets), np.int64)
    fields = {"size": size, "members": members, "set_of_job": set_of_job, "pair_extra": extra}
    return fields | pair_fields(lengths, pair_machine, len(instance.machines))


def _groups_and_uneven_jobs(
    instance: Instance, merged: Ints, members: Ints, scale: Scale
) -> Iterator[tuple[int, tuple[int, ...], Sequence[int] | None]]:
    """Each such job of the search, its machines, and its size on each unless that is always the same."""
    job_of, is_alone = merged.tolist(), (members[merged] == 1).tolist()
    for job, sizes in enumerate(instance.units_by_machine):
        if sizes and is_alone[job]:
            yield job_of[job], instance.eligible(job), scale.sizes(sizes)
    groups: dict[int, list[int]] = {}
    for job in np.flatnonzero(members[merged] > 1).tolist():
        groups.setdefault(job_of[job], []).append(job)
    for group, jobs in groups.items():
        first, *others = (instance.machine_sets[at] for at in {instance.set_of_job[job] for job in jobs})
        if not (machines := tuple(sorted(set(first).intersection(*others))) if others else first):
            raise UnplaceableJobError(jobs[0])
        if any(map(instance.has_sizes_by_machine, jobs)):
            by_machine = ([instance.units_on(job, at) for job in jobs] for at in machines)
            yield group, machines, [sum(scale.sizes(units)) for units in by_machine]
        else:
            yield group, machines, None


class _CostEntries:
    """An instance's costs and move costs, by job of the search and in the search's units."""

    def __init__(self, instance: Instance, merged: Ints) -> None:
        self._instance, jobs = instance, int(merged.max(initial=NONE)) + 1
        listed = [(job, costs) for job, costs in enumerate(instance.costs) if costs]
        movable = [job for job, name in enumerate(instance.current) if name is not None]
        moves = [instance.move_cost(job) for job in movable]
        self._dearest = sum(moves) + sum(max(costs.values, default=0) for _, costs in listed)
        self.step = self._dearest // instance.cost_unit // MAX_TOTAL + 1
        lengths = [len(costs.machines) for _, costs in listed]
        self._job = merged[np.repeat([job for job, _ in listed], lengths).astype(np.int64)]
        self._machine = np.fromiter(chain.from_iterable(costs.machines for _, costs in listed), np.int64)
        self._cost = self._rounded([value for _, costs in listed for value in costs.values])
        self._mover, self._move = merged[movable], self._rounded(moves)
        self._home = np.array(
            [instance.machine_numbers.get(instance.current[job] or "", NONE) for job in movable], np.int64
        )
        homes = np.unique(self._mover * (len(instance.machines) + 1) + self._home + 1)
        self._is_torn = np.bincount(homes // (len(instance.machines) + 1), minlength=jobs) > 1
        """By job: whether it is a together group whose members are now on different machines."""
        self.is_by_pair: Flags = self._is_torn.copy()
        self.is_by_pair[self._job] = True

    def arrays(self, problem: Problem) -> Costs:
        """For a problem in which each job of `is_by_pair` has a set of its own."""
        instance, is_torn = self._instance, self._is_torn[self._mover]
        home = move = by_pair = ints(0)
        if not is_torn.all():
            home, move = ints(problem.jobs, NONE), sum_by(self._mover, self._move * ~is_torn, problem.jobs)
            home[self._mover[~is_torn]] = self._home[~is_torn]
        if self.is_by_pair.any():
            pairs, mover = runs(problem.set_start, problem.set_of_job[self._mover[is_torn]])
            is_away = problem.pair_machine[pairs] != self._home[is_torn][mover]
            by_pair = sum_by(pairs, self._move[is_torn][mover] * is_away, len(problem.pair_set))
            keys = problem.pair_set * problem.machines + problem.pair_machine
            wanted = problem.set_of_job[self._job] * problem.machines + self._machine
            pairs = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
            np.add.at(by_pair, pairs, self._cost * (keys[pairs] == wanted))
        most = UNLIMITED
        if instance.max_cost is not None and instance.max_cost < self._dearest:
            most = -(instance.max_cost // instance.cost_unit // -self.step)  # up, so that proofs hold
        return Costs(by_pair, home, move, most)

    def _rounded(self, costs: Sequence[Number]) -> Ints:
        unit = self.step * self._instance.cost_unit
        units = {cost: cost // unit for cost in set(costs)}
        return np.array([units[cost] for cost in costs], np.int64)
