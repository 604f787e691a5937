"""Builds whole schedules by belief propagation with reinforcement, then polishes them.

It steers every job at once towards where most schedules near the target lie, and on sparse instances reaches
targets that moving jobs about does not. Loads may pass the target by about a `tolerance`. A wide one gives a
fair schedule even where the target is out of reach, so the first attempts are short and tolerant. Later ones
take longer, and draw their own settings. Under max-min, loads must reach the target instead.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tightspan.solver.beliefs.constraints import make_graph, on_loads, on_rules
from tightspan.solver.beliefs.propagation import Propagation, Reinforcement, round_ticks
from tightspan.solver.improve.descent import polish
from tightspan.solver.improve.guides import shortlist
from tightspan.solver.improve.walker import has_no_free_slot
from tightspan.solver.runtime.jit import Floats, Ints
from tightspan.solver.state import ticks
from tightspan.solver.state.features import RULES, Feature
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import MAX_MIN, Problem
from tightspan.solver.state.stage import Context
from tightspan.solver.state.subproblems import with_a_set_for_each_job

SHORTLIST = 6
"""With sizes by machine: about how many machines of each job it considers."""
LEAST_SLACK = 0.005
"""As a share of the limit. Near the bound a higher price would make the beliefs swing."""
GRAPH_TICKS = 100
"""For each entry."""


class Aim(NamedTuple):
    """The first two are shares of the gap."""

    above_bound: float
    tolerance: float
    price_factor: float = 1


class Outcome(NamedTuple):
    """Of one attempt."""

    machine_of: Ints
    has_settled: bool


class BeliefSearch(NamedTuple):
    """The stage, and its settings."""

    max_jobs_per_machine: int = 15
    """With more, the beliefs do not settle, and the descent gets close to the bound anyway."""
    sparse_degree: int = 10
    """With more machines a job, other stages get further, and its share falls in proportion."""
    min_attempts: int = 1
    """It serves a part only if the solve has the time for this many attempts of the shortest kind."""
    wanted_attempts: int = 6
    """Its tables are made coarser until the solve has the time for this many."""
    rough_aims: tuple[Aim, ...] = (Aim(0.13, 0.07, price_factor=1.9),)
    """They come first, for as long as the gap is `wide_gap` or more, as a share of the bound."""
    wide_gap: float = 0.05
    first_aims: tuple[Aim, ...] = (Aim(0.5, 0.08), Aim(0.65, 0.06))
    above_bound: tuple[float, float, float] = (0.35, 0.65, 0.95)
    """The lowest, the highest after a gain, and the highest."""
    tolerance: tuple[float, float] = (0.03, 0.12)
    aims_at_bound: float = 0.12
    """A perfect schedule can be easier to find than a nearly perfect one, having fewer look-alikes."""
    cheap_attempt: float = 0.03
    """As a share of the solve. Only such attempts risk aiming at the bound."""
    max_gap: float = 0.08
    """As a share of the bound. A wider gap says only that the descent has not got far yet."""
    cells_per_tolerance: float = 1.1
    min_cells: int = 243
    """With its tail, that is a table of 256. A round on a smaller one is hardly quicker."""
    max_cells: int = 4_000
    first_rounds: int = 20
    rounds_growth: tuple[float, float] = (1.2, 1.5)
    """As a rule, and after a costly failure. On a large part, luck counts for less than length."""
    max_rounds: int = 300
    patience: int = 20
    """An attempt goes on past its rounds until so many in a row have left about as much overload."""
    unsettled: float = 0.3
    """An attempt that leaves this share of the jobs undecided has not settled, as where most have room."""
    mendable: float = 6
    """It ends once no machine is further over than so many tolerances, since the polish does the rest."""
    max_stiffness: float = 2.5
    strength: tuple[float, float] = (0.0, 0.6)
    """Of the reinforcement, at first and at most, with three jobs a machine."""
    strength_per_job: tuple[float, float] = (0.06, 0.07)
    """Each further job a machine makes the messages weaker, so the reinforcement must be stronger."""
    price: tuple[float, float] = (0.55, 0.85)
    """A unit of size starts at this price over a machine's slack. Too low a one leaves jobs unplaced."""
    price_by_machine: tuple[float, float] = (2.0, 6.0)
    """With sizes by machine, jobs on slower machines use up the slack too, so it is dearer."""
    supports: Feature = Feature.SIZES_BY_MACHINE | Feature.SPEEDS | Feature.MAX_MIN | RULES & ~Feature.BUDGET

    def share(self, part: Part) -> float:
        """It serves parts with few jobs a machine, or with sizes by machine."""
        problem = part.problem
        has_rules = problem.has_rules or problem.has_side_rows
        if has_no_free_slot(problem):  # the few jobs too many that they leave are too hard to place
            return 0
        if problem.has_sizes_by_machine and not has_rules:
            return 1.2
        is_crowded = problem.jobs > self.max_jobs_per_machine * problem.machines
        has_time = self._attempts(part, problem, self.min_cells) >= self.min_attempts
        is_served = problem.size.any() and not is_crowded and has_time
        sparseness = min(self.sparse_degree / float(problem.degree.mean()), 1)
        return 2 * sparseness * ticks.cache_misses(problem) ** 0.3 if is_served else 0

    def first_attempts_ticks(self, part: Part) -> int:
        """About what the first two attempts take, with their polish."""
        share_kept = (
            min(SHORTLIST / part.problem.degree.mean(), 1) if part.problem.has_sizes_by_machine else 1
        )
        return int(5 * self.first_rounds * share_kept**2 * round_ticks(part.problem, self.min_cells))

    def run(self, part: Part, context: Context) -> Steps:
        """After the first aims, each attempt takes more rounds, and aims higher if the last one failed.

        On several threads the rounds grow faster, so that they do not all repeat the short attempts. It ends
        where the beliefs never settle.
        """
        rng, rounds, spent, has_gained, can_settle = context.rng, self.first_rounds, 0, False, False
        problem = with_a_set_for_each_job(shortlist(part, SHORTLIST, part.machine_of))
        rough_aims, aims, aim = list(self.rough_aims), list(self.first_aims), Aim(0, 0)
        while True:
            before, value = part.budget.ticks, part.value
            if value - _bound(part) <= self.wide_gap * abs(_bound(part)):
                rough_aims = []
            if rough_aims or aims:
                aim = (rough_aims or aims).pop(0)
            else:
                is_cheap = spent < self.cheap_attempt * part.budget.planned_ticks
                aim = self._draw_aim(rng, None if has_gained else aim, is_cheap)
                growth = self.rounds_growth[not (is_cheap or has_gained)]
                rounds = min(int(rounds * growth ** (1.6 if context.threads > 1 else 1)), self.max_rounds)
            while (outcome := (yield from self._attempt(part, problem, aim, rounds, rng))) is None:
                before = part.budget.ticks
            spent = part.budget.ticks - before
            yield from polish(part, outcome.machine_of, rng, spent // 10)
            has_gained, can_settle = part.value < value, can_settle or outcome.has_settled
            if not (has_gained or can_settle):
                return

    def _attempt(
        self, part: Part, problem: Problem, aim: Aim, rounds: int, rng: np.random.Generator
    ) -> Generator[None, None, Outcome | None]:
        """The least overloaded schedule seen while the reinforcement grows.

        None if the bound passes the target meanwhile, as it may while the LP is still at work.
        """
        bound, sign = _bound(part), _sign(problem)
        gap = min(part.value - bound, self.max_gap * abs(bound) + 1)
        tolerance = max(aim.tolerance * gap, 0.8 * problem.pace.min())
        still_a_gain = part.value - 1 - int(1.5 * tolerance)
        target = max(min(bound + int(aim.above_bound * gap), still_a_gain), bound)
        prices = self.price_by_machine if problem.has_sizes_by_machine else self.price
        price = aim.price_factor * rng.uniform(*prices)
        run = self._propagation(part, problem, target, tolerance, price, rng)
        further_jobs = min(max(problem.jobs / problem.machines - 3, 0), self.max_jobs_per_machine)
        first, highest = np.add(self.strength, np.multiply(self.strength_per_job, further_jobs)).tolist()
        pull = Reinforcement(rounds, first, highest)
        best, least_overload, in_vain = part.machine_of, np.inf, 0
        undecided = 1.0
        while not pull.has_ended or (in_vain < self.patience and undecided < self.unsettled):
            yield from run.run_round(pull.strength, part.budget)
            if _bound(part) > target + tolerance / 2 and not pull.is_closing:
                return None
            pull.update(undecided := run.undecided / problem.jobs)
            if undecided < 0.1 or pull.is_closing:
                excess = np.maximum(sign * problem.ends(run.machine_of) - target, 0) / tolerance
                part.budget.spend(ticks.measuring(problem))
                overload = (excess * excess).sum()
                in_vain = 0 if overload < 0.9 * least_overload else in_vain + 1
                if overload < least_overload:
                    best, least_overload = run.machine_of.copy(), overload
                if not overload or (pull.is_closing and excess.max() < self.mendable):
                    break
        return Outcome(best, undecided < self.unsettled)

    def _propagation(
        self,
        part: Part,
        problem: Problem,
        target: int,
        tolerance: float,
        price: float,
        rng: np.random.Generator,
    ) -> Propagation:
        load = abs(target)
        cells = int(min(max(self.cells_per_tolerance * load / tolerance, self.min_cells), self.max_cells))
        while cells > self.min_cells and self._attempts(part, problem, cells) < self.wanted_attempts:
            cells = max(cells * 3 // 4, self.min_cells)
        stiffness = min((max(load / cells, problem.pace.min()) / tolerance) ** 2, self.max_stiffness)
        loads = on_loads(problem, target)._replace(
            cells=cells, stiffness=stiffness, max_tilt=1.0, tolerance=tolerance
        )
        tilt = _sign(problem) * loads.cell * _size_prices(part) * price / _slack(part, target + 2 * tolerance)
        graph = make_graph(problem, [loads, *on_rules(problem)])
        part.budget.spend(GRAPH_TICKS * len(graph.pair))
        return Propagation(graph, np.pad(tilt, (0, len(graph.limit) - len(tilt))), rng)

    def _draw_aim(self, rng: np.random.Generator, failed: Aim | None, is_cheap: bool) -> Aim:
        lowest, after_a_gain, highest = self.above_bound
        span = (max(lowest, 0.8 * failed.above_bound), highest) if failed else (lowest, after_a_gain)
        at_bound = is_cheap and rng.random() < self.aims_at_bound
        return Aim(0.0 if at_bound else rng.uniform(*span), np.exp(rng.uniform(*np.log(self.tolerance))))

    def _attempts(self, part: Part, problem: Problem, cells: int) -> float:
        return part.budget.planned_ticks / (self.first_rounds * round_ticks(problem, cells))


def _sign(problem: Problem) -> int:
    """A machine's end times this is comparable with a value."""
    return -1 if problem.objective == MAX_MIN else 1


def _bound(part: Part) -> int:
    return max(part.bound, min(part.likely_bound, part.value - 1))


def _size_prices(part: Part) -> Floats:
    """By machine: what a unit of size costs there, in units of time."""
    prices, pace = part.machine_prices, part.problem.pace
    return np.asarray(pace if prices is None else prices / (prices / pace).mean(), np.float64)


def _slack(part: Part, limit: float) -> float:
    """About how far below the limit a machine ends: between what the mean load and the LP's bound leave."""
    mean_end = min(_sign(part.problem) * part.problem.ends(part.machine_of).mean(), part.lp_bound)
    bound = max(part.lp_bound, min(part.likely_bound, limit - 1))
    # Beside huge loads, a difference of a few units rounds to zero.
    above_mean = max(limit - mean_end, 1)
    above_bound = max(limit - bound, 1, min(LEAST_SLACK * abs(limit), above_mean))
    return float(above_mean ** (1 / 3) * above_bound ** (2 / 3))
