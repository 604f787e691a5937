"""Finds a first schedule that keeps the rules, or proves that there is none.

The usual stages do most of it, under the objective FEASIBILITY. Costs are left out of that, and a `max_cost`
is met afterwards by lowering the cost.
"""

from collections.abc import Generator
from contextlib import suppress

import numpy as np

from tightspan.solver.bounds.cheap import cheap_bounds
from tightspan.solver.improve.walk import WalkSettings
from tightspan.solver.improve.walker import Walker
from tightspan.solver.methods.gap_closing import close_gap, run_until
from tightspan.solver.methods.obstacles import obstacles
from tightspan.solver.methods.portfolio import search
from tightspan.solver.methods.slot_flow import decide_by_flow, forms_a_flow
from tightspan.solver.runtime.jit import Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.budget import Stop
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.objectives import (
    LeastCost,
    exact_grid,
    named,
    refutation_of_limits,
    refutation_of_rules,
)
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import FEASIBILITY, UNLIMITED, Problem, no_costs
from tightspan.solver.state.proof import Dual, Proof, Split
from tightspan.solver.state.schedule import greedy
from tightspan.solver.state.stage import Context
from tightspan.solver.state.subproblems import pairs_of_sets, restrict, with_sizes, without_minimums

FIRST_TICKS, FIRST_TICKS_PER_JOB = 20_000_000, 2_000
"""The stages go first, since they stay near the greedy schedule, and the flow takes no notice of sizes."""
SPOT_JOBS = (20, 80, 300)
"""How many jobs around a broken rule are tested by themselves."""
SPOT_SHARE = 0.2
TRIAL_TICKS, SHRINKING_TICKS = 30_000_000, 300_000_000
"""For one test of some jobs by themselves, and for all those that make a proof smaller."""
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
            cheap_bounds(Part.whole(cheapest))
            close_gap(cheapest, lambda: not cheapest.lower_bound <= max_cost < cheapest.value, context)
    finally:
        incumbent.refutation, incumbent.lp_solver = cheapest.refutation, cheapest.lp_solver
        if cheapest.has_schedule:
            incumbent.offer_schedule(cheapest.machine_of)
    if cheapest.lower_bound > max_cost:
        proof = cheapest.certificate
        incumbent.offer_refutation(refutation_of_limits(incumbent.instance, proof.proof, proof.grid))


class _AnySchedule(Part):
    """Its value is 1 until a schedule keeps the rules, and its bound 0 until they are seen to leave none."""

    is_nested = True

    def __init__(
        self, incumbent: Incumbent, problem: Problem, jobs: Ints, machines: Ints, start: Ints
    ) -> None:
        super().__init__(incumbent, problem, jobs, machines, start)
        self.culprits: Ints | None = None
        """The jobs that its proof names, by their numbers in the whole."""

    @property
    def bound(self) -> int:
        return int(self.culprits is not None)

    @property
    def lp_bound(self) -> int:
        return self.bound

    def _publish_schedule(self, machine_of: Ints) -> bool:
        return self.problem.jobs < self.incumbent.problem.jobs or self.incumbent.offer_schedule(machine_of)

    def _publish_proof(self, proof: Proof, abandonable: bool) -> None:
        instance, translation = self.incumbent.instance, self.incumbent.translation
        nodes = named(translation, proof.nodes, self.numbering)
        if proof.source == SIZELESS or not len(self.problem.max_size):
            certificate = refutation_of_rules(instance, nodes)
        else:
            certificate = refutation_of_limits(instance, nodes, exact_grid(translation, proof))
        self.incumbent.offer_refutation(certificate, abandonable=abandonable)
        jobs = [[node.job] if isinstance(node, Split) else np.flatnonzero(node.z) for node in proof.nodes]
        self.culprits = self.jobs[np.unique(np.concatenate(jobs))]


def _keep_rules(incumbent: Incumbent, start: Ints, context: Context) -> None:
    """Sizes are 0 unless a `max_load` can bind."""
    problem = incumbent.problem
    problem = problem if len(problem.max_size) else with_sizes(problem, ints(problem.jobs))
    problem = problem._replace(objective=FEASIBILITY, costs=no_costs())
    whole = _AnySchedule(incumbent, problem, np.arange(problem.jobs), np.arange(problem.machines), start)
    whole.value = 1  # it may break a rule by an amount that rounding hid
    if _meets_obstacle(whole):
        return
    run_until(lambda: incumbent.has_schedule or incumbent.is_impossible, _steps(whole, context), incumbent)
    if incumbent.is_impossible:
        with suppress(Stop):
            _shrink_proof(whole, context._replace(lp_solver="builtin"))


def _meets_obstacle(part: Part) -> bool:
    proofs = (Proof("rules" if found.needs_sizes else SIZELESS, 0, found.nodes) for found in obstacles(part))
    return any(map(part.offer_proof, proofs))


def _steps(whole: _AnySchedule, context: Context) -> Steps:
    budget, stages = whole.budget, search(whole, context)
    spell = FIRST_TICKS + FIRST_TICKS_PER_JOB * whole.problem.jobs
    yield from budget.at_most(spell, stages)
    if forms_a_flow(whole.problem):
        if isinstance(answer := decide_by_flow(whole), Dual):
            whole.offer_proof(Proof(SIZELESS, 0, [answer]))
        elif answer is not None:
            whole.offer_schedule(answer)
        yield
    spots = _refute_spots(whole, context._replace(lp_solver="builtin"))
    while (yield from budget.at_most(4 * spell, stages)):
        yield from budget.at_most(4 * SPOT_SHARE * spell, spots)


def _refute_spots(whole: _AnySchedule, context: Context) -> Steps:
    """Where a descent cannot mend a rule, the jobs to blame may be few enough to branch on."""
    problem, rng = whole.problem, context.rng
    if not (sizes := [size for size in SPOT_JOBS if 2 * size < problem.jobs]):
        return
    walker = Walker(whole, problem, whole.machine_of, rng)
    while True:
        walker.advance(WalkSettings(), 0, ticks.SLICE)
        machine_of = walker.schedule.machine_of.copy()
        whole.offer_schedule(machine_of)
        yield
        job, row, _ = problem.side_entries(whole.jobs, machine_of)
        is_broken = problem.breaks_rules_on(machine_of)
        is_broken[machine_of[job[(problem.side_use(machine_of) > problem.side.limit)[row]]]] = True
        for machine in rng.permutation(np.intersect1d(np.flatnonzero(is_broken), machine_of))[:1]:
            for size in sizes:
                jobs = _jobs_around(problem, machine_of, machine, size)
                if (culprits := (yield from _culprits_among(whole, jobs, context))) is not None:
                    whole.culprits = culprits
                yield


def _jobs_around(problem: Problem, machine_of: Ints, machine: int, count: int) -> Ints:
    """Those on the machine, then those on the machines that they could move to, and so on."""
    jobs = np.flatnonzero(machine_of == machine)
    while len(jobs) < count:
        pairs, _ = pairs_of_sets(problem, np.unique(problem.set_of_job[jobs]))
        further = np.setdiff1d(np.flatnonzero(np.isin(machine_of, problem.pair_machine[pairs])), jobs)
        if not len(further):
            break
        jobs = np.concatenate((jobs, further))
    return np.sort(jobs[:count])


def _culprits_among(whole: Part, jobs: Ints, context: Context) -> Generator[None, None, Ints | None]:
    """If these jobs by themselves are soon refuted, the incumbent takes that proof. Returns its jobs."""
    source, budget = without_minimums(whole.problem), whole.budget
    machines = np.unique(source.pair_machine[pairs_of_sets(source, np.unique(source.set_of_job[jobs]))[0]])
    problem = restrict(source, jobs, machines)
    budget.spend(ticks.making_a_subproblem(problem) + ticks.measuring(source))
    part = _AnySchedule(whole.incumbent, problem, jobs, machines, greedy(problem, budget))
    if part.value and not _meets_obstacle(part):
        yield from budget.at_most(TRIAL_TICKS, search(part, context))
    return part.culprits


def _shrink_proof(whole: _AnySchedule, context: Context) -> None:
    """A deletion filter (Chinneck): leave out ever smaller runs of jobs, while the rest is still refuted.

    A proof that names few jobs rests on few rules, and so can be put into words.
    """

    def trials(jobs: Ints) -> Steps:
        run = len(jobs)
        while (run := min(run, len(jobs)) // 2) > 0:
            first = 0
            while first < len(jobs) and run < len(jobs):
                rest = np.delete(jobs, slice(first, first + run))
                culprits = yield from _culprits_among(whole, rest, context)
                jobs, first = (jobs, first + run) if culprits is None else (culprits, first)
                yield

    culprits = whole.jobs if whole.culprits is None else whole.culprits
    for _ in whole.budget.at_most(SHRINKING_TICKS, trials(culprits)):
        pass
