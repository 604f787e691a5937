"""Offers the bounds that need no LP."""

from tightspan.certificate import Certificate, Leaf
from tightspan.exact import simplest
from tightspan.solver.bounds.counting import counting_proof
from tightspan.solver.bounds.flow import HallSet, denser_sets, everything
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.part import Part
from tightspan.solver.state.proof import Proof


def largest_job_bound(incumbent: Incumbent) -> None:
    """Made from the instance itself, so that it is exact even where the search rounds."""
    instance = incumbent.instance
    if largest := max(instance.units, default=0):
        leaf = Leaf({instance.job_ids[instance.units.index(largest)]: 1}, {})
        target = simplest((largest - 1) * instance.unit)
        incumbent.offer_certificate(Certificate(target, [leaf], source="largest_job"), abandonable=False)


def hall_bounds(part: Part) -> None:
    """The flow bound, and the counting bound on its hall_set and on all machines."""
    problem = part.problem
    if not problem.size.any():
        return
    densest = everything(problem)
    try:
        for hall_set in denser_sets(problem, part.machine_of, part.budget):
            densest = hall_set
    finally:  # a solve that is cut short still gets the best hall_set so far
        _offer_hall_set(part, densest)


def _offer_hall_set(part: Part, hall_set: HallSet) -> None:
    problem, target = part.problem, hall_set.refuted_target(part.problem)
    proofs = [Proof("flow", target, [hall_set.dual(problem, target)]), counting_proof(problem, hall_set)]
    if not hall_set.machines.all():
        proofs.append(counting_proof(problem, everything(problem)))
    for proof in proofs:
        if proof and proof.target >= part.bound:
            part.offer_proof(proof, abandonable=False)
