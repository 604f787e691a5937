"""Inputs in which an id stands in several rows: pairs of job and machine, replicas, and repeated timings."""

from collections.abc import Sequence
from typing import Any

from tightspan.formats.draft import Draft, Jobs
from tightspan.formats.headings import may_be_pairs
from tightspan.parsing.numbers import as_number, to_ratio
from tightspan.parsing.problems import show

_IF_REPLICAS = (
    "if each row is a replica that needs a machine of its own, give the column of ids as --apart-column, and "
    "leave out the column of machines with --ignore-column"
)


def merge_pairs(draft: Draft) -> None:
    """Make one job with sizes by machine of all the rows with its id, if each row names one machine."""
    jobs = draft.jobs
    is_singular = may_be_pairs(draft.machines_heading)
    is_pairs = (
        is_singular
        and max(map(len, filter(None, jobs.machines)), default=0) <= 1
        and not jobs.has_sizes_by_machine
    )
    if is_pairs and jobs.has_repeated_ids and not _rows_are_replicas(jobs):
        _merge_pairs(draft)
        warn_of_replicas(draft, is_regular=_is_regular(draft.jobs))
    elif is_pairs and len(jobs) > 1 and all(jobs.machines):
        draft.problems.warn(
            f"each job has just the one machine under {show(draft.machines_heading)}, so nothing is left to "
            "choose. If that is where the jobs are now, leave the column out with --ignore-column, list the "
            "machines in a --machines-file, and give the present plan with --keep; or give the column as "
            "--current-column" + (f"; {_IF_REPLICAS}" if draft.has_replica_words else ""),
            code="no_choice",
        )


def advise_on_repeats(draft: Draft) -> None:
    """Say how the rows could be read, if some of them still share an id."""
    if len(set(ids := list(filter(None, draft.jobs.ids)))) == len(ids):
        return
    draft.problems.advise("If rows with one id are replicas, give the column of ids as --apart-column.")
    if may_be_pairs(draft.machines_heading):
        draft.problems.advise("If each row is a pair, give a --list-separator that is in no machine's name.")
    elif draft.machines_heading:
        draft.problems.advise('If each row is a pair of job and machine, name the column "machine".')


def merge_timings(draft: Draft) -> None:
    """Give a test that was timed several times the sum of its exact sizes."""
    jobs = draft.jobs
    if draft.repeats == "fault" or not jobs.has_repeated_ids:
        return
    groups = _rows_by_id(jobs)
    for rows in groups:
        if len(rows) > 1 and (
            known := [as_number(size) for row in rows if type(size := jobs.sizes[row]) is tuple]
        ):
            jobs.sizes[rows[0]] = to_ratio(sum(known))
    _merge_details(draft, groups)
    draft.jobs = jobs.take([rows[0] for rows in groups])


def _rows_by_id(jobs: Jobs) -> list[list[int]]:
    by_id: dict[str, list[int]] = {}
    for row, job_id in enumerate(jobs.ids):
        by_id.setdefault(job_id, []).append(row)
    return list(by_id.values())


def _rows_are_replicas(jobs: Jobs) -> bool:
    """Whether each `apart` label has just one id, so that it would mean nothing if the rows were pairs.

    With a count, such a label keeps the copies of one job apart, and its rows are the choices of each copy.
    """
    if "apart" not in jobs.details or any(jobs.details.get("count", ())):
        return False
    by_row = zip(jobs.details["apart"], jobs.ids, strict=True)
    pairs = {(label, job_id) for labels, job_id in by_row for label in labels or ()}
    return bool(pairs) and len(pairs) == len(dict(pairs))


def _merge_pairs(draft: Draft) -> None:
    jobs, first_rows = draft.jobs, []
    by_id: dict[str, dict[str, Any]] = {}
    for row, (job_id, machines, size) in enumerate(zip(jobs.ids, jobs.machines, jobs.sizes, strict=True)):
        if (sizes := by_id.get(job_id)) is None:
            sizes = by_id[job_id] = {}
            first_rows.append(row)
        if machines:
            sizes[machines[0]] = size
    if sum(len(sizes) or 1 for sizes in by_id.values()) < len(jobs):
        for rows in _rows_by_id(jobs):
            _report_bad_pairs(draft, rows)
    if jobs.details:
        _merge_details(draft, _rows_by_id(jobs))
    jobs = draft.jobs = jobs.take(first_rows)
    for row, sizes in enumerate(by_id.values()):
        if len(sizes) > 1:
            jobs.sizes[row], jobs.machines[row] = sizes, None
    draft.has_pairs = True


def _report_bad_pairs(draft: Draft, rows: Sequence[int]) -> None:
    lists, seen = [draft.jobs.machines[row] for row in rows], set[str]()
    for row, machines in zip(rows, lists, strict=True) if len(rows) > 1 else ():
        if machines is None:
            fault = "has rows with and without a machine" if any(lists) else "is repeated"
            draft.fault(row, f"{fault}; name a machine in each of its rows", "machines", "repeated_id")
            return
        if not machines:
            draft.fault(row, "has no machine; name one, or remove the row", "machines", "no_machine")
        elif machines[0] in seen:
            message = f"is repeated on {show(machines[0])}; keep one row for each pair"
            draft.fault(row, message, "machines", "repeated_id")
        seen.update(machines)


def _merge_details(draft: Draft, groups: Sequence[Sequence[int]]) -> None:
    """Gather in the first row of each group what its rows say. Labels add up, and other values must agree."""
    for name, column in draft.jobs.details.items():
        for rows in groups:
            given = [row for row in rows if column[row] is not None]
            if len(given) < 2:
                column[rows[0]] = column[given[0]] if given else None
            elif isinstance(column[given[0]], tuple):
                column[rows[0]] = tuple({label: None for row in given for label in column[row]})
            else:
                column[rows[0]] = _agreed(draft, name, given)


def _agreed(draft: Draft, name: str, rows: Sequence[int]) -> object:
    column = draft.jobs.details[name]
    is_by_name = isinstance(column[rows[0]], dict)
    values: dict[str, object] = {}
    for row in rows:
        for key, value in column[row].items() if is_by_name else [(name, column[row])]:
            if values.setdefault(key, value) != value:
                what = show(key) if is_by_name else name
                draft.fault(row, f"has another {what} than in its first row; give one for a job", name)
    return values if is_by_name else values[name]


def _is_regular(jobs: Jobs) -> bool:
    """Whether all jobs have equally many rows, and each has the same size in all of its rows."""
    counts = {len(size) if type(size) is dict else 0 for size in jobs.sizes}
    return len(counts) == 1 < len(jobs) and all(
        type(size) is dict and len({*map(str, size.values())}) == 1 for size in jobs.sizes
    )


def warn_of_replicas(draft: Draft, *, is_regular: bool) -> None:
    """Unlike alternatives, replicas tend to be equal in number and in size, and to be measured in bytes."""
    jobs = draft.jobs
    if any(jobs.details.get("count", ())) or any(jobs.details.get("costs", ())):
        return  # the replicas are counted, or the rows are priced as alternatives
    is_data = draft.sizes.unit is not None and draft.sizes.unit.kind == "storage"
    if draft.has_replica_words or is_data or any(jobs.details.get("apart", ())) or is_regular:
        draft.problems.warn(
            f"rows with the same id are read as alternatives, so each job runs just once; {_IF_REPLICAS}",
            code="replicas_as_pairs",
        )
