"""Two guards on sizes that differ by machine.

The "machines" may be quantities such as cpu and memory, and one of the sizes may stand for "not allowed".
"""

from collections.abc import Collection, Iterable, Sequence
from heapq import nlargest
from itertools import chain, pairwise

from tightspan.exact import Number, number_text
from tightspan.formats.draft import Draft
from tightspan.formats.headings import is_measure, looks_like_machine
from tightspan.formats.options import ReadOptions
from tightspan.model import Columns
from tightspan.parsing.numbers import Ratio, as_number
from tightspan.parsing.problems import Problems, show_some

Sizes = dict[str, Ratio]
Rows = Sequence[Collection[Ratio]]
"""The sizes of each job whose sizes differ."""

_OTHER_SCALE = 20
"""A column that is this many times another in every row is more likely another quantity than a machine."""
_NAME_THE_SIZE = "if one column holds the job's one size, name it with --size-column"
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
        _check_negative(rows, draft.problems)
        if options.ineligible is None:
            _check_zero(rows, draft.problems, is_stated=draft.origin == "stated")
        _check_largest(rows, filter(None, draft.jobs.all_sizes()), draft.problems)


def check_stated_sizes(columns: Columns, problems: Problems) -> None:
    """The same guards for an instance in the canonical form, which is read without a draft."""
    columns = columns.unpinned
    if not (differing := {job: units for job, units in enumerate(columns.units_by_machine) if units}):
        return
    used = set().union(*map(columns.machine_sets.__getitem__, {columns.set_of_job[job] for job in differing}))
    _warn_of_measures([columns.machines[machine] for machine in sorted(used)], problems)
    distinct = set(chain(columns.units, *differing.values()))
    ratios = {units: (units * columns.unit).as_integer_ratio() for units in distinct}
    rows = [tuple(map(ratios.__getitem__, units)) for units in differing.values()]
    _check_zero(rows, problems, is_stated=True)
    _check_largest(rows, ratios.values(), problems)


def _warn_of_measures(names: Collection[str], problems: Problems) -> None:
    if measures := [name for name in names if is_measure(name, names)]:
        problems.warn(f"{show_some(measures)} may be no machine, but a quantity; {_NAME_THE_SIZE}")


def _check_names(draft: Draft, differing: Sequence[Sizes], machine_count: int | None) -> None:
    names = dict.fromkeys(chain.from_iterable(differing))
    if draft.origin == "stated" and draft.machines is not None:
        _warn_of_measures(names, draft.problems)
        return
    odd = [name for name in names if draft.origin == "headings" and not looks_like_machine(name)]
    is_guess = len(odd) == len(names)
    is_counted = draft.origin == "headings" and machine_count is not None
    # A machine tends to have jobs that it cannot run, while every job has each quantity.
    pairs = sum(len(sizes) for sizes in draft.jobs.sizes if type(sizes) is dict)
    is_full = pairs >= _FULL * len(names) * len(draft.jobs)
    if (
        any(is_measure(name, names) for name in names)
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


def _check_negative(rows: Rows, problems: Problems) -> None:
    if negative := next((size for size in dict.fromkeys(chain.from_iterable(rows)) if size[0] < 0), None):
        problems.advise(f"{_advice(as_number(negative)).capitalize()}.")


def _check_zero(rows: Rows, problems: Problems, *, is_stated: bool) -> None:
    """A job would go where it costs nothing, so a zero that means "not allowed" spoils the whole schedule."""
    if not (with_zero := sum(_ZERO in sizes for sizes in rows)) or min(map(min, rows)) < _ZERO:
        return
    if not is_stated and _explains(_ZERO, rows):
        problems.add(
            f"the sizes differ by machine only where they are 0; {_advice(0)}. If it is a size, give "
            "--ineligible none"
        )
    elif not is_stated or 2 * with_zero >= len(rows) > 1:
        problems.warn(f"0 is read as a size, so a job costs nothing on that machine; {_advice(0)}")


def _check_largest(rows: Rows, all_sizes: Iterable[Ratio], problems: Problems) -> None:
    used = set(chain.from_iterable(rows))
    for value, below in pairwise(nlargest(4, map(as_number, set(all_sizes)))):
        ratio = value.as_integer_ratio()
        if ratio not in used:
            break
        if below > 0 and _is_far_above(value, below, is_only_difference=_explains(ratio, rows)):
            problems.warn(
                f"{number_text(value)} is far above the other sizes, but is read as one; {_advice(value)}"
            )
            break


def _explains(suspect: Ratio, rows: Rows) -> bool:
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
