"""The quick way from a long table of lists or pairs to an instance: by arrays, and not job by job.

It takes only what has no fault and no rule, and leaves the rest to `assemble`, which can explain it.
"""

from collections.abc import Iterable, Sequence
from itertools import chain, compress, count, islice, repeat
from operator import ne
from typing import NamedTuple

import numpy as np

from tightspan.building.builder import Sizes
from tightspan.building.pair_arrays import Ints, by_machine, set_columns, size_columns, taken
from tightspan.formats.assembly.repeats import warn_of_replicas
from tightspan.formats.draft import Draft
from tightspan.formats.guards import check_stated_sizes, quantities_among
from tightspan.formats.headings import may_be_pairs
from tightspan.formats.near_names import warn_of_near_names
from tightspan.formats.tables.doubts import warn_of_odd_names
from tightspan.formats.tables.layout import Layout
from tightspan.formats.tables.table import Cells, Table
from tightspan.formats.values.machine_lists import are_plain_alone, surely_separates
from tightspan.limits import MAX_JOBS, MAX_MACHINES, MAX_PAIRS
from tightspan.model import Columns
from tightspan.parsing.names import can_be_stored
from tightspan.parsing.problems import BadValueError

_CELLS_AT_ONCE = 2**10


class _Pairs(NamedTuple):
    """The jobs' ids and the machines' names, and for each pair the number of its job, machine and row."""

    ids: list[str]
    machines: list[str]
    job: Ints
    machine: Ints
    row: Ints


def quick_columns(draft: Draft, table: Table, layout: Layout) -> Columns | None:
    """What `assemble` would give without options, with the same warnings; None if in any doubt.

    The draft has just its ids and sizes so far.
    """
    if layout.list_column is None or layout.size is None:
        return None
    cells = table.columns[layout.list_column]
    # A workbook's equal cells may differ in meaning, as a stored 1.250 and the text do.
    if table.sheet is not None and ({*map(type, cells)} != {str} or len({*map(type, draft.jobs.sizes)}) > 1):
        return None
    has_pairs = may_be_pairs(draft.machines_heading)
    pairs = _from_pairs(draft.jobs.ids, cells) if has_pairs else _from_lists(draft.jobs.ids, cells)
    if pairs is None or not _is_sound(pairs, draft.name, may_be_cut=table.lacks_line_end):
        return None
    if (order := by_machine(pairs.job, pairs.machine, len(pairs.machines))) is None:
        return None
    job, machine = pairs.job, pairs.machine[order]  # the jobs were in order already
    texts, text = _numbered(table.columns[layout.size])
    sizes = Sizes([], [])
    try:
        sizes.extend([draft.sizes.size(given) for given in texts])
    except BadValueError:
        return None
    if min(sizes.numerators) < 0:
        return None
    counts, text = np.bincount(job), text[pairs.row[order]]
    warn_of_odd_names(pairs.machines, draft.problems)
    if has_pairs:
        has_one_size = not np.any((job[1:] == job[:-1]) & (text[1:] != text[:-1]))
        warn_of_replicas(draft, is_regular=len(counts) > 1 and has_one_size and not np.ptp(counts))
    draft.sizes.warn_of_conversion(draft.problems, "sizes")
    ids, machines = tuple(pairs.ids), tuple(pairs.machines)
    del pairs, order, job
    fields = size_columns(sizes, counts, text) | set_columns(machine, counts, machines)
    columns = Columns(draft.name, ids, machines, **fields)
    check_stated_sizes(columns, draft.problems)
    warn_of_near_names(machines, draft.problems, are_declared=False)
    return columns


def _from_pairs(ids: list[str], cells: Sequence[str]) -> _Pairs | None:
    is_first = np.fromiter(chain([True], map(ne, ids, islice(ids, 1, None))), bool, len(ids))
    distinct = list(compress(ids, is_first.tolist()))
    job, row = np.cumsum(is_first) - 1, np.arange(len(ids))
    if len(set(distinct)) < len(distinct):  # a job's rows do not all follow one another
        distinct, job = _numbered(ids)
        row = np.argsort(job, kind="stable")
        job, cells = job[row], list(taken(cells, row))
    machines, machine = _numbered(cells)
    is_plain = len(distinct) < len(ids) and are_plain_alone(machines)
    return _Pairs(distinct, machines, job, machine, row) if is_plain else None


def _from_lists(ids: list[str], cells: Sequence[str]) -> _Pairs | None:
    sample = cells[:_CELLS_AT_ONCE]
    mark = next((mark for mark in "|;, " if mark in "".join(sample)), "|")
    counts = np.fromiter(map(str.count, cells, repeat(mark)), np.int64, len(cells)) + 1
    # Where most jobs share their list with others, `assemble` splits each list just once.
    if 2 * len(set(sample)) < len(sample) or counts.sum() > MAX_PAIRS or len(set(ids)) < len(ids):
        return None
    some = (cells[start : start + _CELLS_AT_ONCE] for start in range(0, len(cells), _CELLS_AT_ONCE))
    machines, machine = _numbered(chain.from_iterable(mark.join(part).split(mark) for part in some))
    job = np.repeat(np.arange(len(ids), dtype=np.int32), counts)
    return _Pairs(ids, machines, job, machine, job) if surely_separates(mark, machines) else None


def _is_sound(pairs: _Pairs, name: str, *, may_be_cut: bool) -> bool:
    ids, machines = pairs.ids, pairs.machines
    if may_be_cut and np.bincount(pairs.machine)[pairs.machine[pairs.row == pairs.row.max()][-1]] == 1:
        return False
    is_within_limits = len(ids) <= MAX_JOBS and len(machines) <= MAX_MACHINES
    are_names = all(ids) and all(map(can_be_stored, (ids, machines, [name])))
    return is_within_limits and are_names and not quantities_among(machines)


def _numbered(values: Iterable[str]) -> tuple[list[str], Ints]:
    """The distinct values in order of first use, and each value's index among them."""
    if isinstance(values, Cells) and len(values.codes) == len(values):
        return list(values.numbers), np.array(values.codes, np.int32)
    first_rows: dict[str, int] = {}
    rows = np.fromiter(map(first_rows.setdefault, values, count()), np.int32)
    is_first = rows == np.arange(len(rows), dtype=np.int32)
    return list(first_rows), (np.cumsum(is_first, dtype=np.int32) - 1)[rows]
