"""Inputs in which an id stands in several rows: pairs of job and machine, replicas, and repeated timings."""

from collections.abc import Sequence

from tightspan.building.draft_job import DraftJob
from tightspan.formats.draft import Draft, RowRules
from tightspan.formats.fields.headings import may_be_pairs
from tightspan.parsing.numbers import as_number, to_ratio
from tightspan.parsing.problems import show

_IF_REPLICAS = (
    "if each row is a replica that needs a machine of its own, give the column of ids as --apart-column, and "
    "leave out the column of machines with --ignore-column"
)


def merge_pairs(draft: Draft) -> None:
    """Make one job with sizes by machine of all the rows with its id, if each row names one machine."""
    has_repeats = len({job.id for job in draft.jobs}) < len(draft.jobs)
    is_singular = may_be_pairs(draft.machines_heading)
    is_pairs = is_singular and all(len(job.machines or ()) <= 1 and not job.sizes for job in draft.jobs)
    if is_pairs and has_repeats and not _groups_are_replicas(draft):
        draft.jobs = [_merged(rows, draft) for rows in _rows_by_id(draft).values()]
        _warn_of_replicas(draft)
    elif is_pairs and len(draft.jobs) > 1 and all(job.machines for job in draft.jobs):
        draft.problems.warn(
            f"each job has just the one machine under {show(draft.machines_heading)}, so nothing is left to "
            "choose. If that is where the jobs are now, leave the column out with --ignore-column, list the "
            "machines in a --machines-file, and give the present plan with --keep"
            + (f"; {_IF_REPLICAS}" if draft.has_replica_words else "")
        )
    elif has_repeats and draft.repeats == "fault":
        draft.problems.advise("If rows with one id are replicas, give the column of ids as --apart-column.")
        if is_singular:
            draft.problems.advise(
                "If each row is a pair, give a --list-separator that is in no machine's name."
            )
        elif draft.machines_heading:
            draft.problems.advise('If each row is a pair of job and machine, name the column "machine".')


def merge_timings(draft: Draft) -> None:
    """Give a test that was timed several times the sum or the longest of its exact sizes."""
    if draft.repeats == "fault":
        return
    combine = sum if draft.repeats == "sum" else max
    by_id = _rows_by_id(draft)
    for first, *others in by_id.values():
        known = [as_number(row.size) for row in (first, *others) if row.size] if others else []
        first.size = to_ratio(combine(known)) if known else first.size
        for row in others:
            _merge_row_rules(first, row, draft)
    draft.jobs = [rows[0] for rows in by_id.values()]


def _rows_by_id(draft: Draft) -> dict[str, list[DraftJob]]:
    by_id: dict[str, list[DraftJob]] = {}
    for job in draft.jobs:
        by_id.setdefault(job.id, []).append(job)
    return by_id


def _groups_are_replicas(draft: Draft) -> bool:
    """Whether each `apart` label has just one id, so that it would mean nothing if the rows were pairs."""
    if not draft.row_rules:
        return False
    pairs = {(label, job.id) for job in draft.jobs for label in draft.row_rules[job.position].apart}
    return bool(pairs) and len(pairs) == len(dict(pairs))


def _merged(rows: Sequence[DraftJob], draft: Draft) -> DraftJob:
    first = rows[0]
    if len(rows) == 1:
        return first
    sizes = {}
    for row in rows:
        if row.machines is None:
            fault = (
                "has rows with and without a machine" if any(own.machines for own in rows) else "is repeated"
            )
            row.fault(draft.problems, f"{fault}; name a machine in each of its rows")
            return first
        if not row.machines:
            row.fault(draft.problems, "has no machine; name one, or remove the row")
        elif row.machines[0] in sizes:
            row.fault(draft.problems, f"is repeated on {show(row.machines[0])}; keep one row for each pair")
        else:
            sizes[row.machines[0]] = row.size
        if row is not first:
            _merge_row_rules(first, row, draft)
    return DraftJob(first.position, first.id, sizes=sizes)


def _merge_row_rules(first: DraftJob, row: DraftJob, draft: Draft) -> None:
    draft.merged_into[row.position] = first.position
    if not draft.row_rules:
        return
    own, other = draft.row_rules[first.position], draft.row_rules[row.position]
    if None not in (own.count, other.count) and own.count != other.count:
        row.fault(draft.problems, "has another count than in its first row; give one count for a job")
    draft.row_rules[first.position] = RowRules(
        other.count if own.count is None else own.count,
        tuple(dict.fromkeys(own.together + other.together)),
        tuple(dict.fromkeys(own.apart + other.apart)),
        tuple(dict.fromkeys(own.excluded + other.excluded)),
    )


def _warn_of_replicas(draft: Draft) -> None:
    """Unlike alternatives, replicas tend to be equal in number and in size, and to be measured in bytes."""
    counts = {len(job.sizes or ()) for job in draft.jobs}
    is_regular = len(counts) == 1 < len(draft.jobs) and all(
        len({*map(str, (job.sizes or {}).values())}) == 1 for job in draft.jobs
    )
    is_data = draft.sizes.unit is not None and draft.sizes.unit.kind == "storage"
    has_labels = any(row.apart for row in draft.row_rules.values())
    if draft.has_replica_words or is_regular or is_data or has_labels:
        draft.problems.warn(
            f"rows with the same id are read as alternatives, so each job runs just once; {_IF_REPLICAS}"
        )
