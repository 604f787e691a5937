"""A solution of the configuration-LP, in terms of classes of equal jobs and equal machines."""

from typing import NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import Floats, Ints


class Columns(NamedTuple):
    """Configurations. Column k holds the entries from start[k] up to start[k + 1]."""

    machine_class: Ints
    use: Floats
    start: Ints
    item: Ints
    """By entry: a (machine class, job class) pair of the model."""
    copies: Ints

    @property
    def owner(self) -> Ints:
        """By entry: its column."""
        return np.repeat(np.arange(len(self.use)), np.diff(self.start))

    def shares(self, items: int) -> Floats:
        """By item: how many such jobs the columns put on the machine class."""
        return np.asarray(np.bincount(self.item, self.copies * self.use[self.owner], items), np.float64)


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


class Prices(NamedTuple):
    """The duals of the assignment LP under the objective cost, in units of cost."""

    jobs: Floats
    side: Floats
    """By side row."""
    size: Floats
    """By machine: the price of a unit of size."""
    dimensions: Floats
    """By machine and dimension."""
    rounded: Ints
    """The LP's solution as a schedule, which may break rules."""
    strongest: tuple[Floats, Floats]
    """The best prices so far in the configuration-LP, by job and by side row."""


def members_by_class(class_of: Ints) -> dict[int, list[int]]:
    """The positions that hold each class."""
    members: dict[int, list[int]] = {}
    for member, number in enumerate(class_of.tolist()):
        members.setdefault(number, []).append(member)
    return members
