"""Offers the bounds that need no configuration-LP."""

import numpy as np

from tightspan.certificate import Certificate, Leaf
from tightspan.solver.bounds.counting import counting_proof
from tightspan.solver.bounds.flow import HallSet, everything, hall_violator, start_flow
from tightspan.solver.runtime.jit import ints
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.part import Part
from tightspan.solver.state.proof import Proof
from tightspan.solver.state.translation import target_below


def largest_job_bound(incumbent: Incumbent) -> None:
    """No schedule ends before each job could end alone. It is exact even where the search rounds."""
    instance = incumbent.instance
    if not any(instance.units):
        return
    if instance.is_plain:
        units = max(instance.units)
        members, bound = [instance.units.index(units)], instance.end_time(0, units)
    else:
        members = np.flatnonzero(incumbent.translation.merged == _latest_job(incumbent)).tolist()
        machines = set.intersection(*map(set, {instance.eligible(job) for job in members}))
        bound = min(
            instance.end_time(at, sum(instance.units_on(job, at) for job in members)) for at in machines
        )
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
        while denser := hall_violator(
            problem, flow, problem.capacity(max(densest.refuted_target(problem) + 1, least)), part.budget
        ):
            densest = denser
    finally:  # a solve that is cut short still gets the best set so far
        _offer_hall_set(part, densest)


def _latest_job(incumbent: Incumbent) -> int:
    """The job that alone ends last, of those that are the largest of their set."""
    problem = incumbent.problem
    largest = ints(problem.sets)
    by_size = np.argsort(problem.size, kind="stable")
    largest[problem.set_of_job[by_size]] = by_size
    size = problem.size[largest][problem.pair_set] + problem.extra()
    ends = problem.offset[problem.pair_machine] + problem.pace[problem.pair_machine] * size
    return int(largest[np.minimum.reduceat(ends, problem.set_start[:-1]).argmax()])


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
