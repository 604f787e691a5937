"""`--keep`: first find how short a schedule can be, then stay as close to the earlier plan as that allows."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from tightspan.options import DEFAULT_SLACK, SolveOptions
from tightspan.result import StopReason
from tightspan.solver.plans import milp
from tightspan.solver.plans.earlier_plan import EarlierPlan
from tightspan.solver.plans.levelling import level
from tightspan.solver.plans.repair import repairs
from tightspan.solver.runtime.jit import Ints
from tightspan.solver.state.budget import Stop
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.part import Part
from tightspan.solver.state.schedule import completed
from tightspan.solver.state.stage import Context
from tightspan.solver.state.translation import MAX_TIME

SHARE_FOR_MOVES, SHARE_FOR_MOVES_WITHIN_A_LIMIT = 0.45, 0.7
"""Of the limits, kept back from the search for the shortest schedule."""
FIRST_TRIES, FIRST_NODES = 20, 500
IDLE_TRIES_PER_MOVE = 300
"""A search too large for the MILP ends after this many tries for each move bring nothing."""


def replan(
    incumbent: Incumbent, options: SolveOptions, context: Context, shorten: Callable[[], StopReason]
) -> StopReason:
    """`shorten` runs the method.

    If no schedule within `max_moves` is found, the incumbent is left with none.
    """
    plan = EarlierPlan(options.keep or {}, incumbent.translation)
    unchanged = completed(incumbent.problem, plan.home).machine_of
    incumbent.offer_schedule(unchanged)
    with incumbent.budget.keeping_back(
        SHARE_FOR_MOVES if options.max_moves is None else SHARE_FOR_MOVES_WITHIN_A_LIMIT
    ):
        reason = shorten()
    if not incumbent.has_schedule or not incumbent.problem.jobs:
        return reason
    search = _Search(Part.whole(incumbent), plan, options, context.rng)
    search.offer(incumbent.machine_of)
    search.offer(unchanged)
    try:
        search.run()
    except Stop as stop:
        reason = stop.reason
    if (best := search.best()) is None:
        incumbent.has_schedule = False
        return reason
    incumbent.replace_schedule(best)
    level(
        incumbent,
        context.rng,
        is_free=~np.isin(np.arange(len(best)), plan.job[best[plan.job] == plan.machine]),
    )
    return reason


class _Search:
    """Keeps the shortest schedule for each number of moves."""

    def __init__(
        self, whole: Part, plan: EarlierPlan, options: SolveOptions, rng: np.random.Generator
    ) -> None:
        self.whole, self.plan, self.rng, self.has_limit = whole, plan, rng, options.max_moves is not None
        self.most_moves = (
            len(plan.job) if options.max_moves is None else min(int(options.max_moves), len(plan.job))
        )
        usual = 0 if self.has_limit else DEFAULT_SLACK
        self.slack = Fraction(str(usual if options.slack is None else float(options.slack)))
        self.is_small = whole.problem.degree.sum() <= milp.MAX_PAIRS
        self._found: dict[int, tuple[int, Ints]] = {}

    def offer(self, machine_of: Ints) -> None:
        problem, moves = self.whole.problem, self.plan.moves(machine_of)
        if moves <= self.most_moves and problem.allows(machine_of):
            makespan = problem.makespan(machine_of)
            if moves not in self._found or makespan < self._found[moves][0]:
                self._found[moves] = makespan, machine_of.copy()
                self.whole.incumbent.offer_schedule(machine_of)  # so that the history has the shortest

    def best(self) -> Ints | None:
        """The fewest moves within the slack of the shortest."""
        target = self._target()
        fewest = min(
            (moves for moves, (makespan, _) in self._found.items() if makespan <= target), default=None
        )
        return None if fewest is None else self._found[fewest][1]

    def run(self) -> None:
        """Each pass tries harder. It ends when the MILP has settled everything, or tries stop paying."""
        effort, low = 1, self.whole.bound
        while True:
            before = self._standing()
            low, is_shortest = self._shorten(low, effort) if self.has_limit else (low, True)
            is_fewest = self._save_moves(effort)
            has_stalled = before == self._standing() and FIRST_TRIES * effort > IDLE_TRIES_PER_MOVE * (
                before[1] + 1
            )
            if (is_shortest and is_fewest) or (has_stalled and not self.is_small):
                return
            effort *= 2

    def _shorten(self, low: int, effort: int) -> tuple[int, bool]:
        """Bisect for the least target within the limit on moves.

        Returns what is excluded, and if that is all.
        """
        guess, tries_below_best = low, False
        while guess < (high := self._shortest()):
            target, tries_below_best = (
                high - 1 if tries_below_best else (guess + high) // 2,
                self.is_small and not tries_below_best,
            )
            is_complete = self._try(target, self.most_moves, effort, is_enough=True)
            if self._shortest() > target:
                guess, low = target + 1, target + 1 if is_complete else low
            if not self.is_small and (high - guess) * 2_000 < high:
                break
        return low, low >= self._shortest()

    def _save_moves(self, effort: int) -> bool:
        """Returns whether no schedule within the slack has fewer moves."""
        target, (_, moves) = self._target(), self._standing()
        if not self._found or moves <= self.plan.least_moves:
            return True
        return self._try(target, moves, effort, is_enough=False) and target == self._target()

    def _try(self, target: int, most_moves: int, effort: int, *, is_enough: bool) -> bool:
        """Look for few moves within the target. Returns whether none can have fewer than was found."""
        for _, best in zip(
            range(FIRST_TRIES * effort // (4 if is_enough else 1)),
            repairs(self.whole, self.plan, target, self.rng),
            strict=False,
        ):
            if best is not None:
                self.offer(best)
                if self.plan.moves(best) <= (most_moves if is_enough else self.plan.least_moves):
                    return not is_enough
        if not self.is_small:
            return False
        most_moves = most_moves if is_enough else self._standing()[1] - 1
        machine_of, is_complete = milp.fewest_moves(
            self.whole, self.plan, target, most_moves, FIRST_NODES * effort**2
        )
        if machine_of is not None:
            self.offer(machine_of)
        self.whole.budget.spend(0)
        return is_complete

    def _shortest(self) -> int:
        """Without a schedule, just above any makespan."""
        problem = self.whole.problem
        if self._found:
            return min(makespan for makespan, _ in self._found.values())
        return (
            int(
                (
                    problem.offset
                    + problem.pace * (problem.size.sum() + problem.pair_extra.max(initial=0) * problem.jobs)
                ).max()
            )
            + 1
        )

    def _target(self) -> int:
        return min(int(self._shortest() * (1 + self.slack)), 2 * MAX_TIME)

    def _standing(self) -> tuple[int, int]:
        best = self.best()
        return self._shortest(), self.most_moves if best is None else self.plan.moves(best)
