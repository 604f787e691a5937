"""Proofs as the stages make them: by number, and in the units of the search."""

from collections.abc import Sequence
from typing import NamedTuple

from tightspan.solver.runtime.jit import Ints, ints


class Dual(NamedTuple):
    """A leaf: z for each job and y for each machine.

    On a machine, a job is worth z, less `side` x its weights in the side rows, less `cost` x its cost. No set
    that fits may be worth more than y, and sum(z) - side @ limits - cost x budget must be above sum(y).

    For max-min only z and y count. Each set that reaches a machine's least size must be worth y or more, and
    sum(y) must be above sum(z).
    """

    z: Ints
    y: Ints
    side: Ints = ints(0)
    """By side row. It may be empty."""
    cost: int = 0
    weights: Ints | None = None
    """A hint for the checker. By machine: a multiplier for the size on the grid, one for each dimension, and
    then the scale that divides the weighted sum. A row of zeros is no hint."""


class Split(NamedTuple):
    """A branch: the job on one of these machines, then on one of its others."""

    job: int
    machines: Ints


class Proof(NamedTuple):
    """No schedule has a value of `target` or less.

    Sizes are rounded to multiples of `grid`: up for max-min, and otherwise down.
    """

    source: str
    target: int
    nodes: Sequence[Dual | Split]
    grid: int = 1


class Numbering(NamedTuple):
    """For the jobs, machines and side rows of a part: their numbers in the whole."""

    jobs: Ints
    machines: Ints
    rows: Ints
