"""Under max-min, raises the next lowest load, and the next, without lowering the one before (leximin)."""

from contextlib import suppress

import numpy as np

from tightspan.solver.methods.enumeration import fairest_schedule, is_tiny
from tightspan.solver.methods.portfolio import search
from tightspan.solver.state.budget import Stop
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.nested import Window
from tightspan.solver.state.part import Part
from tightspan.solver.state.stage import Context

ROUNDS = 8
"""So many of the lowest machines get a search. Levelling serves the rest."""
ROUND_TICKS, ROUND_TICKS_PER_JOB = 5_000_000, 20_000


def raise_next_lowest(incumbent: Incumbent, context: Context) -> None:
    """It uses only what is left of the limits. For a tiny instance it is exact."""
    with suppress(Stop):
        incumbent.budget.spend(0)
        if not (is_tiny(incumbent.problem) and fairest_schedule(incumbent)):
            _search_above_lowest(incumbent, context._replace(lp_solver="builtin"))


def _search_above_lowest(incumbent: Incumbent, context: Context) -> None:
    """The lowest machines keep their jobs, and the others share theirs anew."""
    problem = incumbent.problem
    for settled in range(1, min(ROUNDS + 1, problem.machines - 1)):
        whole, order = Part.whole(incumbent), np.argsort(incumbent.ends, kind="stable")
        ends = incumbent.ends[order[settled:]]
        if ends[0] == ends[-1]:
            return
        window = Window(whole, np.sort(order[settled:]), whole.machine_of, -int(ends[-1]))
        try:
            allowed = ROUND_TICKS + ROUND_TICKS_PER_JOB * problem.jobs
            for _ in incumbent.budget.at_most(allowed, search(window, context)):
                pass
        finally:
            window.write_to(whole.machine_of)
            incumbent.offer_schedule(whole.machine_of)
