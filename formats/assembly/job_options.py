"""The reading options that act on jobs: which there are, and their missing sizes, copies and groups."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from tightspan.building.draft_job import NO_SIZE, DraftJob
from tightspan.building.rules import Rule
from tightspan.exact import Number, decimal_places
from tightspan.formats.draft import Draft, RowRules
from tightspan.formats.options import ReadOptions
from tightspan.formats.values.sizes import SizeReader
from tightspan.limits import MAX_DIGITS, MAX_JOBS
from tightspan.parsing.names import tidy
from tightspan.parsing.numbers import Ratio, as_number, to_ratio
from tightspan.parsing.problems import BadValueError, show, show_some
from tightspan.text import counted

_MEAN_DIGITS = 6
_PYTEST_ID = re.compile(r"([^\[]+?)\.py::((?:[^\[]*::)?)(.+)")
_NO_RULES = RowRules()


def keep_only(draft: Draft, job_ids: Sequence[str], default_size: object) -> None:
    """Drop the jobs that are not listed, and add those that are new, with the default size or the mean."""
    everyone, known = draft.jobs, {tidy(job.id): job.id for job in draft.jobs}
    new_id: dict[str, str] = {}
    added = []
    for job_id in dict.fromkeys(job_ids):
        old_id = known.get(tidy(job_id)) or known.get(_as_in_junit(job_id))
        if old_id is None or old_id in new_id:
            added.append(DraftJob(0, job_id))
        else:
            new_id[old_id] = old_id if tidy(old_id) == tidy(job_id) else job_id
    draft.rules.replace_jobs({job.id: [new_id[job.id]] if job.id in new_id else [] for job in everyone})
    draft.jobs = [job for job in everyone if job.id in new_id]
    for job in draft.jobs:
        job.id = new_id[job.id]
    if not added:
        return
    if everyone and not draft.jobs:
        draft.problems.warn(
            f"none of the ids that --only lists is in the file, so their sizes are guesses; it lists "
            f"{show(added[0].id)}, and the file has ids such as {show(everyone[0].id)}"
        )
    if any(job.machines is not None or job.sizes is not None for job in everyone):
        draft.problems.warn(f"--only adds {counted(len(added), 'job')}, which may run on any machine")
    if default_size in (None, "mean"):
        mean = _mean(draft.jobs) or _mean(everyone) or (1, 1)
        for job in added:
            job.size = mean
    draft.jobs += added


def fill_missing_sizes(draft: Draft, options: ReadOptions) -> None:
    """Give `--default-size` to each job that has no size, or else report those jobs."""
    default = None if options.default_size in (None, "mean") else _given_size(draft, options)
    missing = [job for job in draft.jobs if None in job.all_sizes]
    if missing and options.default_size == "mean" and (default := _mean(draft.jobs)) is None:
        draft.problems.refuse(
            "no job has a size, so there is no mean; give --default-size a number, such as 1"
        )
    if missing and default is None:
        draft.problems.advise("To give such jobs a size, use --default-size VALUE or --default-size mean.")
    for job in missing:
        if default is None:
            job.fault(draft.problems, "has no size; give it one, or remove the job")
        if job.sizes is None:
            job.size = default or NO_SIZE
        else:
            job.sizes = {machine: size or default or NO_SIZE for machine, size in job.sizes.items()}


def make_copies(draft: Draft) -> None:
    """Make a job for each that a row counts, and for each replica. After "a" come "a#2", "a#3" and so on."""
    if not draft.row_rules:
        return
    rows = [draft.row_rules.get(job.position, _NO_RULES) for job in draft.jobs]
    counts = [1 if row.count is None else row.count for row in rows]
    if sum(counts) > MAX_JOBS:
        draft.problems.refuse_excess("jobs", MAX_JOBS, "check the counts")
    jobs, ids = [], dict[str, list[str]]()
    for job, row, count in zip(draft.jobs, rows, counts, strict=True):
        if job.id in ids and not row.apart:
            jobs.append(job)  # it is no replica, and will be refused as repeated
            continue
        own = ids.setdefault(job.id, [])
        for _ in range(count):
            jobs.append(replace(job, id=f"{job.id}#{len(own) + 1}") if own and job.id else job)
            own.append(jobs[-1].id)
    draft.jobs = jobs
    draft.rules.replace_jobs(ids)


def add_groups(draft: Draft, prefix_end: str | None) -> None:
    """Group the jobs that have the same label, and those whose ids agree up to `prefix_end`."""
    groups: dict[tuple[Rule, str, str], list[str]] = {}
    for job in draft.jobs if draft.row_rules else ():
        row = draft.row_rules.get(job.position, _NO_RULES)
        for label in row.together:
            groups.setdefault(("together", "label", label), []).append(job.id)
        for label in row.apart:
            groups.setdefault(("apart", "label", label), []).append(job.id)
    if prefix_end is not None:
        for job in draft.jobs:
            groups.setdefault(("together", "prefix", job.id.partition(prefix_end)[0]), []).append(job.id)
        if draft.jobs and not any(prefix_end in job.id for job in draft.jobs):
            some = show_some([job.id for job in draft.jobs[:2]])
            draft.problems.warn(
                f"--together-prefix groups nothing, since no id holds {show(prefix_end)}: {some}"
            )
    for (rule, _, _), job_ids in groups.items():
        if len(job_ids) > 1:
            draft.rules.add_group(rule, list(dict.fromkeys(job_ids)))


def _as_in_junit(job_id: str) -> str:
    """The id that pytest's "tests/a.py::Case::test" gets from its JUnit report: "tests.a.Case::test"."""
    if not (found := _PYTEST_ID.fullmatch(job_id)):
        return job_id
    return ".".join([*found[1].split("/"), *found[2].split("::")[:-1]]) + f"::{found[3]}"


def _given_size(draft: Draft, options: ReadOptions) -> Ratio:
    value = options.default_size
    try:
        own = SizeReader([value], ReadOptions(decimal=options.decimal))
        size = own.size(value)
        if size[0] < 0:
            raise BadValueError("is negative; sizes must be at least 0")
        draft.sizes.warn_of_assumed_unit(own, draft.problems, "--default-size")
        return draft.sizes.in_own_unit(size, own.unit)
    except BadValueError as reason:
        draft.problems.refuse(f"--default-size is {show(value)}, which {reason}")


def _mean(jobs: Sequence[DraftJob]) -> Ratio | None:
    """The mean of the known sizes, rounded to six digits, or to the sizes' own decimals if they have more."""
    uses = Counter(size for job in jobs for size in job.all_sizes if size is not None)
    if not uses:
        return None
    mean: Number = Fraction(sum(as_number(size) * count for size, count in uses.items()), uses.total())
    own_places = decimal_places(Fraction(1, math.lcm(*{denominator for _, denominator in uses}))) or 0
    places = _MEAN_DIGITS - 1 - math.floor(math.log10(mean)) if mean > 0 else 0
    return to_ratio(round(mean, min(max(places, own_places), MAX_DIGITS)))
