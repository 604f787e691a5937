"""Proofs as the stages make them: by number, and in the units of the search."""

from collections.abc import Sequence
from typing import NamedTuple

from tightspan.solver.runtime.jit import Ints


class Dual(NamedTuple):
    """A leaf: z for each job and y for each machine."""

    z: Ints
    y: Ints


class Split(NamedTuple):
    """A branch: the job on one of these machines, then on one of its others."""

    job: int
    machines: Ints


class Proof(NamedTuple):
    """Refutes `target`, on sizes that are rounded down to multiples of `grid`."""

    source: str
    target: int
    nodes: Sequence[Dual | Split]
    grid: int = 1
