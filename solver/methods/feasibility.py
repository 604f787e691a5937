"""Finds a first schedule that keeps the rules, or proves that there is none.

The usual stages do most of it, under the objective FEASIBILITY. Costs are left out of that, and a `max_cost`
is met afterwards by lowering the cost.
"""

from collections.abc import Iterator

from tightspan.solver.methods.gap_closing import close_gap, run_until
from tightspan.solver.methods.obstacles import obstacles
from tightspan.solver.methods.portfolio import search
from tightspan.solver.methods.slot_flow import decide_by_flow, forms_a_flow
from tightspan.solver.runtime.jit import Ints, ints
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.objectives import (
    LeastCost,
    exact_grid,
    named,
    refutation_of_limits,
    refutation_of_rules,
)
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import FEASIBILITY, UNLIMITED, no_costs
from tightspan.solver.state.proof import Dual, Proof
from tightspan.solver.state.stage import Context
from tightspan.solver.state.subproblems import with_sizes

TICKS_BEFORE_FLOW, TICKS_BEFORE_FLOW_PER_JOB = 20_000_000, 2_000
"""The stages go first, since they stay near the greedy schedule, and the flow takes no notice of sizes."""
SIZELESS = "sizeless"
"""The source of a proof in which sizes play no part."""


def find_first_schedule(incumbent: Incumbent, start: Ints, context: Context) -> None:
    """`start` breaks a rule. Unless a limit ends this, the incumbent gets a schedule or a refutation."""
    most = incumbent.translation.costs.most
    if most == UNLIMITED:
        _keep_rules(incumbent, start, context)
        return
    objective = LeastCost(incumbent.translation)
    max_cost, objective.max_cost = objective.max_cost or 0, None
    cheapest = Incumbent(objective, incumbent.budget)
    cheapest.iterations, cheapest.goal = incumbent.iterations, most
    try:
        if not cheapest.offer_schedule(start):
            _keep_rules(cheapest, start, context)
        if cheapest.has_schedule:
            close_gap(cheapest, lambda: not cheapest.lower_bound <= max_cost < cheapest.value, context)
    finally:
        incumbent.refutation, incumbent.lp_solver = cheapest.refutation, cheapest.lp_solver
        if cheapest.has_schedule:
            incumbent.offer_schedule(cheapest.machine_of)
    if cheapest.lower_bound > max_cost:
        proof = cheapest.certificate
        incumbent.offer_refutation(refutation_of_limits(incumbent.instance, proof.proof, proof.grid))


class _AnySchedule(Part):
    """Its value is 1 until a schedule keeps the rules. Sizes are 0 unless a `max_load` can bind."""

    is_nested = True

    def __init__(self, incumbent: Incumbent, start: Ints) -> None:
        whole = Part.whole(incumbent, start)
        problem = (
            whole.problem if len(whole.problem.max_size) else with_sizes(whole.problem, ints(len(start)))
        )
        problem = problem._replace(objective=FEASIBILITY, costs=no_costs())
        super().__init__(incumbent, problem, whole.jobs, whole.machines, start)
        self.value = 1

    @property
    def bound(self) -> int:
        return int(self.incumbent.is_impossible)

    @property
    def lp_bound(self) -> int:
        return self.bound

    def _publish_schedule(self, machine_of: Ints) -> bool:
        return self.incumbent.offer_schedule(machine_of)

    def _publish_proof(self, proof: Proof, abandonable: bool) -> None:
        instance, translation = self.incumbent.instance, self.incumbent.translation
        nodes = named(translation, proof.nodes, self.numbering)
        if proof.source == SIZELESS or not len(self.problem.max_size):
            certificate = refutation_of_rules(instance, nodes)
        else:
            certificate = refutation_of_limits(instance, nodes, exact_grid(translation, proof))
        self.incumbent.offer_refutation(certificate, abandonable=abandonable)


def _keep_rules(incumbent: Incumbent, start: Ints, context: Context) -> None:
    steps = _steps(_AnySchedule(incumbent, start), context)
    run_until(lambda: incumbent.has_schedule or incumbent.is_impossible, steps, incumbent)


def _steps(part: Part, context: Context) -> Iterator[None]:
    for obstacle in obstacles(part):
        part.offer_proof(Proof("rules" if obstacle.needs_sizes else SIZELESS, 0, obstacle.nodes))
        yield
    stages = search(part, context)
    if forms_a_flow(part.problem):
        last_tick = part.budget.ticks + TICKS_BEFORE_FLOW + TICKS_BEFORE_FLOW_PER_JOB * part.problem.jobs
        for _ in stages:
            yield
            if part.budget.ticks >= last_tick:
                break
        if isinstance(answer := decide_by_flow(part), Dual):
            part.offer_proof(Proof(SIZELESS, 0, [answer]))
        elif answer is not None:
            part.offer_schedule(answer)
        yield
    yield from stages
