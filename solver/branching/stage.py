"""Raises the bound target by target with proof trees, and keeps any schedule found on the way."""

import numpy as np

from tightspan.result_parts import Iterations
from tightspan.solver.branching.node import Node
from tightspan.solver.branching.tree import TreeSearch
from tightspan.solver.lp.grid import reduce
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.lp.simplex import MAX_ROWS, Simplex
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import Problem, with_a_set_for_each_job
from tightspan.solver.state.proof import Proof

ROUND_TICKS = 5_000_000
FIRST_NODES = 150


def tree_search(
    problem: Problem, max_target: int, budget: Budget, iterations: Iterations, rng: np.random.Generator
) -> TreeSearch | None:
    """None if the problem is too large to branch on."""
    if problem.jobs + problem.machines > MAX_ROWS:
        return None
    problem = with_a_set_for_each_job(problem)
    reduction = reduce(problem, max_target, ROUND_TICKS, merge=False)
    budget.spend(700_000)
    if reduction is None:
        return None
    return TreeSearch(Node(problem, Simplex(Pricer(reduction, budget), iterations, rng)))


def branch_and_price(part: Part, rng: np.random.Generator) -> Steps:
    """Only the tree just under the makespan proves optimality, but lower targets have far smaller trees.

    So the step above the bound doubles while trees stay small, and shrinks when a search gives up.
    """
    search = tree_search(part.problem, part.makespan, part.budget, part.iterations, rng)
    if search is None:
        return
    grid = search.node.pricer.reduction.grid
    step, max_nodes = part.makespan - part.bound, FIRST_NODES
    while part.makespan - part.bound >= grid:
        step = min(step, part.makespan - part.bound)
        target = part.bound + step - 1
        outcome = yield from search.decide(target, max_nodes)
        if outcome.proof:
            source = "branching" if len(outcome.proof) > 1 else "lp"
            part.offer_proof(Proof(source, target, outcome.proof, grid))
            step *= 2 if 3 * outcome.nodes < max_nodes else 1
            max_nodes = max(max_nodes, 4 * outcome.nodes)
        elif outcome.machine_of is not None:
            part.offer_schedule(outcome.machine_of)
        else:
            step, max_nodes = max(step // 3, 1), max_nodes * 3 // 2
        yield
