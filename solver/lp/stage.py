"""The stage that brackets OPT* for a part, with the master that the options and the model's size call for."""

from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from tightspan.solver.lp.ascent import ascent
from tightspan.solver.lp.bracket import bracket
from tightspan.solver.lp.model import MODELLED
from tightspan.solver.lp.pricing import Pricer, pricer_for
from tightspan.solver.lp.simplex import MAX_ROWS, Simplex
from tightspan.solver.lp.verdict import Master
from tightspan.solver.lp_solvers import DEFAULT, WITHOUT_CVXPY
from tightspan.solver.state.features import Feature
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import COST, MAKESPAN, MAX_MIN
from tightspan.solver.state.stage import Context

if TYPE_CHECKING:
    from tightspan.solver.lp.cvxpy_master import CvxpyMaster


class RootLp(NamedTuple):
    """The configuration-LP: first by the ascent if the model is large, then by column generation."""

    round_ticks: int = 20_000_000
    """The grid is as fine as lets a round of pricing take this long."""
    long_column: int = 8
    """With more jobs a machine than this, the ascent raises the bound sooner than a master does."""
    rows_for_ascent: int = 100
    """So it does above this many rows, under max-min or with sizes by machine."""
    max_cvxpy_rows: int = 3_000
    tiny_rows: int = 30
    first_lps: int = 20
    """A model that tiny gets this many LPs at once, since other stages would end the solve before OPT*."""
    least_ticks_for_import: float = 3.8e9
    """`auto` imports CVXPY only in the first third of a solve that is planned to be this long."""
    assignment_ticks_per_pair: int = 15_000
    precision: int = 200
    """OPT* is not worth knowing to better than this fraction of the gap."""
    supports: Feature = MODELLED

    def share(self, part: Part) -> float:
        """It serves every part."""
        return 1.5

    def first_prices_ticks(self, part: Part) -> int:
        """Under the objective cost, about how long the assignment LP takes. Other stages need its prices."""
        ticks = self.assignment_ticks_per_pair * int(part.problem.degree.sum())
        return min(ticks, int(part.budget.planned_ticks / 2)) if part.problem.objective == COST else 0

    def run(self, part: Part, context: Context) -> Steps:
        """A solver that the user named gets its first master LP before any other stage has a turn."""
        if (pricer := pricer_for(part, self.round_ticks)) is None:
            return
        problem, rows = part.problem, pricer.reduction.rows
        master = bundle = None
        if context.lp_solver not in WITHOUT_CVXPY and rows <= self.max_cvxpy_rows:
            master = cvxpy_master(pricer, part, context.lp_solver)
            for _ in islice(self._bracket(part, master), self.first_lps if rows <= self.tiny_rows else 1):
                pass
            yield
        is_enough = self._ascent_is_enough(pricer)
        if is_enough or rows > MAX_ROWS or problem.jobs > self.long_column * problem.machines:
            bundle = yield from ascent(part, pricer)
        if master is None and is_enough and problem.objective != MAKESPAN:  # no other objective reports OPT*
            return
        if master is None and rows <= MAX_ROWS:
            yield from self._bracket(part, Simplex(pricer, part, context.rng, is_root=True))
            return
        if context.lp_solver == "auto" and rows <= self.max_cvxpy_rows and self._may_import(part):
            master = cvxpy_master(pricer, part, DEFAULT)
        if master:
            if bundle:
                master.start_from(bundle.best_prices, bundle.columns())
            yield from self._bracket(part, master)

    def _ascent_is_enough(self, pricer: Pricer) -> bool:
        """Whether it ends so near the LP's optimum, and so much sooner, that a simplex adds little.

        Its mix is too small for many equal machines.
        """
        problem, is_large = pricer.reduction.problem, pricer.reduction.rows > self.rows_for_ascent
        is_suited = problem.objective == MAX_MIN or problem.has_sizes_by_machine
        is_varied = 2 * len(pricer.model.supply) > problem.machines
        return problem.objective == COST or (is_large and is_suited and is_varied)

    def _bracket(self, part: Part, master: Master) -> Steps:
        return bracket(part, master, lambda: (part.value - part.bound) / self.precision)

    def _may_import(self, part: Part) -> bool:
        """The import cannot be interrupted, so it must not begin just before the time limit."""
        budget = part.budget
        return (
            part.bound < part.lp_feasible
            and max(self.least_ticks_for_import, 3 * budget.ticks) <= budget.planned_ticks
        )


def solve_lp(part: Part, context: Context, round_ticks: int, gap: float) -> Steps:
    """The configuration-LP alone, under any objective: raise the bound to within `gap` of the LP's optimum.

    It goes through CVXPY whatever the size, unless the context asks for the compiled master.
    """

    def precision() -> float:
        return gap * abs(part.lp_feasible)

    if part.lp_feasible - part.bound <= precision() or not (pricer := pricer_for(part, round_ticks)):
        return
    if (solver := context.lp_solver) != "builtin":
        master = cvxpy_master(pricer, part, DEFAULT if solver == "auto" else solver)
        yield from bracket(part, master, precision)
    elif pricer.reduction.rows <= MAX_ROWS:
        yield from bracket(part, Simplex(pricer, part, context.rng, is_root=True), precision)
    else:
        yield from ascent(part, pricer)


def cvxpy_master(pricer: Pricer, part: Part, solver: str) -> "CvxpyMaster":
    """CVXPY is imported here, since most small solves do without it."""
    from tightspan.solver.lp.cvxpy_master import CvxpyMaster

    return CvxpyMaster(pricer, part, solver)
