"""Smaller or simpler problems, made from a problem."""

import numpy as np

from tightspan.solver.runtime.jit import NONE, Flags, Ints, ints
from tightspan.solver.state.problem import (
    COST,
    UNLIMITED,
    Costs,
    Problem,
    Rules,
    SideRows,
    make_rules,
    no_costs,
    no_rules,
    no_side_rows,
    pair_fields,
    runs,
    starts,
)


def restrict(problem: Problem, jobs: Ints, machines: Ints) -> Problem:
    """These jobs on these machines (ascending), numbered anew. Each job must keep a machine.

    The limits of side rows and the budget stay as they are.
    """
    sets, set_of_job = np.unique(problem.set_of_job[jobs], return_inverse=True)
    number = ints(problem.machines + 1, NONE)  # the last one is for NONE itself
    number[machines] = np.arange(len(machines))
    smaller = problem._replace(
        size=problem.size[jobs],
        members=problem.members[jobs],
        set_of_job=set_of_job,
        pace=problem.pace[machines],
        offset=problem.offset[machines],
        max_size=problem.max_size[machines] if len(problem.max_size) else problem.max_size,
        rules=_rules_of(problem, jobs, machines),
        side=_side_rows_of(problem, jobs, machines),
        costs=_costs_of(problem.costs, jobs, number),
    )
    return _with_sets(smaller, sets, number[problem.pair_machine])


def beside_the_rest(problem: Problem, jobs: Ints, machine_of: Ints) -> Problem:
    """The problem with limits and a budget for these jobs alone, while all others stay as in a schedule."""
    side, costs = problem.side, problem.costs
    if not problem.has_side_rows and costs.most == UNLIMITED:
        return problem
    _, row, weight = problem.side_entries(jobs, machine_of[jobs])
    limit = side.limit - problem.side_use(machine_of)
    np.add.at(limit, row, weight)
    if costs.most != UNLIMITED:
        spent = problem.costs_in(machine_of)
        costs = costs._replace(most=int(costs.most - spent.sum() + spent[jobs].sum()))
    return problem._replace(side=side._replace(limit=limit), costs=costs)


def without_minimums(problem: Problem) -> Problem:
    """The problem without the side rows that more jobs could help to keep."""
    side = problem.side
    is_kept = side.entry_weight > 0
    if is_kept.all():
        return problem
    kept = side._replace(
        job_start=starts(is_kept)[side.job_start],
        entry_row=side.entry_row[is_kept],
        entry_scope=side.entry_scope[is_kept],
        entry_weight=side.entry_weight[is_kept],
    )
    everything = np.arange(problem.jobs), np.arange(problem.machines)
    return problem._replace(side=_side_rows_of(problem._replace(side=kept), *everything))


def without_rules(problem: Problem) -> Problem:
    """The problem in which every job may take any of its machines."""
    costs = problem.costs._replace(most=UNLIMITED) if problem.objective == COST else no_costs()
    return problem._replace(max_size=ints(0), rules=no_rules(), side=no_side_rows(), costs=costs)


def without_idle_limits(problem: Problem, worst: int) -> Problem:
    """The problem without the limits that no schedule with a value of `worst` or less could exceed."""
    unlimited = problem._replace(max_size=ints(0))
    room = np.minimum(unlimited.capacity(worst), problem.size_on_offer())
    if len(problem.max_size) and (room <= problem.max_size).all():
        problem = unlimited
    rules = problem.rules
    if not problem.has_rules or len(rules.job_groups):
        return problem
    # No more jobs fit on a machine than it has room for the smallest of all.
    smallest = starts(np.sort(problem.size))
    most_jobs = np.searchsorted(smallest, room, side="right") - 1
    for demand, capacity in zip(rules.demand.T, rules.capacity.T, strict=True):
        if (np.minimum(problem.on_offer(demand), starts(np.sort(demand)[::-1])[most_jobs]) > capacity).any():
            return problem
    return problem._replace(rules=no_rules())


def with_a_set_for_each_job(problem: Problem) -> Problem:
    """The same problem, in which a pair is a (job, machine), so that it can be closed to one job."""
    unshared = problem._replace(set_of_job=np.arange(problem.jobs))
    return _with_sets(unshared, problem.set_of_job, problem.pair_machine)


def with_pairs(problem: Problem, is_kept: Flags) -> Problem:
    """The problem with only some of its pairs. Each set must keep one."""
    return _with_sets(problem, np.arange(problem.sets), np.where(is_kept, problem.pair_machine, NONE))


def with_sizes(problem: Problem, size: Ints) -> Problem:
    """The problem with these sizes, on machines that are equally fast, start empty and take any load."""
    machines = problem.machines
    return problem._replace(
        size=size, pair_extra=ints(0), pace=ints(machines, 1), offset=ints(machines), max_size=ints(0)
    )


def pairs_of_sets(problem: Problem, sets: Ints) -> tuple[Ints, Ints]:
    """The pairs of these sets, end to end, and for each pair its position in `sets`."""
    return runs(problem.set_start, sets)


def _with_sets(problem: Problem, sets: Ints, machine_of_pair: Ints) -> Problem:
    """The jobs and machines of `problem` are the new ones, and its pairs still the old ones."""
    pairs, owner = pairs_of_sets(problem, sets)
    is_kept = machine_of_pair[pairs] != NONE
    pairs, owner = pairs[is_kept], owner[is_kept]
    fields = pair_fields(np.bincount(owner, minlength=len(sets)), machine_of_pair[pairs], problem.machines)
    if problem.has_sizes_by_machine and len(pairs):
        least = np.minimum.reduceat(problem.pair_extra[pairs], fields["set_start"][:-1])
        extra = problem.pair_extra[pairs] - least[owner]
        fields |= {
            "size": problem.size + least[problem.set_of_job],
            "pair_extra": extra if extra.any() else ints(0),
        }
    if len(problem.costs.by_pair):
        problem = problem._replace(costs=problem.costs._replace(by_pair=problem.costs.by_pair[pairs]))
    return problem._replace(**fields)  # type: ignore[arg-type]


def _rules_of(problem: Problem, jobs: Ints, machines: Ints) -> Rules:
    if not problem.has_rules:
        return no_rules()
    rules = problem.rules
    entries, job = runs(rules.job_start, jobs)
    return make_rules(rules.demand[jobs], rules.capacity[machines], job, rules.job_groups[entries])


def _side_rows_of(problem: Problem, jobs: Ints, machines: Ints) -> SideRows:
    """The rules that these jobs are in, each with a row for the places that these machines are in."""
    side = problem.side
    entries, job = runs(side.job_start, jobs) if problem.has_side_rows else (ints(0), ints(0))
    if not len(entries):
        return no_side_rows()
    kept, place = zip(*(np.unique(scope[machines], return_inverse=True) for scope in side.place), strict=True)
    first_row, sample, rule = np.unique(side.entry_row[entries], return_index=True, return_inverse=True)
    scope = side.entry_scope[entries]
    places, rule_of_row = runs(starts(np.array([len(places) for places in kept])), scope[sample])
    rows = first_row[rule_of_row] + np.concatenate(kept)[places]
    return SideRows(
        starts(np.bincount(job, minlength=len(jobs))),
        starts(np.bincount(rule_of_row))[rule],
        scope,
        side.entry_weight[entries],
        np.array(place),
        side.limit[rows],
        side.origin[rows],
    )


def _costs_of(costs: Costs, jobs: Ints, number_of_machine: Ints) -> Costs:
    if not len(costs.home):
        return costs
    return costs._replace(home=number_of_machine[costs.home[jobs]], move=costs.move[jobs])
