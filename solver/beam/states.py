"""The states of the beam, and the step from one machine to the next.

A state's score estimates the logarithm of how many ways there are to complete it. That is the log-chance of
its choices, less the price of its unused capacity, less a Gaussian term for each later machine whose expected
load has moved away from the guide's.
"""

from typing import NamedTuple, Self

import numpy as np

from tightspan.solver.beam.fillings import Knapsack, fill
from tightspan.solver.beam.guide import Guide
from tightspan.solver.improve.random_state import RandomState, below
from tightspan.solver.runtime.jit import Flags, Floats, Ints, Singles, helper, ints, kernel, loop_helper
from tightspan.solver.state import ticks
from tightspan.solver.state.problem import pairs_on

WORD = 32
"""How many bits of each number in `is_placed` are used."""


class Choices(NamedTuple):
    """Each row fills one machine, after a state of the machine before."""

    parent: Ints
    takes: Flags
    """A column for each job that the machine may run."""
    likelihood: Floats
    """The score without its Gaussian terms."""
    score: Floats
    slack: Ints
    """How much capacity the later machines may leave unused."""
    key: Ints
    """A hash of the jobs that have a machine."""

    @classmethod
    def empty(cls, rows: int, jobs: int) -> Self:
        """Room for this many choices among this many jobs."""
        takes = np.zeros((rows, jobs), np.bool_)
        return cls(ints(rows), takes, np.zeros(rows), np.zeros(rows), ints(rows), ints(rows))

    def rows(self, kept: Ints | slice) -> "Choices":
        """Only these rows."""
        return Choices._make(column[kept] for column in self)


class States(NamedTuple):
    """A row for each row of the choices that led to them."""

    is_placed: Ints
    """A bit for each job."""
    deviation: Singles
    """By machine: its expected load, less the guide's."""


class Scratch(NamedTuple):
    """What `branch` works in."""

    knapsack: Knapsack
    column: Ints
    """By item of the knapsack: its column in `takes`."""
    is_forced: Flags
    """By column: whether this is the last machine of a free job."""
    deviation: Singles
    noise: Floats
    """Values to draw from, which give each state another core."""
    random: RandomState


@kernel
def branch(
    guide: Guide, machine: int, last: Choices, states: States, rows: Ints, new: Choices, scratch: Scratch
) -> tuple[int, int]:
    """Write the best choices after these states to `new`. Returns how many there are, and the ticks."""
    knapsack, stiffness, count, spent = scratch.knapsack, guide.stiffness[machine], 0, 0
    for state in rows:
        items, room, likelihood, key, listing_ticks = _pass_on_jobs(guide, machine, states, state, scratch)
        spent += ticks.BEAM_STATE + listing_ticks + len(stiffness) - machine
        if room < 0:
            continue
        found, first, subsets = fill(knapsack, items, room, last.slack[state], guide.waste_price[machine])
        spent += ticks.BEAM_SUBSET * subsets + (ticks.BEAM_PAIR * len(new.takes[0]) * found + items**2) // 2
        imbalance = _imbalance(scratch.deviation[machine + 1 :], stiffness[machine + 1 :])
        for filling in range(found):
            size, gain, taken_key, rise = _take(guide, machine, first, filling, new.takes[count], scratch)
            gain -= guide.waste_price[machine] * (room - size)
            new.parent[count], new.key[count] = state, last.key[state] ^ key ^ taken_key
            new.likelihood[count] = last.likelihood[state] + likelihood + gain
            new.score[count] = new.likelihood[count] - imbalance - rise
            new.slack[count] = last.slack[state] - (room - size)
            count += 1
    return count, spent


@kernel
def apply(guide: Guide, machine: int, takes: Flags, states: States) -> None:
    """Turn copies of the parents' states into those after their choices."""
    problem, stiffness = guide.problem, guide.stiffness[machine]
    for state in range(len(takes)):
        for column, pair in enumerate(pairs_on(problem, machine)):
            job = problem.pair_set[pair]
            if _is_free(states, state, job):
                after = 0.0 if takes[state, column] else _when_passed(guide, pair)
                _shift(guide, pair, after - 1 / guide.chance_left[pair], states.deviation[state], stiffness)
                states.is_placed[state, job // WORD] |= int(takes[state, column]) << (job % WORD)


@helper
def _pass_on_jobs(
    guide: Guide, machine: int, states: States, state: int, scratch: Scratch
) -> tuple[int, int, float, int, int]:
    """Take only the jobs that have no later machine, and list the other free ones as the knapsack's items.

    Returns how many items there are, the room left, the log-chance and hash of this choice, and the ticks.
    """
    problem, knapsack, stiffness = guide.problem, scratch.knapsack, guide.stiffness[machine]
    items, room, likelihood, key, spent = 0, guide.capacity[machine], 0.0, 0, 0
    _copy(scratch.deviation[machine:], states.deviation[state, machine:])
    for column, pair in enumerate(pairs_on(problem, machine)):
        job = problem.pair_set[pair]
        is_free, later_pairs = _is_free(states, state, job), problem.set_start[job + 1] - pair - 1
        scratch.is_forced[column], spent = is_free and not later_pairs, spent + ticks.BEAM_PAIR
        if scratch.is_forced[column]:
            room, key = room - problem.size[job], key ^ guide.key[job]
        elif is_free:
            noise = scratch.noise[below(scratch.random, len(scratch.noise))]
            knapsack.size[items], scratch.column[items] = problem.size[job], column
            knapsack.value[items] = _value(guide, pair, states.deviation[state], stiffness)
            knapsack.priority[items] = knapsack.value[items] + noise
            factor = _when_passed(guide, pair) - 1 / guide.chance_left[pair]
            _shift(guide, pair, factor, scratch.deviation, stiffness)
            likelihood, items = likelihood + guide.log_chance_passed[pair], items + 1
            spent += ticks.BEAM_ITEM + ticks.BEAM_LATER_PAIR * (later_pairs + 1)
    return items, room, likelihood, key, spent


@helper
def _take(
    guide: Guide, machine: int, first: int, filling: int, takes: Flags, scratch: Scratch
) -> tuple[int, float, int, float]:
    """Mark a filling's jobs in `takes`. Returns what its items add: size, log-chance, hash and imbalance."""
    knapsack, pairs, stiffness = scratch.knapsack, pairs_on(guide.problem, machine), guide.stiffness[machine]
    size, gain, key, rise, mask = 0, 0.0, 0, 0.0, knapsack.best_mask[filling]
    for column in range(len(takes)):
        takes[column] = scratch.is_forced[column]
    for rank in range(first + knapsack.core):
        if rank < first or mask >> (rank - first) & 1:
            column = scratch.column[knapsack.ranked[rank]]
            pair, job = pairs[column], guide.problem.pair_set[pairs[column]]
            takes[column], size, key = True, size + guide.problem.size[job], key ^ guide.key[job]
            gain += guide.log_chance_taken[pair] - guide.log_chance_passed[pair]
            rise += _shift(guide, pair, -_when_passed(guide, pair), scratch.deviation, stiffness)
    for column, pair in enumerate(pairs):  # undo the shifts, for the next filling
        if takes[column] and not scratch.is_forced[column]:
            _shift(guide, pair, _when_passed(guide, pair), scratch.deviation, stiffness)
    return size, gain, key, rise


@helper
def _is_free(states: States, state: int, job: int) -> bool:
    return not states.is_placed[state, job // WORD] >> (job % WORD) & 1


@helper
def _when_passed(guide: Guide, pair: int) -> float:
    """The factor on the job's chances at later machines, once this one has passed it on."""
    return float(1 / guide.chance_left[pair + 1])


@helper
def _shift(guide: Guide, pair: int, factor: float, deviation: Singles, stiffness: Singles) -> float:
    """Add this multiple of the job's expected loads to its later machines. Returns the rise in imbalance."""
    problem, rise = guide.problem, 0.0
    job = problem.pair_set[pair]
    for later in range(pair + 1, problem.set_start[job + 1]):
        machine, change = problem.pair_machine[later], factor * problem.size[job] * guide.chance[later]
        rise += stiffness[machine] * change * (change + 2.0 * deviation[machine])
        deviation[machine] += change
    return rise


@helper
def _value(guide: Guide, pair: int, deviation: Singles, stiffness: Singles) -> float:
    """What taking the job adds to the score, against passing it on, if no other job mattered."""
    problem, value = guide.problem, guide.log_chance_taken[pair] - guide.log_chance_passed[pair]
    job = problem.pair_set[pair]
    for later in range(pair + 1, problem.set_start[job + 1]):
        machine, load = problem.pair_machine[later], problem.size[job] * guide.chance[later]
        if_taken, difference = (
            deviation[machine] - load / guide.chance_left[pair],
            load * _when_passed(guide, pair),
        )
        value += stiffness[machine] * difference * (difference + 2 * if_taken)
    return float(value)


@loop_helper
def _copy(to: Singles, source: Singles) -> None:
    for machine in range(len(source)):
        to[machine] = source[machine]


@loop_helper
def _imbalance(deviation: Singles, stiffness: Singles) -> float:
    total = 0.0
    for machine in range(len(deviation)):
        total += stiffness[machine] * deviation[machine] * deviation[machine]
    return total
