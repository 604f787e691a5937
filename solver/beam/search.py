"""One beam search at one target. Where every state dies, it goes back some machines with a wider beam."""

from collections import deque
from collections.abc import Generator

import numpy as np

from tightspan.solver.beam.fillings import FILLINGS, make_knapsack
from tightspan.solver.beam.guide import Guide
from tightspan.solver.beam.states import WORD, Choices, Scratch, States, apply, branch
from tightspan.solver.improve.random_state import random_state
from tightspan.solver.runtime.jit import NONE, Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.part import Steps
from tightspan.solver.state.problem import Problem, pairs_on

FIRST_WIDTH, WIDTH_GROWTH = 12, 8
RETREAT = 8
"""How many machines it goes back, and how many it must then get further before the beam narrows again."""
MAX_BEAM_BYTES = 30_000_000
STATES_PER_CALL = 500
NOISE = 0.15
"""The scale of the logistic noise on the values of jobs."""


def first_pass_ticks(problem: Problem) -> int:
    """About what a search costs that never goes back."""
    degree, machines = problem.degree, problem.machines
    items = ticks.BEAM_ITEM * int(degree.sum()) + ticks.BEAM_LATER_PAIR * int(degree @ degree) // 2
    state = 512 * ticks.BEAM_SUBSET + machines + (int(degree.sum()) // machines) ** 2 // 4
    return machines * ticks.BEAM_MACHINE + FIRST_WIDTH * (items + machines * state)


class Beam:
    """The choices made for each machine so far, and the best few states of the latest, to go back to."""

    def __init__(self, guide: Guide, core: int, rng: np.random.Generator, budget: Budget) -> None:
        problem = guide.problem
        self._guide, self._budget = guide, budget
        most, start = int(np.diff(problem.machine_start).max()), Choices.empty(1, 0)
        start.slack[0] = guide.slack
        deviation = np.zeros((1, problem.machines), np.float32)
        self._choices = [start]
        self._states = deque([States(ints(problem.jobs // WORD + 1)[np.newaxis], deviation)], 10 * RETREAT)
        self._scratch = Scratch(
            make_knapsack(most, core),
            ints(most),
            np.zeros(most, np.bool_),
            deviation[0].copy(),
            rng.logistic(0, NOISE, 1024),
            random_state(rng),
        )
        self._max_width = MAX_BEAM_BYTES // (4 * problem.machines + problem.jobs // 4 + FILLINGS * most)
        self.furthest = 0
        """The most machines that it has filled."""
        self.ticks = 0

    def search(self, max_ticks: float) -> Steps:
        """Fill every machine, or give up when the ticks left do not pay for a beam twice as wide."""
        width, died_at, branched = FIRST_WIDTH, 0, 0
        while (machine := len(self._choices) - 1) < self._guide.problem.machines:
            branched += len(self._states[-1].deviation)
            new = yield from self._branch(machine)
            self._keep_best(machine, new, width)
            if len(new.score):
                self.furthest = max(self.furthest, machine + 1)
                width = width if machine < died_at + RETREAT else FIRST_WIDTH
                continue
            affordable = min(int((max_ticks / self.ticks - 1) * branched / RETREAT), self._max_width)
            if affordable < 2 * width:
                return
            width, died_at = min(WIDTH_GROWTH * width, affordable), machine
            for _ in range(min(RETREAT + 1, len(self._states) - 1)):
                self._choices.pop()
                self._states.pop()

    def best_schedule(self) -> Ints:
        """The machines of the best state's jobs, with NONE for those that have none yet."""
        problem, row = self._guide.problem, 0
        machine_of, history = (
            ints(problem.jobs, NONE),
            [choices for choices in self._choices[1:] if len(choices.score)],
        )
        for machine, choices in reversed(list(enumerate(history))):
            pairs = pairs_on(problem, machine)
            machine_of[problem.pair_set[pairs[choices.takes[row]]]], row = machine, choices.parent[row]
        return machine_of

    def _branch(self, machine: int) -> Generator[None, None, Choices]:
        """Every state's best choices for the machine."""
        guide, last, states = self._guide, self._choices[-1], self._states[-1]
        width, jobs = len(states.deviation), len(pairs_on(guide.problem, machine))
        new, count = Choices.empty(width * FILLINGS, jobs), 0
        for first in range(0, width, STATES_PER_CALL):
            rows = np.arange(first, min(first + STATES_PER_CALL, width))
            found, spent = branch(
                guide, machine, last, states, rows, new.rows(slice(count, None)), self._scratch
            )
            count += found
            self._spend(ticks.KERNEL_CALL + spent)
            yield
        return new.rows(slice(count))

    def _keep_best(self, machine: int, new: Choices, width: int) -> None:
        """Of the choices that place the same jobs, only the best counts."""
        ranked = np.argsort(-new.score)[: 3 * width]
        kept = new.rows(ranked[np.sort(np.unique(new.key[ranked], return_index=True)[1])[:width]])
        parents = self._states[-1]
        states = States(parents.is_placed[kept.parent], parents.deviation[kept.parent])
        apply(self._guide, machine, kept.takes, states)
        self._states[-1] = States._make(column[:FIRST_WIDTH].copy() for column in parents)
        self._choices.append(kept)
        self._states.append(states)
        copied = states.is_placed.nbytes + states.deviation.nbytes
        spent = ticks.BEAM_CHOICE * len(new.score) + ticks.BEAM_PAIR * kept.takes.size + copied // 4
        self._spend(ticks.BEAM_MACHINE + spent)

    def _spend(self, spent: int) -> None:
        self.ticks += spent
        self._budget.spend(spent)
