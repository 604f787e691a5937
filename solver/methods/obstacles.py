"""Proofs that there is no schedule, each from one rule and few jobs, so that it can be put into words.

Most are Hall violators: some jobs that need more than the machines or places open to them can take.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tightspan.solver.bounds.flow import HallSet, hall_violator, start_flow
from tightspan.solver.runtime.jit import Flags, Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import Problem, pair_fields, runs, starts, sum_by
from tightspan.solver.state.proof import Dual, Split
from tightspan.solver.state.subproblems import with_sizes, without_rules

MAX_PAIRS = 3_000_000
"""No test makes arrays longer than about this."""
MAX_WIDENINGS = 50


class Obstacle(NamedTuple):
    """A proof, and whether sizes play a part in it."""

    nodes: list[Dual | Split]
    needs_sizes: bool = False


def obstacles(part: Part) -> Iterator[Obstacle]:
    """From the simplest up. Only the rules that the part's schedule breaks need a look."""
    problem = part.problem
    if (problem.max_size < 0).any():  # a machine starts above its max_load
        yield Obstacle([Dual(ints(problem.jobs), ints(problem.machines))], needs_sizes=True)
    if not problem.jobs:  # only a minimum can be broken
        yield Obstacle([_side_leaf(problem, ints(0), problem.side.limit.argmin(0, keepdims=True))])
        return
    yield from _homeless_job(part)
    yield from _crowded_group(part)
    yield from _crowded_side_rule(part)
    yield from _short_capacity(part)
    yield from _short_of_jobs(part)


def floor_rows(problem: Problem) -> Ints | None:
    """By machine: the side row that sets its least number of jobs, if there are such rows."""
    side = problem.side
    for entry in np.flatnonzero(side.entry_weight < 0)[:1]:
        return side.entry_row[entry] + side.place[side.entry_scope[entry]]  # type: ignore[no-any-return]
    return None


def _fits_alone(problem: Problem, jobs: Ints, pairs: Ints) -> tuple[Flags, Flags]:
    """Whether each job, at the pair beside it, keeps the dimensions; and whether it keeps `max_size`."""
    machines, rules = problem.pair_machine[pairs], problem.rules
    in_dimensions, in_time = np.ones((2, len(jobs)), np.bool_)
    if problem.has_rules:
        in_dimensions[:] = (rules.demand[jobs] <= rules.capacity[machines]).all(axis=1)
    if len(problem.max_size):
        in_time[:] = problem.size[jobs] + problem.extra(pairs) <= problem.max_size[machines]
    return in_dimensions, in_time


def _homeless_job(part: Part) -> Iterator[Obstacle]:
    """A job that fits on none of its machines, even alone."""
    problem = part.problem
    fits_now = np.logical_and(
        *_fits_alone(problem, np.arange(problem.jobs), problem.pairs_of(part.machine_of))
    )
    jobs = np.flatnonzero(~fits_now)
    jobs = jobs[np.cumsum(problem.degree[jobs]) <= MAX_PAIRS]
    pairs, position = runs(problem.set_start, problem.set_of_job[jobs])
    in_dimensions, in_time = _fits_alone(problem, jobs[position], pairs)
    part.budget.ticks += ticks.measuring(problem) + ticks.SUBPROBLEM_PAIR * len(pairs)
    for fits, needs_sizes in (in_dimensions, False), (in_dimensions & in_time, True):
        for job in jobs[np.bincount(position, fits, len(jobs)) == 0][:1]:
            z = (np.arange(problem.jobs) == job).astype(np.int64)
            yield Obstacle([Dual(z, ints(problem.machines))], needs_sizes)


def _crowded_group(part: Part) -> Iterator[Obstacle]:
    """More jobs of one apart group than they have machines."""
    problem, rules = part.problem, part.problem.rules
    if not len(rules.group_jobs):
        return
    group = np.repeat(np.arange(len(rules.group_start) - 1), np.diff(rules.group_start))
    entries = _Entries(group, rules.group_jobs, ints(len(group), 1), ints(len(group), 1))
    if crowd := _crowd(part, entries, np.arange(problem.machines)):
        z, _, machines = crowd
        yield Obstacle([Dual(z, np.bincount(machines, minlength=problem.machines))])


def _crowded_side_rule(part: Part) -> Iterator[Obstacle]:
    """Jobs of one rule that weigh more than the places open to them may hold."""
    problem, side = part.problem, part.problem.side
    job = np.repeat(np.arange(max(len(side.job_start) - 1, 0)), np.diff(side.job_start))
    for scope, place in enumerate(side.place):
        chosen = np.flatnonzero((side.entry_scope == scope) & (side.entry_weight > 0))
        first_row = side.entry_row[chosen]
        entries = _Entries(first_row, job[chosen], side.entry_weight[chosen], side.limit[first_row])
        if crowd := _crowd(part, entries, place):
            z, rule, places = crowd
            yield Obstacle([_side_leaf(problem, z, rule + places)])
        for heavy in np.flatnonzero(entries.weight > entries.limit)[:1]:
            z, nodes = ints(problem.jobs), list[Dual | Split]()
            z[entries.job[heavy]] = entries.weight[heavy]
            for here in range(place.max() + 1):  # a together group is too many for each place in turn
                nodes.append(Split(int(entries.job[heavy]), np.flatnonzero(place == here)))
                nodes.append(_side_leaf(problem, z, first_row[heavy : heavy + 1] + here))
            yield Obstacle([*nodes[:-2], nodes[-1]])


def _side_leaf(problem: Problem, z: Ints, rows: Ints) -> Dual:
    return Dual(z, ints(problem.machines), np.bincount(rows, minlength=len(problem.side.limit)))


class _Entries(NamedTuple):
    """Each puts a job in a rule, which allows a weight of `limit` in each place."""

    rule: Ints
    job: Ints
    weight: Ints
    limit: Ints


def _crowd(part: Part, entries: _Entries, place: Ints) -> tuple[Ints, int, Ints] | None:
    """Each job's weight in a violator, its rule, and its places. One flow tests all the rules in doubt."""
    problem, places = part.problem, int(place.max()) + 1
    reach = np.unique(problem.pair_set * places + place[problem.pair_machine])
    reach_start = starts(np.bincount(reach // places, minlength=problem.sets))
    _, rule = np.unique(entries.rule, return_inverse=True)
    _, cell = np.unique(rule * places + place[part.machine_of[entries.job]], return_inverse=True)
    is_broken = sum_by(cell, entries.weight, len(cell))[cell] > entries.limit
    room = np.diff(reach_start)[problem.set_of_job[entries.job]] * entries.limit
    is_narrow = room < sum_by(rule, entries.weight, len(rule))[rule]
    is_in_doubt = (np.bincount(rule, is_broken) > 0) & (np.bincount(rule, is_narrow) > 0)
    chosen = np.flatnonzero(is_in_doubt[rule])
    part.budget.ticks += 3 * ticks.SUBPROBLEM_PAIR * (len(problem.pair_set) + len(rule))
    kinds, sample, kind = np.unique(
        rule[chosen] * problem.sets + problem.set_of_job[entries.job[chosen]], True, True
    )
    if not 0 < np.diff(reach_start)[kinds % problem.sets].sum() <= MAX_PAIRS:
        return None
    links, owner = runs(reach_start, kinds % problem.sets)
    cells, link, target = np.unique(kinds[owner] // problem.sets * places + reach[links] % places, True, True)
    graph = _bipartite(problem, entries.weight[chosen], kind, np.bincount(owner), target, len(cells))
    limit = entries.limit[chosen[sample[owner[link]]]]
    if (violator := _small_violator(graph, graph.set_start[kind], limit, part.budget)) is None:
        return None
    # A violator that could not be narrowed may span rules, and then one of them is short by itself.
    crowded, cells = chosen[violator.jobs], cells[violator.machines]
    excess = sum_by(rule[crowded], entries.weight[crowded], len(rule))
    worst = (excess - sum_by(cells // places, limit[violator.machines], len(rule))).argmax()
    crowded = crowded[rule[crowded] == worst]
    z = sum_by(entries.job[crowded], entries.weight[crowded], problem.jobs)
    return z, int(entries.rule[crowded[0]]), cells[cells // places == worst] % places


def _short_capacity(part: Part) -> Iterator[Obstacle]:
    """Jobs that need more of one dimension, or more time, than their machines have."""
    problem, rules = part.problem, part.problem.rules
    amounts = list(zip(range(1, 1 + rules.demand.shape[1]), rules.demand.T, rules.capacity.T, strict=True))
    if len(problem.max_size):
        amounts.append((0, problem.size, problem.max_size))
    pairs = problem.pairs_of(part.machine_of)
    for column, demand, capacity in amounts:
        graph = with_sizes(without_rules(problem), demand.copy())
        if violator := _small_violator(graph, pairs, capacity.copy(), part.budget):
            weights = np.zeros((problem.machines, rules.demand.shape[1] + 2), np.int64)
            weights[violator.machines, column] = weights[violator.machines, -1] = 1
            dual = Dual(demand * violator.jobs, capacity * violator.machines)
            yield Obstacle([dual._replace(weights=weights) if column > 1 else dual], needs_sizes=column == 0)


def _short_of_jobs(part: Part) -> Iterator[Obstacle]:
    """Machines whose minimums sum to more than the jobs that may run on them."""
    problem = part.problem
    if (rows := floor_rows(problem)) is None:
        return
    least, choices = -problem.side.limit[rows], np.diff(problem.machine_start)
    if len(idle := np.flatnonzero((least > 0) & (choices == 0))):
        yield Obstacle([_side_leaf(problem, ints(problem.jobs), rows[idle[:1]])])
        return
    machines, sets = np.flatnonzero(choices), problem.pair_set[problem.machine_pairs]
    graph = _bipartite(
        problem, least[machines], np.arange(len(machines)), choices[machines], sets, problem.sets
    )
    supply = sum_by(problem.set_of_job, problem.members, problem.sets)
    if violator := _small_violator(graph, graph.set_start[:-1], supply, part.budget):
        z = -problem.members * violator.machines[problem.set_of_job]
        yield Obstacle([_side_leaf(problem, z, rows[machines[violator.jobs]])])


def _bipartite(
    like: Problem, size: Ints, set_of_job: Ints, lengths: Ints, targets: Ints, count: int
) -> Problem:
    """A problem that only states a graph for the flow: each set's targets, end to end, among `count`."""
    return without_rules(like)._replace(
        size=size,
        members=ints(len(size), 1),
        set_of_job=set_of_job,
        pair_extra=ints(0),
        pace=ints(count, 1),
        offset=ints(count),
        **pair_fields(lengths, targets, count),  # type: ignore[arg-type]
    )


def _small_violator(graph: Problem, pair_of_job: Ints, capacity: Ints, budget: Budget) -> HallSet | None:
    """The machines that one overfull machine could pass load on to, which are all full."""
    flow = start_flow(graph, pair_of_job)
    if (flow.load <= capacity).all() or (violator := hall_violator(graph, flow, capacity, budget)) is None:
        return None
    machines = np.arange(graph.machines) == (flow.load - capacity).argmax()
    for _ in range(MAX_WIDENINGS):
        sets = np.bincount(graph.pair_set, machines[graph.pair_machine] & (flow.amount > 0), graph.sets) > 0
        reached = machines | (np.bincount(graph.pair_machine, sets[graph.pair_set], graph.machines) > 0)
        budget.ticks += ticks.FLOW_PAIR * len(graph.pair_set)
        if (reached == machines).all():
            return HallSet(sets[graph.set_of_job], machines)
        machines = reached
    return violator
