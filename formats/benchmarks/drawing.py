"""What a family of random instances draws. Jobs and machines are numbers until the instance is built."""

import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

DrawnJob = tuple[int | Sequence[int], Sequence[int] | None]
"""A size, or one for each eligible machine; and the eligible machines, or None for all."""


@dataclass(frozen=True, slots=True)
class DrawnInstance:
    """The jobs, machines and groups that a family has drawn at random."""

    jobs: Iterable[DrawnJob]
    machines: Sequence[Mapping[str, Any]] = ()
    """Each machine's fields beside its id, where the family has any."""
    together: Sequence[Sequence[int]] = ()
    apart: Sequence[Sequence[int]] = ()
    details: Sequence[Mapping[str, Any]] = ()
    """Each job's needs and costs."""
    spread: Sequence[Sequence[int]] = ()
    """Groups whose jobs go to different zones."""


def machine_name(machine: int) -> str:
    """The id of the machine with this number."""
    return f"m{machine}"


def copy_groups(jobs: int, copies: int) -> list[range]:
    """The jobs in runs of this many. The last run may be shorter."""
    return [range(first, min(first + copies, jobs)) for first in range(0, jobs, copies)]


def some_machines(rng: random.Random, machines: int, count: int) -> list[int]:
    """This many distinct machines, or all if there are fewer."""
    return rng.sample(range(machines), min(count, machines))
