"""Arrays of integers that never overflow: 64-bit where a bound shows that it is safe, else Python's own."""

from collections.abc import Collection, Sequence
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[Any]
"""Integers of at least 0. An int64 array holds values below `INT64_LIMIT`, so two of them can be added."""
Flags = NDArray[np.bool_]

INT64_LIMIT = 2**62


def type_for(bound: int) -> type:
    """The quickest type of array that holds every integer up to the bound."""
    return np.int64 if bound < INT64_LIMIT else object


def slowness(bound: int) -> int:
    """How many times longer than usual it takes to work with integers up to the bound."""
    return 1 if bound < INT64_LIMIT else 8 + bound.bit_length() // 48


def largest(values: Ints | int) -> int:
    """The largest value, or 0 if there is none."""
    return values if isinstance(values, int) else int(values.max(initial=0))


def integers(values: Collection[int]) -> Ints:
    """The values as an array."""
    return np.fromiter(values, type_for(max(values, default=0)), len(values))


def signed_integers(values: Collection[int]) -> Ints:
    """The same for values that may be negative, which no other function here takes."""
    return np.fromiter(values, type_for(max(max(values, default=0), -min(values, default=0))), len(values))


def holding(values: Ints, bound: int) -> Ints:
    """The same values, in a type that holds every integer up to the bound."""
    return values.astype(type_for(bound), copy=False)


def compact(values: Ints) -> Ints:
    """The same values, in 64 bits if they fit."""
    return holding(values, largest(values))


def product(left: Ints, right: Ints | int) -> Ints:
    """left x right, element by element."""
    return holding(left, max(largest(left), 1) * max(largest(right), 1)) * right


def scaled(values: Ints, times: int, over: int, *, up: bool = False) -> Ints:
    """values x times / over, rounded down or up."""
    whole = product(values, times)
    whole = holding(whole, max(largest(whole), over))
    return compact(-(-whole // over) if up else whole // over)


def at_most(values: Ints, limit: int) -> Ints:
    """The values, with those above the limit lowered to it."""
    return values if largest(values) <= limit else compact(np.minimum(values, limit))


def summable(values: Ints) -> Ints:
    """The same values, in a type that holds their sum."""
    return holding(values, largest(values) * len(values))


def total(values: Ints) -> int:
    """The sum of the values."""
    return int(summable(values).sum())


def sums_before(values: Ints) -> Ints:
    """For each position, and for the end, the sum of the values before it."""
    return np.concatenate(([0], summable(values).cumsum()))


def combined(operation: np.ufunc, values: Ints, owner: Ints, owners: int) -> Ints:
    """For each owner, the sum (`np.add`) or the largest (`np.maximum`) of its values, or 0 if it has none."""
    values = summable(values) if operation is np.add else values
    outcome = np.zeros(owners, values.dtype)
    operation.at(outcome, owner, values)
    return compact(outcome)


def running_max(values: Ints, owner: Ints) -> Ints:
    """The largest value so far, starting afresh for each owner. The owners must be ascending."""
    lift = product(owner, largest(values) + 1)
    return compact(np.maximum.accumulate(values + lift) - lift)


def first_of_each(owner: Ints) -> Flags:
    """Where a run of equal values starts."""
    starts = np.ones(len(owner), np.bool_)
    starts[1:] = owner[1:] != owner[:-1]
    return starts


def density_keys(value: Ints, weight: Ints) -> Ints:
    """Integers in the same order as value / weight, with the highest for a weight of 0.

    Two unequal ratios differ by at least 1 / W^2, where W is the largest weight.
    """
    keys = product(value, largest(weight) ** 2) // np.maximum(weight, 1)
    keys[weight == 0] = largest(keys) + 1
    return compact(keys)


class Lookup(NamedTuple):
    """Values by ascending keys. Any other key has 0."""

    keys: Ints
    values: Ints

    @classmethod
    def of(cls, keys: Ints, values: Ints) -> Self:
        """From distinct keys in any order."""
        order = np.argsort(keys)
        return cls(keys[order], values[order])

    @classmethod
    def stacked(cls, lookups: Sequence["Lookup"], width: int) -> Self:
        """All in one, by the position of each x `width` + its key."""
        keys = [at * width + lookup.keys for at, lookup in enumerate(lookups)]
        return cls(np.concatenate(keys), np.concatenate([lookup.values for lookup in lookups]))

    def at(self, keys: Ints) -> Ints:
        """The value of each key."""
        if not len(self.keys):
            return np.zeros(len(keys), np.int64)
        place = self.keys.searchsorted(keys, "right") - 1
        return np.where(self.keys[place] == keys, self.values[place], 0)


NO_ENTRIES = Lookup(np.zeros(0, np.int64), np.zeros(0, np.int64))


class Rows(NamedTuple):
    """Lists of numbers, end to end in one array. Row r is `values[starts[r] : starts[r + 1]]`."""

    starts: Ints
    values: Ints

    @classmethod
    def of(cls, rows: Sequence[Collection[int]]) -> Self:
        """The same lists."""
        starts = sums_before(np.fromiter(map(len, rows), np.int64, len(rows)))
        return cls(starts, np.fromiter(chain.from_iterable(rows), np.int64, starts[-1]))

    @classmethod
    def by_owner(cls, owner: Ints, values: Ints, owners: int) -> Self:
        """A row for each owner, with its values in their present order."""
        starts = sums_before(np.bincount(owner, minlength=owners))
        return cls(starts, values[np.argsort(owner, kind="stable")])

    @classmethod
    def singles(cls, count: int) -> Self:
        """Row r holds just r."""
        return cls(np.arange(count + 1), np.arange(count))

    @property
    def height(self) -> int:
        """The number of rows."""
        return len(self.starts) - 1

    def row(self, row: int) -> Ints:
        """One row's values."""
        return self.values[self.starts[row] : self.starts[row + 1]]

    def owners(self) -> Ints:
        """The row of each value."""
        return np.repeat(np.arange(self.height), np.diff(self.starts))

    def lengths(self, rows: Ints) -> Ints:
        """The lengths of these rows."""
        return self.starts[rows + 1] - self.starts[rows]  # type: ignore[no-any-return]

    def take(self, rows: Ints) -> "Rows":
        """These rows, in this order."""
        lengths = self.lengths(rows)
        starts = sums_before(lengths)
        return Rows(
            starts, self.values[np.arange(starts[-1]) + np.repeat(self.starts[rows] - starts[:-1], lengths)]
        )

    def pairs(self, rows: Ints) -> tuple[Ints, Ints]:
        """For every value in these rows: the position of its row in `rows`, and the value."""
        taken = self.take(rows)
        return taken.owners(), taken.values

    def have(self, rows: Ints, values: Ints, width: int) -> Flags:
        """Whether each row has the value beside it. Rows must be ascending, with values below `width`."""
        keys = self.owners() * width + self.values
        return Lookup(keys, np.ones(len(keys), np.bool_)).at(rows * width + values).astype(np.bool_)

    def followed_by(self, more: "Rows") -> "Rows":
        """These rows, and then the others."""
        if not more.height:
            return self
        starts = np.concatenate((self.starts, more.starts[1:] + self.starts[-1]))
        return Rows(starts, np.concatenate((self.values, more.values)))


def batches(sizes: Ints, most: int) -> list[slice]:
    """Consecutive slices whose sizes, the last of each aside, sum to less than `most`."""
    starts = np.flatnonzero(first_of_each(sums_before(sizes)[:-1] // most)).tolist()
    return list(map(slice, starts, [*starts[1:], len(sizes)]))
