"""The reading options that act on jobs: which there are, and their copies, groups and pins."""

from collections.abc import Hashable, Iterable, Sequence

from tightspan.formats.assembly.sizes import mean_size
from tightspan.formats.draft import Draft
from tightspan.formats.headings import names_jobs
from tightspan.formats.timings.runner_ids import junit_id
from tightspan.limits import MAX_JOBS
from tightspan.parsing.names import tidy
from tightspan.parsing.problems import show, show_some
from tightspan.plans import copy_id
from tightspan.text import counted


def keep_only(draft: Draft, job_ids: Sequence[str], default_size: object) -> None:
    """Drop the jobs that are not listed, and add those that are new, with the default size or the mean."""
    everyone, known = draft.jobs, {tidy(job_id): job_id for job_id in draft.jobs.ids}
    if len(job_ids) > 1 and tidy(job_ids[0]) not in known and names_jobs(job_ids[0]):
        draft.problems.warn(
            f"{show(job_ids[0])}, the first of the ids that --only lists, is read as a heading"
        )
        job_ids = job_ids[1:]
    new_id: dict[str, str] = {}
    added = []
    for job_id in dict.fromkeys(job_ids):
        old_id = known.get(tidy(job_id)) or known.get(junit_id(job_id))
        if old_id is None or old_id in new_id:
            added.append(job_id)
        else:
            new_id[old_id] = old_id if tidy(old_id) == tidy(job_id) else job_id
    draft.rules.replace_jobs(
        {job_id: [new_id[job_id]] if job_id in new_id else [] for job_id in everyone.ids}
    )
    jobs = draft.jobs = everyone.take([row for row, job_id in enumerate(everyone.ids) if job_id in new_id])
    jobs.ids = [new_id[job_id] for job_id in jobs.ids]
    if not added:
        return
    if everyone and not jobs:
        draft.problems.warn(
            f"none of the ids that --only lists is in the file, so their sizes are guesses; it lists "
            f"{show(added[0])}, and the file has ids such as {show(everyone.ids[0])}"
        )
    if any(machines is not None for machines in everyone.allowed()):
        draft.problems.warn(f"--only adds {counted(len(added), 'job')}, which may run on any machine")
    jobs.add(
        added, mean_size(jobs) or mean_size(everyone) or (1, 1) if default_size in (None, "mean") else None
    )


def make_copies(draft: Draft) -> None:
    """Make a job for each that a row counts, and for each replica. After "a" come "a#2", "a#3" and so on."""
    jobs = draft.jobs
    if not jobs.details.keys() & {"count", "apart"}:
        return
    counts = [1 if count is None else count for count in jobs.detail("count")]
    if sum(counts) > MAX_JOBS:
        draft.problems.refuse_excess("jobs", MAX_JOBS, "check the counts")
    rows, ids, copies_of = [], [], dict[str, list[str]]()
    for row, (job_id, labels, count) in enumerate(zip(jobs.ids, jobs.detail("apart"), counts, strict=True)):
        if job_id in copies_of and not labels:
            rows.append(row)  # it is no replica, and will be refused as repeated
            ids.append(job_id)
            continue
        copies = copies_of.setdefault(job_id, [])
        for _ in range(count):
            copies.append(copy_id(job_id, len(copies) + 1))
            rows.append(row)
            ids.append(copies[-1])
    draft.jobs = jobs.take(rows)
    draft.jobs.ids = ids
    draft.rules.replace_jobs(copies_of)


def add_groups(draft: Draft, prefix_end: str | None) -> None:
    """Group the jobs that have the same label, and those whose ids agree up to `prefix_end`."""
    ids, details = draft.jobs.ids, draft.jobs.details
    together = _groups(ids, details.get("together", ()))
    if prefix_end is not None:
        together += _groups(ids, ([job_id.partition(prefix_end)[0]] for job_id in ids))
        if ids and not any(prefix_end in job_id for job_id in ids):
            some = show_some(ids[:2])
            draft.problems.warn(
                f"--together-prefix groups nothing, since no id holds {show(prefix_end)}: {some}"
            )
    for group in together:
        draft.rules.add_group("together", group)
    for group in _groups(ids, details.get("apart", ())):
        draft.rules.add_group("apart", group)


def _groups(ids: Sequence[str], labels: Iterable[Iterable[Hashable] | None]) -> list[list[str]]:
    groups: dict[Hashable, list[str]] = {}
    for job_id, job_labels in zip(ids, labels, strict=False):
        for label in job_labels or ():
            groups.setdefault(label, []).append(job_id)
    return [list(dict.fromkeys(group)) for group in groups.values() if len(group) > 1]


def add_pins(draft: Draft, pins: Sequence[str]) -> None:
    """Apply each JOB=MACHINE, in place of any pin in the input. Either name may hold an equals sign."""
    if not pins:
        return
    row_of = {tidy(job_id): row for row, job_id in enumerate(draft.jobs.ids)}
    row_of |= {job_id: row for row, job_id in enumerate(draft.jobs.ids)}
    pinned: dict[int, str] = {}
    for pin in pins:
        cuts = [(pin[:at], pin[at + 1 :]) for at, sign in enumerate(pin) if sign == "="]
        known = [
            (row, machine)
            for job, machine in cuts
            if (row := row_of.get(job, row_of.get(tidy(job)))) is not None
        ]
        if not known:
            draft.problems.add(
                f"--pin names the job {show(cuts[-1][0])}, but the jobs are {show_some(draft.jobs.ids)}; "
                "give one of those",
                code="unknown_job",
            )
            continue
        row, machine = known[-1]
        if pinned.setdefault(row, machine) != machine:
            message = f"has a --pin to {show(pinned[row])} and one to {show(machine)}; keep one"
            draft.fault(row, message, code="wrong_pin")
        draft.jobs.detail("pin")[row] = machine
