"""Offers the bounds that need no LP."""

import numpy as np

from tightspan.certificate import Certificate, Leaf
from tightspan.exact import simplest
from tightspan.solver.bounds.counting import counting_proof
from tightspan.solver.bounds.flow import Crowd, densest_crowd
from tightspan.solver.incumbent import Incumbent
from tightspan.solver.part import Part
from tightspan.solver.proof import Proof


def simple_bounds(incumbent: Incumbent) -> None:
    """The largest job. Made from the instance itself, so that it is exact even where the search rounds."""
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
    densest = densest_crowd(problem, part.machine_of, part.budget)
    target = densest.refuted_target(problem)
    proofs = [Proof("flow", target, [densest.dual(problem, target)]), counting_proof(problem, densest)]
    if not densest.machines.all():
        everything = Crowd(np.ones_like(densest.jobs), np.ones_like(densest.machines))
        proofs.append(counting_proof(problem, everything))
    for proof in proofs:
        if proof and proof.target >= part.bound:
            part.offer_proof(proof, abandonable=False)
