"""The descent's kernel: aim a little below the best value, and relieve each machine that exceeds a limit.

A limit that no move relieves gets a higher weight, until pushing its excess elsewhere pays. With costs, the
machines that have changed are visited too, and a sweep without a move ends a trial.
"""

from tightspan.solver.improve.chains import eject
from tightspan.solver.improve.penalty import load_fine, shortage_fine
from tightspan.solver.improve.pulls import pull
from tightspan.solver.improve.random_state import below
from tightspan.solver.improve.repack import repack
from tightspan.solver.improve.trials import judge_trial
from tightspan.solver.improve.walk import (
    ACCEPTED_COST,
    BEST_VALUE,
    CEILING,
    FAILURES,
    NEXT_MACHINE,
    STALLS,
    SWEEP_MOVES,
    TARGET,
    Walk,
    WalkSettings,
)
from tightspan.solver.runtime.jit import NONE, helper, kernel, large_helper
from tightspan.solver.state import ticks
from tightspan.solver.state.problem import COST, MAKESPAN, MAX_MIN, UNLIMITED, Problem, pair_range
from tightspan.solver.state.schedule import Schedule, breaks_rules
from tightspan.solver.state.usage import entries_of, row_at, row_ticks

WEIGHTS_PER_FAILURE = 64
"""Where rows are so many, their weights fall back less often."""


@kernel
def descend(
    problem: Problem, walk: Walk, settings: WalkSettings, goal: int, max_ticks: int
) -> tuple[int, int]:
    """Sweep over the machines until the goal is met. Returns the moves made, and the ticks spent."""
    schedule, penalty, tally, has_costs = walk.schedule, walk.penalty, walk.tally, len(walk.accepted) > 0
    machines, moves, spent = len(schedule.load), 0, 0
    sweep_ticks = ticks.VISIT + ticks.SWEEP_MACHINE * (machines + 2 * schedule.dimensions.room.size)
    while True:
        best = _keep_if_best(problem, walk)
        if best <= goal or spent >= max_ticks:
            return moves, spent
        _aim_at(problem, walk, max(best - max(1, int(settings.aim * (best - goal))), goal))
        if has_costs and tally[NEXT_MACHINE] == 0:
            spent += 0 if tally[SWEEP_MOVES] else judge_trial(problem, walk, settings)
            tally[SWEEP_MOVES] = 0
        machine, spent = tally[NEXT_MACHINE], spent + sweep_ticks
        while machine < machines and spent < max_ticks:
            is_fined = schedule.load[machine] > penalty.capacity[machine]
            if not (is_fined or penalty.is_plain):
                is_short = load_fine(penalty, machine, schedule.load[machine]) > 0
                is_fined = is_short or breaks_rules(schedule, machine)
            if is_fined or (has_costs and schedule.is_changed[machine]):
                relieved, visiting = _relieve(problem, walk, settings, machine)
                moves, spent = moves + relieved, spent + visiting
                tally[SWEEP_MOVES] += relieved
                if not relieved:
                    schedule.is_changed[machine] = False
                    spent += _raise_weights(walk, settings, machine) if is_fined else 0
            machine += 1
        tally[NEXT_MACHINE] = machine % machines


@helper
def _keep_if_best(problem: Problem, walk: Walk) -> int:
    schedule, best = walk.schedule, walk.tally[BEST_VALUE]
    cost = schedule.cost[-1] if len(schedule.cost) else 0
    value = cost if problem.objective == COST else -UNLIMITED if problem.objective == MAX_MIN else 0
    if cost > problem.costs.most:
        return int(best)
    for machine in range(len(schedule.load)):
        load = schedule.load[machine]
        if problem.objective in (MAKESPAN, MAX_MIN):
            end = problem.offset[machine] + problem.pace[machine] * load
            value = max(value, end if problem.objective == MAKESPAN else -end)
        if value >= best or (len(problem.max_size) and load > problem.max_size[machine]):
            return int(best)
        if not walk.penalty.is_plain and breaks_rules(schedule, machine):
            return int(best)
    walk.tally[BEST_VALUE] = value
    for job in range(len(schedule.machine_of)):
        walk.best_machine_of[job] = schedule.machine_of[job]
    return int(value)


@helper
def _aim_at(problem: Problem, walk: Walk, target: int) -> None:
    """Set the limits on the loads, as `Problem.capacity` and `Problem.least_size` give them."""
    penalty, tally = walk.penalty, walk.tally
    if target == tally[TARGET] or problem.objective not in (MAKESPAN, MAX_MIN):
        return
    # The schedule that trials return to may miss the new target.
    tally[TARGET], tally[ACCEPTED_COST], tally[CEILING], tally[STALLS] = target, UNLIMITED, UNLIMITED, 0
    walk.chains.frozen[0] = NONE
    for machine in range(len(penalty.capacity)):
        if problem.objective == MAX_MIN:
            penalty.least[machine] = -((target + problem.offset[machine]) // problem.pace[machine])
        else:
            capacity = (target - problem.offset[machine]) // problem.pace[machine]
            penalty.capacity[machine] = (
                min(capacity, problem.max_size[machine]) if len(problem.max_size) else capacity
            )


@helper
def _relieve(problem: Problem, walk: Walk, settings: WalkSettings, machine: int) -> tuple[bool, int]:
    """Make one move that gains, if a few searches from the machine find one."""
    schedule, penalty, chains, random = walk.schedule, walk.penalty, walk.chains, walk.random
    job, spent, searches = schedule.first[machine], ticks.VISIT + 2 * schedule.held[machine], 0
    spent += row_ticks(schedule.rows) * schedule.held[machine] * (3 if schedule.is_suspect[machine] else 1)
    if len(walk.offers.start) and (len(walk.accepted) or shortage_fine(penalty, schedule, machine, NONE)):
        relieved, searching = pull(
            problem, schedule, penalty, chains, walk.offers, random, machine, settings.breadth
        )
        spent += searching
        if relieved:
            return True, spent
    for _ in range(below(random, schedule.held[machine])):
        job = schedule.after[job]
    for _ in range(schedule.held[machine]):
        relieved, searching = eject(
            problem, schedule, penalty, chains, random, job, settings.breadth, settings.width
        )
        spent += searching + ticks.CHAIN_MACHINE
        if searching or penalty.is_plain:
            searches += 1
            if not relieved and searches <= settings.partners:
                begin, end = pair_range(problem, job)
                partner = problem.pair_machine[begin + below(random, end - begin)]
                if partner != machine:
                    relieved, searching = repack(
                        problem, schedule, penalty, walk.shared, random, chains.frozen[0], machine, partner
                    )
                    spent += searching
        if relieved or searches == settings.jobs_per_visit:
            return relieved, spent
        job = schedule.after[job] if schedule.after[job] != NONE else schedule.first[machine]
    return False, spent


@large_helper
def _raise_weights(walk: Walk, settings: WalkSettings, machine: int) -> int:
    """Raise those of the limits that the machine exceeds, and at times lower all. Returns the ticks."""
    schedule, weights, base, growth = walk.schedule, walk.weights, walk.base_weights, settings.weight_growth
    machines, dimensions, highest, spent = len(schedule.load), schedule.dimensions.room.shape[1], 0.0, 0
    if load_fine(walk.penalty, machine, schedule.load[machine]):
        weights[machine] *= growth
        highest = weights[machine] / base[machine]
    for dimension in range(dimensions):
        if schedule.dimensions.room[machine, dimension] < 0:
            at = machines + machine * dimensions + dimension
            weights[at] *= growth
            highest = max(highest, weights[at] / base[at])
    if schedule.is_suspect[machine]:
        highest = max(highest, _raise_rows(schedule, growth, machine) / base[-1])
    walk.tally[FAILURES] += 1
    period = max(machines, len(weights) // WEIGHTS_PER_FAILURE)
    if walk.tally[FAILURES] % period == 0 or highest > settings.max_weight:
        for at in range(len(weights)):
            weights[at] = base[at] + (weights[at] - base[at]) * settings.weight_kept
        spent += (len(weights) - machines) // 2
    return spent


@helper
def _raise_rows(schedule: Schedule, growth: float, machine: int) -> float:
    """The other jobs of an exceeded row then get their turn too. Returns the highest weight that grew."""
    rows, job, highest = schedule.rows, schedule.first[machine], 0.0
    while job != NONE:
        for entry in range(*entries_of(rows, job)):
            (row, room), group = row_at(rows, entry, machine), rows.entry_group[entry]
            if room < 0:
                rows.weight[row] *= growth
                highest = max(highest, rows.weight[row])
                for member in range(rows.group_start[group], rows.group_start[group + 1]):
                    theirs = schedule.machine_of[rows.group_jobs[member]]
                    if rows.entry_scope[entry] != NONE and row_at(rows, entry, theirs)[0] == row:
                        schedule.is_suspect[theirs] = True
        job = schedule.after[job]
    return highest
