"""Makes an instance's columns from arrays of its pairs of job and machine, which are listed job by job."""

from collections.abc import Iterator, Sequence
from itertools import chain, compress, islice, repeat
from operator import eq
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tightspan.building.builder import Sizes
from tightspan.model import shared_sets

Ints = NDArray[np.signedinteger[Any]]

_PAIRS_AT_ONCE = 2**12


def by_machine(job: Ints, machine: Ints, machines: int) -> Ints | None:
    """The order in which each job's machines ascend. None if some pair stands twice."""
    keys = job.astype(np.int64) * machines + machine
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    return None if np.any(keys[1:] == keys[:-1]) else order


def size_columns(sizes: Sizes, counts: Ints, size_of_pair: Ints | None = None) -> dict[str, Any]:
    """Each job has so many sizes. They are listed by pair, or else `size_of_pair` says which are whose."""
    unit, units = sizes.in_common_unit()
    if size_of_pair is None and len(units) == len(counts):
        return {"unit": unit, "units": tuple(units)}
    try:
        listed = np.fromiter(units, np.int64, len(units))
    except OverflowError:
        listed = np.array(units, object)
    distinct, rank = _ranked(listed)
    rank, starts = rank if size_of_pair is None else rank[size_of_pair], np.cumsum(counts) - counts
    least = np.minimum.reduceat(rank, starts)
    columns = {"unit": unit, "units": tuple(taken(distinct, least))}
    if (differs := least < np.maximum.reduceat(rank, starts)).any():
        by_job: list[Any] = list(_tuples(taken(distinct, rank), counts))
        for job in np.flatnonzero(~differs).tolist():
            by_job[job] = None
        columns["units_by_machine"] = tuple(by_job)
    return columns


def set_columns(machine: Ints, counts: Ints, names: Sequence[str]) -> dict[str, Any]:
    """Each job has so many machines, which ascend. One with none may run anywhere."""
    sets = tuple(_tuples(taken(range(len(names)), machine), counts))
    if counts.all():
        # Equal sets have equal sums of hashes, so only the jobs whose sum came before need a closer look.
        weights = np.fromiter(map(hash, names), np.int64)
        first = _first_equal(np.add.reduceat(weights[machine], np.cumsum(counts) - counts))
        repeats = np.flatnonzero(is_repeat := first != np.arange(len(sets)))
        if all(map(eq, *(map(sets.__getitem__, jobs.tolist()) for jobs in (repeats, first[repeats])))):
            distinct = tuple(compress(sets, (~is_repeat).tolist())) if len(repeats) else sets
            set_of_job = (np.cumsum(~is_repeat) - 1)[first]
            return {"machine_sets": distinct, "set_of_job": tuple(set_of_job.tolist())}
    return dict(zip(("machine_sets", "set_of_job"), shared_sets(sets, len(names)), strict=True))


def taken(values: Any, positions: Ints) -> Iterator[Any]:
    """Through an array of objects, so that equal integers share their memory and none overflows."""
    objects = np.fromiter(values, object, len(values))
    starts = range(0, len(positions), _PAIRS_AT_ONCE)
    return chain.from_iterable(objects[positions[at : at + _PAIRS_AT_ONCE]].tolist() for at in starts)


def _first_equal(values: Ints) -> Ints:
    """For each value, the first place at which it stands. `np.unique` would take more memory."""
    order = np.argsort(values)
    ascending, first = values[order], np.empty_like(order)
    starts = np.flatnonzero(np.append(True, ascending[1:] != ascending[:-1]))
    first[order] = np.minimum.reduceat(order, starts).repeat(np.diff(starts, append=len(order)))
    return first


def _ranked(values: NDArray[Any]) -> tuple[Sequence[int], Ints]:
    """Ascending integers that include all the values, and each value's place among them."""
    if (highest := int(values.max())) < len(values):
        return range(highest + 1), values.astype(np.int32)
    distinct, places = np.unique(values, return_inverse=True)
    return distinct.tolist(), places.astype(np.int32)


def _tuples(values: Iterator[int], counts: Ints) -> Iterator[tuple[int, ...]]:
    """The values in runs of these lengths."""
    if np.ptp(counts) or not counts[0]:
        return map(tuple, map(islice, repeat(values), counts.tolist()))
    return zip(*[values] * int(counts[0]), strict=True)
