"""A solution of the configuration-LP, in terms of classes of equal jobs and equal machines."""

from typing import NamedTuple

from tightspan.solver.runtime.jit import Floats, Ints


class Columns(NamedTuple):
    """Configurations. Column k holds the entries from start[k] up to start[k + 1]."""

    machine_class: Ints
    use: Floats
    start: Ints
    item: Ints
    """By entry: a (machine class, job class) pair of the model."""
    copies: Ints


class LpSolution(NamedTuple):
    """The columns in use, and the way back from their classes to the jobs and machines of the search."""

    makespan: int
    """No configuration ends later, whichever members of its classes it takes."""
    columns: Columns
    item_class: Ints
    jobs: Ints
    job_class: Ints
    """For each of `jobs`, its class; or NONE for one that the model leaves on `fixed_machine`."""
    fixed_machine: Ints
    machines: Ints
    machine_class: Ints


def members_by_class(class_of: Ints) -> dict[int, list[int]]:
    """The positions that hold each class."""
    members: dict[int, list[int]] = {}
    for member, own in enumerate(class_of.tolist()):
        members.setdefault(own, []).append(member)
    return members
