"""Two guards on sizes that differ by machine.

The "machines" may be quantities such as cpu and memory, and one of the sizes may stand for "not allowed".
"""

import re
from collections.abc import Callable, Collection, Sequence
from heapq import nlargest
from itertools import chain, compress, pairwise
from typing import Any

from tightspan.exact import Number, number_text
from tightspan.formats.draft import Draft
from tightspan.formats.headings import is_measure, looks_like_machine
from tightspan.formats.options import ReadOptions
from tightspan.model import Columns
from tightspan.parsing.numbers import Ratio, as_number
from tightspan.parsing.problems import Problems, show_some

Sizes = dict[str, Ratio]
Rows = Sequence[Collection[Any]]
"""The sizes of each job whose sizes differ, as ratios or as multiples of a unit."""

_OTHER_SCALE = 20
"""A column that is this many times another in every row is more likely another quantity than a machine."""
_NAME_THE_SIZE = "if one column holds the job's one size, name it with --size-column"
_NUMBERED_LETTER = re.compile(r"[^\W\d_pP]?\d+")
_FULL = 0.9
_ZERO: Ratio = (0, 1)


def check_sizes_by_machine(draft: Draft, options: ReadOptions) -> None:
    """Refuse or warn, if the draft's exact sizes differ by machine in a way that suggests a misreading."""
    by_machine = (sizes for sizes in draft.jobs.sizes if type(sizes) is dict)
    differing = [sizes for sizes in by_machine if len(values := {*sizes.values()}) > 1 and None not in values]
    if differing and options.machines_file is None:
        _check_names(draft, differing, options.machines)
    if differing and not draft.problems.count:  # a faulty size stands as 0
        rows = [sizes.values() for sizes in differing]
        used = dict.fromkeys(chain.from_iterable(rows))
        if negative := [size for size in used if size[0] < 0]:
            draft.problems.advise(f"{_advice(as_number(negative[0])).capitalize()}.")
        elif _ZERO in used and options.ineligible is None:
            _check_zero(rows, _ZERO, draft.problems, is_stated=draft.origin == "stated")
        _check_largest(rows, set(filter(None, draft.jobs.all_sizes())), as_number, draft.problems)


def check_stated_sizes(columns: Columns, problems: Problems) -> None:
    """The same guards for an instance that was read on a quick path, and so has no draft."""
    columns = columns.unpinned
    if not (rows := list(filter(None, columns.units_by_machine))):
        return
    if quantities_among(columns.machines):
        sets = set(compress(columns.set_of_job, columns.units_by_machine))
        used = sorted(set().union(*map(columns.machine_sets.__getitem__, sets)))
        _warn_of_quantities([columns.machines[machine] for machine in used], problems)
    _check_zero(rows, 0, problems, is_stated=True)
    _check_largest(rows, {*columns.units, *chain.from_iterable(rows)}, columns.unit.__mul__, problems)


def quantities_among(names: Collection[str]) -> list[str]:
    """The names that are more likely those of quantities than of machines."""
    beside = set(names)
    # Machines that a program has numbered need not be looked at one by one.
    return [name for name in names if not _NUMBERED_LETTER.fullmatch(name) and is_measure(name, beside)]


def _warn_of_quantities(names: Collection[str], problems: Problems) -> None:
    if quantities := quantities_among(names):
        problems.warn(f"{show_some(quantities)} may be no machine, but a quantity; {_NAME_THE_SIZE}")


def _check_names(draft: Draft, differing: Sequence[Sizes], machine_count: int | None) -> None:
    names = dict.fromkeys(chain.from_iterable(differing))
    if draft.origin == "stated" and draft.machines is not None:
        _warn_of_quantities(names, draft.problems)
        return
    odd = [name for name in names if draft.origin == "headings" and not looks_like_machine(name)]
    is_guess = len(odd) == len(names)
    is_counted = draft.origin == "headings" and machine_count is not None
    # A machine tends to have jobs that it cannot run, while every job has each quantity.
    pairs = sum(len(sizes) for sizes in draft.jobs.sizes if type(sizes) is dict)
    is_full = pairs >= _FULL * len(names) * len(draft.jobs)
    if (
        quantities_among(names)
        or (is_counted and (is_guess or machine_count != len(draft.machines or names)))
        or (is_guess and _scales_differ(differing, len(names)))
    ):
        draft.problems.refuse(
            f"{show_some(names)} may be quantities of each job, and not its sizes on machines; "
            f"{_NAME_THE_SIZE}. If only some are machines, leave the others out with "
            "--ignore-column. If all are, list them in a "
            f"--machines-file{', in place of --machines' if is_counted else ''}. A quantity of which each "
            "machine has a capacity is a --resource",
            code="unclear_columns",
        )
    if odd and is_full:
        draft.problems.warn(
            f"the sizes under {show_some(odd)} are read as those on a machine of that name; "
            f"{_NAME_THE_SIZE}, and leave out what is no machine with --ignore-column"
        )


def _scales_differ(rows: Sequence[Sizes], machines: int) -> bool:
    if any(len(sizes) < machines for sizes in rows):
        return False
    first = {name: as_number(size) for name, size in rows[0].items()}
    low, high = min(first, key=first.__getitem__), max(first, key=first.__getitem__)
    return all(as_number(sizes[high]) >= _OTHER_SCALE * as_number(sizes[low]) > 0 for sizes in rows)


def _check_zero(rows: Rows, zero: object, problems: Problems, *, is_stated: bool) -> None:
    """A job would go where it costs nothing, so a zero that means "not allowed" spoils the whole schedule."""
    if not (with_zero := sum(zero in sizes for sizes in rows)):
        return
    if not is_stated and _explains(zero, rows):
        problems.add(
            f"the sizes differ by machine only where they are 0; {_advice(0)}. If it is a size, give "
            "--ineligible none"
        )
    elif not is_stated or 2 * with_zero >= len(rows) > 1:
        problems.warn(f"0 is read as a size, so a job costs nothing on that machine; {_advice(0)}")


def _check_largest(
    rows: Rows, sizes: set[Any], value_of: Callable[[Any], Number], problems: Problems
) -> None:
    for size, smaller in pairwise(nlargest(4, sizes, key=value_of)):
        value, below = value_of(size), value_of(smaller)
        if not any(size in row for row in rows):
            break
        if below > 0 and _is_far_above(value, below, is_only_difference=_explains(size, rows)):
            problems.warn(
                f"{number_text(value)} is far above the other sizes, but is read as one; {_advice(value)}"
            )
            break


def _explains(suspect: object, rows: Rows) -> bool:
    """Whether every job would have one size without this value."""
    return all(len(set(sizes) - {suspect}) == 1 and suspect in sizes for sizes in rows)


def _is_far_above(value: Number, below: Number, *, is_only_difference: bool) -> bool:
    """People choose a row of nines or a round number. Any other value must stand out further."""
    digits = number_text(value).replace(".", "")
    if len(digits) > 1 and set(digits) == {"9"}:
        return is_only_difference or value >= 2 * below or (len(digits) > 2 and 10 * below < 9 * value)
    is_round = len(digits.rstrip("0")) == 1 and len(digits) > 2
    return value >= (5 if is_round else 10 if is_only_difference else 50) * below


def _advice(value: Number) -> str:
    return f'if {number_text(value)} means "not allowed", give --ineligible {number_text(value)}'
