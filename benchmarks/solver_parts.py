"""For benchmarks of single stages: the state that a stage starts from, and the search for OPT*."""

import math
from collections.abc import Callable

from tightspan import Instance
from tightspan.solver.bounds.cheap import hall_bounds
from tightspan.solver.lp.bracket import bracket
from tightspan.solver.lp.grid import reduce
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.lp.stage import RootLp
from tightspan.solver.lp.verdict import Master
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.objectives import Makespan
from tightspan.solver.state.part import Part
from tightspan.solver.state.schedule import greedy
from tightspan.solver.state.translation import Translation


def whole_part(instance: Instance) -> Part:
    """With the greedy schedule, the flow bound and no time limit."""
    incumbent = Incumbent(Makespan(Translation(instance)), Budget(math.inf))
    incumbent.offer_schedule(greedy(incumbent.problem))
    part = Part.whole(incumbent)
    hall_bounds(part)
    return part


def opt_star(part: Part, make_master: Callable[[Pricer, Part], Master]) -> int:
    """Raise the part's bound to that of the configuration-LP."""
    pricer = Pricer(reduce(part.problem, part.value, RootLp().round_ticks, part.budget), part.budget)
    for _ in bracket(part, make_master(pricer, part), lambda: 0):
        pass
    return part.bound
