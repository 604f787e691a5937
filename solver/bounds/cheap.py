"""Offers the bounds that need no LP."""

from tightspan.certificate import Certificate, Leaf
from tightspan.exact import simplest
from tightspan.solver.bounds.counting import counting_proof
from tightspan.solver.bounds.flow import Crowd, denser_crowds, everything
from tightspan.solver.incumbent import Incumbent
from tightspan.solver.part import Part
from tightspan.solver.proof import Proof


def largest_job_bound(incumbent: Incumbent) -> None:
    """Made from the instance itself, so that it is exact even where the search rounds."""
    instance = incumbent.instance
    if largest := max(instance.units, default=0):
        leaf = Leaf({instance.job_ids[instance.units.index(largest)]: 1}, {})
        target = simplest((largest - 1) * instance.unit)
        incumbent.offer_certificate(Certificate(target, [leaf], source="largest_job"), abandonable=False)


def crowd_bounds(part: Part) -> None:
    """The flow bound, and the counting bound on its crowd and on all machines."""
    problem = part.problem
    if not problem.size.any():
        return
    densest = everything(problem)
    try:
        for crowd in denser_crowds(problem, part.machine_of, part.budget):
            densest = crowd
    finally:  # a solve that is cut short still gets the best crowd so far
        _offer_crowd(part, densest)


def _offer_crowd(part: Part, crowd: Crowd) -> None:
    problem, target = part.problem, crowd.refuted_target(part.problem)
    proofs = [Proof("flow", target, [crowd.dual(problem, target)]), counting_proof(problem, crowd)]
    if not crowd.machines.all():
        proofs.append(counting_proof(problem, everything(problem)))
    for proof in proofs:
        if proof and proof.target >= part.bound:
            part.offer_proof(proof, abandonable=False)
