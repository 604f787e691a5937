"""Lowers the cost by iterated local search, inside the descent.

A trial forces one job onto another machine and freezes it there. A few machines nearby are made soft: their
limits get low weights. The descent then mends what the job broke, and lowers the cost on the machines that
change. The outcome is accepted unless it is much dearer, and is undone otherwise. So each trial is judged by
itself, however many machines there are.
"""

from tightspan.solver.improve.penalty import machine_fine
from tightspan.solver.improve.random_state import below
from tightspan.solver.improve.walk import ACCEPTED_COST, CEILING, STALLS, TRIALS, Walk, WalkSettings
from tightspan.solver.runtime.jit import NONE, helper, large_helper
from tightspan.solver.state.problem import UNLIMITED, Problem, cost_at, find_pair, pair_range
from tightspan.solver.state.schedule import breaks_rules, move

DRAWS = 2**20
TRIAL_TICKS, KICK_TICKS = 300, 12


@large_helper
def judge_trial(problem: Problem, walk: Walk, settings: WalkSettings) -> int:
    """When no move gains: go on with higher weights, or start the next trial. Returns the ticks."""
    schedule, tally, fines, is_valid = walk.schedule, walk.tally, 0.0, True
    for machine in range(len(schedule.load)):
        fines += machine_fine(walk.penalty, schedule, machine)
        is_valid = (
            is_valid and not fines and not (schedule.is_suspect[machine] and breaks_rules(schedule, machine))
        )
    cost, adapting = schedule.cost[-1], len(schedule.load) + schedule.dimensions.room.size
    is_hopeless = cost + fines > tally[CEILING] or tally[STALLS] >= settings.max_stalls
    if not is_valid and (tally[ACCEPTED_COST] == UNLIMITED or not is_hopeless):
        tally[STALLS] += 1
        for at in range(adapting if tally[STALLS] <= 4 * settings.max_stalls else 0):
            walk.weights[at] *= settings.common_growth
        return 3 * adapting
    is_accepted = is_valid and cost <= tally[CEILING]
    for job in range(len(walk.accepted)):
        if walk.accepted[job] != schedule.machine_of[job]:
            if is_accepted:
                walk.accepted[job] = schedule.machine_of[job]
            else:
                move(problem, schedule, job, walk.accepted[job])
    for machine in range(len(schedule.load)):
        schedule.is_changed[machine] = False
    for at in range(adapting):
        walk.weights[at] = settings.outer_weight * walk.base_weights[at]
    tally[ACCEPTED_COST], tally[STALLS], tally[TRIALS] = schedule.cost[-1], 0, tally[TRIALS] + 1
    tally[CEILING] = schedule.cost[-1] + int(settings.tolerance * below(walk.random, DRAWS) / DRAWS)
    draws = _kick(problem, walk)
    _soften(problem, walk, settings)
    return TRIAL_TICKS + 3 * adapting + len(walk.accepted) // 2 + KICK_TICKS * (draws + 8 * settings.soft)


@helper
def _soften(problem: Problem, walk: Walk, settings: WalkSettings) -> None:
    """Lower the weights of the kick's machines, and of a few that their jobs could move to."""
    schedule, random, machines = walk.schedule, walk.random, len(walk.schedule.load)
    soft, count, dimensions = walk.chains.queue, 0, schedule.dimensions.room.shape[1]
    for machine in range(machines):
        if schedule.is_changed[machine]:
            soft[count], count = machine, count + 1
    for _ in range(4 * settings.soft if count else 0):
        machine = soft[below(random, count)]
        job = schedule.first[machine]
        if count >= min(settings.soft, len(soft)) or job == NONE:
            continue
        for _ in range(below(random, schedule.held[machine])):
            job = schedule.after[job]
        begin, end = pair_range(problem, job)
        machine = problem.pair_machine[begin + below(random, end - begin)]
        if not schedule.is_changed[machine]:
            soft[count], count, schedule.is_changed[machine] = machine, count + 1, True
    for machine in soft[:count]:
        walk.weights[machine] = settings.first_weight * walk.base_weights[machine]
        for at in range(machines + machine * dimensions, machines + (machine + 1) * dimensions):
            walk.weights[at] = settings.first_weight * walk.base_weights[at]


@helper
def _kick(problem: Problem, walk: Walk) -> int:
    """Force a job onto another machine, most often a cheaper one. Returns how many were drawn for that."""
    schedule, random, home, jobs = walk.schedule, walk.random, problem.costs.home, len(walk.accepted)
    is_any_dearer, walk.chains.frozen[0] = below(random, 4) == 0, NONE
    for draws in range(1, 2 * jobs):
        job = below(random, jobs)
        if schedule.cost[job] == 0 and not is_any_dearer:
            continue
        begin, end = pair_range(problem, job)
        pair = begin + below(random, end - begin)
        if len(home) and home[job] != NONE and schedule.cost[job] and below(random, 4):
            pair = find_pair(problem, job, home[job])
        if pair == NONE or problem.pair_machine[pair] == schedule.machine_of[job]:
            continue
        if is_any_dearer or cost_at(problem, job, pair) <= schedule.cost[job]:
            move(problem, schedule, job, problem.pair_machine[pair])
            walk.chains.frozen[0] = job
            return draws
    return 2 * jobs
