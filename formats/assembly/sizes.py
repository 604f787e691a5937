"""Turns the jobs' sizes into exact ratios, and fills in those that are missing."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

from tightspan.building.draft_job import NO_SIZE, DraftJob
from tightspan.exact import Number, decimal_places
from tightspan.formats.draft import Draft, Jobs
from tightspan.formats.options import ReadOptions
from tightspan.formats.values.numerals import BLANKS
from tightspan.limits import MAX_DIGITS
from tightspan.parsing.numbers import Ratio, as_number, to_ratio, to_ratios
from tightspan.parsing.problems import BadValueError, show

_UNKNOWN_SIZES = BLANKS | {"null", "none", "nan", "?"}
_MEAN_DIGITS = 6


def make_sizes_exact(draft: Draft, options: ReadOptions) -> None:
    """A missing size becomes None, and a machine whose size is `--ineligible` is taken from the job."""
    jobs, reader = draft.jobs, draft.sizes
    missing = {""} if options.default_size is None else _UNKNOWN_SIZES

    def exact(value: object) -> Ratio | None:
        try:
            return reader.size(value)
        except BadValueError:
            if value is None or (isinstance(value, str | Decimal) and str(value).lower() in missing):
                return None
            raise

    if options.ineligible is not None:
        _drop_ineligible(draft)
    values = list(jobs.all_sizes())
    converted: list[Ratio | None] | None = None
    with suppress(BadValueError):
        if (types := set(map(type, values))) in ({Decimal}, {int, Decimal}) and not reader.has_written_units:
            converted = [*to_ratios(values)]
        elif types <= {str, int, type(None)}:  # as keys, True would be 1, and a stored 1.250 the text
            converted = list(map({value: exact(value) for value in set(values)}.__getitem__, values))
        else:
            converted = list(map(exact, values))
    if converted is None:
        _report_bad_sizes(draft, exact)
    elif jobs.has_sizes_by_machine:
        rest = iter(converted)
        for row, size in enumerate(jobs.sizes):
            jobs.sizes[row] = dict(zip(size, rest, strict=False)) if type(size) is dict else next(rest)
    else:
        jobs.sizes = converted
    reader.warn_of_conversion(draft.problems, "sizes")


def _drop_ineligible(draft: Draft) -> None:
    sizes, is_marker = draft.jobs.sizes, draft.sizes.is_marker
    for row, size in enumerate(sizes):
        if type(size) is dict:
            sizes[row] = {machine: value for machine, value in size.items() if not is_marker(value)}
        elif draft.origin != "ticks" and is_marker(size):
            message = f"has no machine, since its one size {show(size)} is that of --ineligible"
            draft.fault(row, message, "size", "no_machine")
            sizes[row] = 0


def _report_bad_sizes(draft: Draft, exact: Callable[[object], Ratio | None]) -> None:
    """Convert the sizes job by job, so that each fault gets its place."""

    def with_advice(value: object) -> Any:
        try:
            return exact(value)
        except BadValueError:
            if not any(map(str.isdigit, str(value))):
                draft.problems.advise('If such a word means "not allowed", give it as --ineligible VALUE.')
            raise

    jobs = draft.jobs
    for row, size in enumerate(jobs.sizes):
        job = DraftJob(jobs.positions[row], jobs.ids[row], size, sizes=size if type(size) is dict else None)
        job.make_exact(exact if job.sizes is None else with_advice, draft.problems)
        jobs.sizes[row] = job.size if job.sizes is None else job.sizes


def fill_missing_sizes(draft: Draft, options: ReadOptions) -> None:
    """Give `--default-size` to each job that has no size, or else report those jobs."""
    jobs, default = draft.jobs, None
    if options.default_size not in (None, "mean"):
        default = draft.sizes.of_option("--default-size", options.default_size, draft.problems)
    if all(jobs.all_sizes()):
        return
    if options.default_size == "mean" and (default := mean_size(jobs)) is None:
        draft.problems.refuse(
            "no job has a size, so there is no mean; give --default-size a number, such as 1"
        )
    if default is None:
        draft.problems.advise("To give such jobs a size, use --default-size VALUE or --default-size mean.")
    for row, size in enumerate(jobs.sizes):
        if size is not None and not (type(size) is dict and None in size.values()):
            continue
        if default is None:
            draft.fault(row, "has no size; give it one, or remove the job", "size", "missing_size")
        filling = default or NO_SIZE
        jobs.sizes[row] = {name: value or filling for name, value in size.items()} if size else filling


def mean_size(jobs: Jobs) -> Ratio | None:
    """The mean of the known sizes, rounded to six digits, or to the sizes' own decimals if they have more."""
    uses = Counter(filter(None, jobs.all_sizes()))
    if not uses:
        return None
    mean: Number = Fraction(sum(as_number(size) * count for size, count in uses.items()), uses.total())
    size_places = decimal_places(Fraction(1, math.lcm(*{denominator for _, denominator in uses}))) or 0
    places = _MEAN_DIGITS - 1 - math.floor(math.log10(mean)) if mean > 0 else 0
    return to_ratio(round(mean, min(max(places, size_places), MAX_DIGITS)))
