"""Offers the bounds that need no configuration-LP."""

import numpy as np

from tightspan.certificate import Certificate, Leaf
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.solver.bounds.counting import counting_proof
from tightspan.solver.bounds.flow import HallSet, everything, hall_violator, start_flow, starved_machines
from tightspan.solver.bounds.prices import highest_bids, last_refuted
from tightspan.solver.lp.bracket import offer_refutation
from tightspan.solver.lp.cheapest import cheapest_pairs
from tightspan.solver.lp.grid import reduce
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.lp.rounds import REFUTING_RATIO
from tightspan.solver.runtime.jit import Flags, Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import COST, MAKESPAN, MAX_MIN, Costs, Problem, no_side_rows, pair_fields
from tightspan.solver.state.proof import Dual, Proof
from tightspan.solver.state.subproblems import with_sizes
from tightspan.solver.state.translation import target_below

REGRET_ROUND_TICKS = 100_000_000


def cheap_bounds(part: Part) -> None:
    """Those of the part's objective. They take a few passes over the problem, whatever its size."""
    by_objective = {MAKESPAN: hall_bounds, COST: _regret_bound, MAX_MIN: _starvation_bound}
    if part.problem.jobs and part.problem.objective in by_objective:
        by_objective[part.problem.objective](part)


def largest_job_bound(incumbent: Incumbent) -> None:
    """No schedule ends before each job could end alone. It is exact even where the search rounds."""
    instance = incumbent.instance
    if not any(instance.units):
        return
    if instance.is_plain:
        units = max(instance.units)
        members, bound = [instance.units.index(units)], instance.end_time(0, units)
    else:
        job, end = _latest_job(incumbent.problem)
        members = np.flatnonzero(incumbent.translation.merged == job).tolist()
        is_exact = incumbent.translation.is_exact
        bound = incumbent.translation.to_user(end) if is_exact else _earliest_end(instance, members)
    if bound > incumbent.lower_bound:
        certificate = Certificate(
            target_below(instance, bound), [Leaf({instance.job_ids[members[0]]: 1}, {})], source="largest_job"
        )
        incumbent.offer_certificate(certificate, incumbent.translation.to_search(bound), abandonable=False)


def hall_bounds(part: Part) -> None:
    """The flow bound, and the counting bound on its Hall violator and on all machines.

    Newton's method finds the densest set: raise the target to what the last cut needs, until the flow fits.
    """
    problem = part.problem
    if not problem.size.any():
        return
    densest, flow = everything(problem), start_flow(problem, problem.pairs_of(part.machine_of))
    least = int(problem.offset.max())
    try:
        target = max(densest.refuted_target(problem) + 1, least)
        while denser := hall_violator(problem, flow, problem.capacity(target), part.budget):
            if (
                refuted := denser.refuted_target(problem)
            ) < target:  # no target gives these machines more room
                break
            densest, target = denser, refuted + 1
    finally:  # a solve that is cut short still gets the best set so far
        _offer_hall_set(part, densest)


def _starvation_bound(part: Part) -> None:
    """The flow bound for max-min, again by Newton's method. No job counts for more than a machine needs."""
    problem = part.problem
    largest, pairs = highest_bids(problem, ints(problem.machines, 1)), problem.pairs_of(part.machine_of)
    starved: Flags | None = np.ones(problem.machines, np.bool_)
    out_of_reach = int((problem.offset + problem.pace * problem.size_on_offer()).min()) + 1
    proof, target = None, max(part.bound, -out_of_reach)
    try:
        while starved is not None:
            if stronger := _starvation_proof(problem, largest, starved, target, part.value):
                proof, target = stronger, stronger.target + 1
            need = problem.least_size(target)
            clipped = with_sizes(problem, largest.clip(max=need.max()))
            starved = starved_machines(clipped, start_flow(clipped, pairs), need, part.budget)
            part.budget.spend(ticks.making_a_subproblem(problem) + 100 * problem.jobs)
    finally:
        if proof:
            part.offer_proof(proof, abandonable=False)


def _starvation_proof(problem: Problem, size: Ints, starved: Flags, low: int, high: int) -> Proof | None:
    """Against a target from `low` up to `high`, at which these machines need more than they can get."""
    is_reached = np.logical_or.reduceat(starved[problem.pair_machine], problem.set_start[:-1])
    size = size * is_reached[problem.set_of_job]

    def dual(target: int) -> Dual:
        need = problem.least_size(target) * starved
        return Dual(size.clip(max=need.max()), need)

    def is_refuted(target: int) -> bool:
        z, y, *_ = dual(target)
        return bool(sum(y.tolist()) > z.sum())

    if not is_refuted(low):
        return None
    target = last_refuted(low, high, is_refuted)
    return Proof("flow", target, [dual(target)])


def _regret_bound(part: Part) -> None:
    """Ross and Soland's bound on the cost: a job that its cheapest machine cannot keep pays its second least.

    With that as its price, a job is worth nothing on any other machine, so the model needs one pair a job.
    """
    problem, budget = part.problem, part.budget
    cheapest, jobs = cheapest_pairs(problem), np.arange(problem.jobs)
    least = problem.costs_at(jobs, cheapest.pair)
    if (total := int(least.sum())) > part.bound:
        part.offer_proof(
            Proof("least_costs", total - 1, [Dual(least, ints(problem.machines), cost=1)]), abandonable=False
        )
    narrowed = problem._replace(
        size=problem.size + problem.extra(cheapest.pair),
        set_of_job=jobs,
        **pair_fields(ints(problem.jobs, 1), problem.pair_machine[cheapest.pair], problem.machines),  # type: ignore[arg-type]
        pair_extra=ints(0),
        side=no_side_rows(),
        costs=Costs(least, ints(0), ints(0), problem.costs.most),
    )
    if reduction := reduce(narrowed, part.value, REGRET_ROUND_TICKS, budget, merge=False, keep_pinned=True):
        pricer, prices = (
            Pricer(reduction, budget),
            np.append(cheapest.second_cost / reduction.linking_unit[-1], 1),
        )
        if part.bound < part.value and pricer.ratio(prices, part.bound) > REFUTING_RATIO:
            offer_refutation(part, pricer, prices, part.bound, part.value)


def _earliest_end(instance: Instance, jobs: list[int]) -> Number:
    """When these jobs could end if they had one machine to themselves."""
    machines = set.intersection(*map(set, {instance.eligible(job) for job in jobs}))
    return min(instance.end_time(at, sum(instance.units_on(job, at) for job in jobs)) for at in machines)


def _latest_job(problem: Problem) -> tuple[int, int]:
    """The job that alone ends last, of those that are the largest of their set; and when it ends."""
    largest = ints(problem.sets)
    by_size = np.argsort(problem.size, kind="stable")
    largest[problem.set_of_job[by_size]] = by_size
    size = problem.size[largest][problem.pair_set] + problem.extra()
    ends = problem.offset[problem.pair_machine] + problem.pace[problem.pair_machine] * size
    earliest = np.minimum.reduceat(ends, problem.set_start[:-1])
    return int(largest[earliest.argmax()]), int(earliest.max())


def _offer_hall_set(part: Part, hall_set: HallSet) -> None:
    problem, target = part.problem, hall_set.refuted_target(part.problem)
    proofs = [
        Proof("flow", target, [hall_set.dual(problem, problem.capacity(target))]),
        counting_proof(problem, hall_set),
    ]
    if not hall_set.machines.all():
        proofs.append(counting_proof(problem, everything(problem)))
    for proof in proofs:
        if proof and proof.target >= part.bound:
            part.offer_proof(proof, abandonable=False)
