"""Proofs as the stages make them: by number, and in the units of the search."""

from collections.abc import Sequence
from typing import NamedTuple

from tightspan.certificate import Branch, Certificate, Leaf
from tightspan.exact import simplest
from tightspan.instance import Instance
from tightspan.solver.runtime.jit import Ints


class Dual(NamedTuple):
    """A leaf: z for each job and y for each machine."""

    z: Ints
    y: Ints


class Split(NamedTuple):
    job: int
    machines: Ints


class Proof(NamedTuple):
    """Refutes `target`, on sizes that are rounded down to multiples of `grid`."""

    source: str
    target: int
    nodes: Sequence[Dual | Split]
    grid: int = 1


def to_certificate(proof: Proof, instance: Instance, step: int, jobs: Ints, machines: Ints) -> Certificate:
    """Put a proof about some of the jobs and machines into the user's names and units."""
    job_names = [instance.job_ids[job] for job in jobs.tolist()]
    machine_names = [instance.machines[machine] for machine in machines.tolist()]
    nodes = [
        Branch(job_names[node.job], [machine_names[machine] for machine in node.machines.tolist()])
        if isinstance(node, Split)
        else Leaf(_sparse(job_names, node.z), _sparse(machine_names, node.y))
        for node in proof.nodes
    ]
    # Every target that rounds down to the refuted one falls with it.
    grid = proof.grid * step
    target = (proof.target // proof.grid + 1) * grid - 1
    return Certificate(
        simplest(target * instance.unit),
        nodes,
        simplest(grid * instance.unit) if grid > 1 else None,
        proof.source,
    )


def _sparse(names: list[str], values: Ints) -> dict[str, int]:
    return {name: value for name, value in zip(names, values.tolist(), strict=True) if value}
