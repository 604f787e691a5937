"""Raises the bound target by target with proof trees, and keeps any schedule found on the way."""

from typing import NamedTuple

import numpy as np

from tightspan.solver.branching.node import Node
from tightspan.solver.branching.tree import TreeSearch
from tightspan.solver.lp.bundle import Bundle
from tightspan.solver.lp.model import MODELLED
from tightspan.solver.lp.pricing import pricer_for
from tightspan.solver.lp.simplex import MAX_ROWS, Simplex
from tightspan.solver.state.features import Feature
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import COST, MAX_MIN
from tightspan.solver.state.proof import Proof
from tightspan.solver.state.stage import Context


class BranchAndPrice(NamedTuple):
    """Only the tree just under the best value proves optimality, but lower targets have far smaller trees.

    So the step above the bound doubles while trees stay small, and shrinks when a search gives up.
    """

    round_ticks: int = 5_000_000
    """The grid is as fine as lets a round of pricing take this long."""
    first_nodes: int = 150
    even_rows: int = 450
    """A part with this many jobs and machines has a share of 1. A smaller one is likelier to be closed."""
    max_share: float = 6.0
    share_beside_dives: float = 0.35
    """A factor for the objectives under which diving by job finds the schedules."""
    max_rows_for_exact_costs: int = 50
    """Under the objective cost, a larger model's nodes go to the bundle method, which is far quicker."""
    supports: Feature = MODELLED

    def share(self, part: Part) -> float:
        """It serves the parts that the compiled simplex can hold."""
        rows = rows_of(part)
        share = max(self.even_rows / rows, 1.0)
        share *= self.share_beside_dives if part.problem.objective in (COST, MAX_MIN) else 1
        return min(share, self.max_share) if rows <= MAX_ROWS else 0

    def run(self, part: Part, context: Context) -> Steps:
        """It ends when less than a step of its grid is left of the gap."""
        if (search := self.tree_search(part, context.rng)) is None:
            return
        grid = search.node.pricer.reduction.grid
        least_step = search.node.pricer.reduction.target_step
        step, max_nodes = part.value - part.bound, self.first_nodes
        while part.value - part.bound >= (least_step if grid > 1 else 1):
            step = min(step, part.value - part.bound)
            target = part.bound + step - 1
            outcome = yield from search.decide(target, max_nodes)
            if outcome.proof:
                part.offer_proof(
                    Proof("branching" if len(outcome.proof) > 1 else "lp", target, outcome.proof, grid)
                )
                step *= 2 if 3 * outcome.nodes < max_nodes else 1
                max_nodes = max(max_nodes, 4 * outcome.nodes)
            elif outcome.machine_of is not None:
                part.offer_schedule(outcome.machine_of)
            else:
                step, max_nodes = max(step // 3, least_step // 64, 1), max_nodes * 3 // 2
            yield

    def tree_search(self, part: Part, rng: np.random.Generator) -> TreeSearch | None:
        """None if the part has no model to branch on."""
        pricer = pricer_for(part, self.round_ticks, merge=False)
        if pricer is None or pricer.reduction.rows > MAX_ROWS:
            return None
        if part.problem.objective == COST and pricer.reduction.rows > self.max_rows_for_exact_costs:
            return TreeSearch(part, Node(Bundle(pricer, pricer.starting_prices())))
        return TreeSearch(part, Node(Simplex(pricer, part, rng)))


def rows_of(part: Part) -> int:
    """The machines, the side rows, and the jobs that have a choice."""
    problem = part.problem
    return int(np.count_nonzero(problem.degree > 1)) + problem.machines + len(problem.side.limit)
