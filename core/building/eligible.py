"""The `eligible` argument of Instance(): the jobs' machines as lists, a dict or a mask."""

from collections.abc import Iterable, Mapping
from typing import Any

from tightspan.building.draft_job import DraftJob
from tightspan.parsing.names import as_name, is_list
from tightspan.parsing.problems import Problems, show_some


def with_eligible(
    jobs: Iterable[DraftJob], eligible: Any, machines: list[str] | None, problems: Problems
) -> Iterable[DraftJob]:
    """The jobs, each with the machines that `eligible` gives it. None leaves them as they are."""
    if eligible is None:
        return jobs
    jobs = list(jobs)
    if any(job.machines is not None for job in jobs):
        problems.refuse("both the jobs and eligible give machines; use one of the two")
    if isinstance(eligible, Mapping):
        by_id = {as_name(job_id): names for job_id, names in eligible.items()}
        rows = [by_id.pop(as_name(job.id), None) for job in jobs]
        if by_id:
            problems.refuse(f"eligible names unknown jobs: {show_some(by_id)}; correct or remove them")
    else:
        rows = list(eligible) if is_list(eligible) else []
        if len(rows) != len(jobs):
            problems.refuse(f"eligible has {len(rows):,} rows for {len(jobs):,} jobs; give one for each")
        if machines and _is_mask(rows, machines, problems):
            rows = [[machines[machine] for machine in _marked(row)] for row in rows]
    for job, names in zip(jobs, rows, strict=True):
        job.machines = names
    return _handed_over(jobs)


def _handed_over(jobs: list[DraftJob]) -> Iterable[DraftJob]:
    """Each job leaves the list as it is taken, so that its memory is free once it has been added."""
    jobs.reverse()
    while jobs:
        yield jobs.pop()


def mask_width(eligible: Any) -> int:
    """The columns of a mask, judged by its first row; 0 for anything else."""
    is_table = (isinstance(eligible, list | tuple) or getattr(eligible, "ndim", 0) == 2) and len(eligible)
    row = next(iter(eligible)) if is_table else None
    if row is None or not _holds_bits(row):
        return 0
    # Three or more numbers from 0 and 1 repeat one, which a list of machines would not.
    return len(row) if len(row) > 2 or any(str(mark) in ("True", "False") for mark in row) else 0


def _is_mask(rows: list[Any], machines: list[str], problems: Problems) -> bool:
    fits = bool(rows) and all(_holds_bits(row) and len(row) == len(machines) for row in rows)
    if mask_width(rows) and not fits:
        problems.refuse(f"eligible is not a mask for {len(machines):,} machines; give a boolean for each")
    if fits and not mask_width(rows) and "1" in machines:
        problems.refuse("eligible could be a mask or lists of machines; use booleans, or names as text")
    return fits


def _holds_bits(row: Any) -> bool:
    if getattr(row, "ndim", 0) == 1:
        return bool(row.dtype.kind in "biuf" and ((row == 0) | (row == 1)).all())
    return isinstance(row, list | tuple) and all(isinstance(mark, int) and mark in (0, 1) for mark in row)


def _marked(row: Any) -> list[int]:
    if hasattr(row, "nonzero"):
        return list(row.nonzero()[0].tolist())
    return [machine for machine, mark in enumerate(row) if mark]
