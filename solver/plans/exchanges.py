"""The kernel that levels a schedule, by exchanging jobs between two machines at a time.

An exchange gives one job for up to two. It is made if it lowers the later of the two machines' ends, or else
the earlier one, or else the difference between their counts of jobs. So the sorted loads only ever fall.
Under max-min it must raise the earlier end, or else lower the later one. It never adds to the cost.
"""

from tightspan.solver.improve.random_state import RandomState, below
from tightspan.solver.runtime.jit import NONE, Flags, Ints, helper, kernel
from tightspan.solver.state import ticks
from tightspan.solver.state.problem import MAX_MIN, Problem, cost_at, find_pair, pair_range, size_at
from tightspan.solver.state.schedule import Schedule, move
from tightspan.solver.state.usage import recount, row_fine

PARTNERS = 24
"""How many of its machines one job tries in a sweep."""
MAX_HELD_FOR_TWO = 12
"""Two jobs are taken back only from a machine that holds at most this many."""


@kernel
def sweep(
    problem: Problem,
    schedule: Schedule,
    counts: Ints,
    is_free: Flags,
    random: RandomState,
    tolerance: int,
    max_ticks: int,
) -> tuple[int, int]:
    """Give each free job its best exchange. Machines that end within `tolerance` count as level.

    Returns the exchanges made, and the ticks spent.
    """
    made, spent, jobs = 0, 0, len(is_free)
    first = below(random, jobs)
    for turn in range(jobs):
        job = (first + turn) % jobs
        if spent > max_ticks:
            break
        if not is_free[job]:
            continue
        here, (begin, end) = schedule.machine_of[job], pair_range(problem, job)
        pair, best, best_pair, best_back = begin + below(random, end - begin), (0, 0, 0), NONE, (NONE, NONE)
        for _ in range(min(end - begin, PARTNERS)):
            pair = pair + 1 if pair + 1 < end else begin
            there = problem.pair_machine[pair]
            spent += ticks.CHAIN_MACHINE
            is_uneven = _end(problem, schedule, here, 0) > _end(problem, schedule, there, 0) + tolerance
            if there != here and (is_uneven or abs(counts[here] - counts[there]) > 1):
                gain, back, looking = _best_exchange(problem, schedule, counts, is_free, job, pair, is_uneven)
                spent += looking
                if gain < best:
                    best, best_pair, best_back = gain, pair, back
        if best_pair != NONE:
            for moved, machine in (
                (job, problem.pair_machine[best_pair]),
                (best_back[0], here),
                (best_back[1], here),
            ):
                if moved != NONE:
                    counts[schedule.machine_of[moved]] -= problem.members[moved]
                    counts[machine] += problem.members[moved]
                    move(problem, schedule, moved, machine)
            made += 1
    return made, spent


@helper
def _end(problem: Problem, schedule: Schedule, machine: int, added: int) -> int:
    return int(problem.offset[machine] + problem.pace[machine] * (schedule.load[machine] + added))


@helper
def _best_exchange(
    problem: Problem, schedule: Schedule, counts: Ints, is_free: Flags, job: int, pair: int, is_uneven: bool
) -> tuple[tuple[int, int, int], tuple[int, int], int]:
    """The best gain, the jobs taken back for it, and the ticks. Level machines only even their counts."""
    here, there, size = schedule.machine_of[job], problem.pair_machine[pair], size_at(problem, job, pair)
    later = max(_end(problem, schedule, here, 0), _end(problem, schedule, there, 0))
    # What comes back must lie between these sizes, or one of the machines would end later than both do now.
    least = schedule.load[there] + size - (later - problem.offset[there]) // problem.pace[there]
    most = (later - problem.offset[here]) // problem.pace[here] - schedule.load[here] + schedule.size[job]
    if problem.objective == MAX_MIN:  # there it must not end earlier than both do now
        earlier = min(_end(problem, schedule, here, 0), _end(problem, schedule, there, 0))
        least = 0 if len(problem.pair_extra) else schedule.size[job] - (later - earlier) // problem.pace[here]
        most = size + (_end(problem, schedule, there, 0) - earlier) // problem.pace[there]
    takes_two = schedule.held[there] <= MAX_HELD_FOR_TWO
    takes_any = size > 0 and (is_uneven or takes_two)
    best, best_back, spent, one = (0, 0, 0), (NONE, NONE), 0, NONE
    while True:
        two, left, brought = NONE, 0, 0
        if one != NONE:
            left, brought = schedule.size[one], problem.size[one]
        while brought <= most:
            spent += ticks.EXCHANGE
            if two == NONE:
                may_gain = left >= least
            else:
                may_gain = left + schedule.size[two] >= least and brought + problem.size[two] <= most
            if may_gain:
                gain = _gain(problem, schedule, counts, is_free, job, pair, one, two)
                if gain < best and (is_uneven or gain[2] < 0):
                    best, best_back = gain, (one, two)
            two = schedule.after[one if two == NONE else two] if takes_two and one != NONE else NONE
            if two == NONE:
                break
        one, spent = schedule.first[there] if one == NONE else schedule.after[one], spent + ticks.EXCHANGE
        if one == NONE or not takes_any:
            return best, best_back, spent


@helper
def _gain(
    problem: Problem,
    schedule: Schedule,
    counts: Ints,
    is_free: Flags,
    job: int,
    pair: int,
    one: int,
    two: int,
) -> tuple[int, int, int]:
    """The change in the later end, the earlier end and the counts. It is 0 if a rule forbids it."""
    here, there = schedule.machine_of[job], problem.pair_machine[pair]
    added_here, added_there, taken = -schedule.size[job], size_at(problem, job, pair), -problem.members[job]
    cost = cost_at(problem, job, pair) - schedule.cost[job] if len(schedule.cost) else 0
    for back in one, two:
        if back != NONE:
            back_pair = find_pair(problem, back, here) if is_free[back] else NONE
            if back_pair == NONE:
                return 0, 0, 0
            added_here += size_at(problem, back, back_pair)
            added_there, taken = added_there - schedule.size[back], taken + problem.members[back]
            cost += cost_at(problem, back, back_pair) - schedule.cost[back] if len(schedule.cost) else 0
    is_too_long = len(problem.max_size) > 0 and (
        schedule.load[here] + added_here > problem.max_size[here]
        or schedule.load[there] + added_there > problem.max_size[there]
    )
    if cost > 0 or is_too_long or not _keeps_rules(schedule, job, there, one, two):
        return 0, 0, 0
    old_here, old_there = _end(problem, schedule, here, 0), _end(problem, schedule, there, 0)
    new_here, new_there = (
        _end(problem, schedule, here, added_here),
        _end(problem, schedule, there, added_there),
    )
    difference = counts[here] - counts[there]
    later = max(new_here, new_there) - max(old_here, old_there)
    earlier = min(new_here, new_there) - min(old_here, old_there)
    uneven = int(abs(difference + 2 * taken) - abs(difference))
    return (-earlier, later, uneven) if problem.objective == MAX_MIN else (later, earlier, uneven)


@helper
def _keeps_rules(schedule: Schedule, job: int, there: int, one: int, two: int) -> bool:
    here, (demand, room, _, _), rows = schedule.machine_of[job], schedule.dimensions, schedule.rows
    for dimension in range(demand.shape[1]):
        sent = demand[job, dimension] - demand[one, dimension] - demand[two, dimension]
        if not -room[here, dimension] <= sent <= room[there, dimension]:
            return False
    if not len(rows.room):
        return True
    for moved in job, one, two:
        if moved != NONE:
            recount(rows, moved, there if moved == job else here)
    fines = 0.0
    for moved in job, one, two:
        fines += 0.0 if moved == NONE else row_fine(rows, moved, rows.machine_of[moved])
    for moved in job, one, two:
        if moved != NONE:
            recount(rows, moved, schedule.machine_of[moved])
    return not fines
