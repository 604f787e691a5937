"""From a test report to jobs: one for each test, or for each file, class or package."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, chain
from math import inf
from typing import Any

from tightspan.building.rules import RulesBuilder
from tightspan.exact import Number
from tightspan.formats.draft import Draft, Jobs
from tightspan.formats.headings import heading_for
from tightspan.formats.records import LEVELS, records_draft
from tightspan.formats.timings.report import UNTIMED, Group, Report, one_line
from tightspan.formats.timings.runner_ids import junit_id
from tightspan.formats.values.sizes import SizeReader
from tightspan.parsing.numbers import as_number
from tightspan.parsing.problems import BadValueError, show, show_some
from tightspan.parsing.units import SECONDS
from tightspan.text import brief

_NOTABLE_SHARE = Fraction(1, 4)
"""Of the groups' time. Where they spend more outside their tests, single tests are a poor guide."""


def report_draft(report: Report, name: str) -> Draft:
    """A job for each test, or for each value of a level. Such a job also gets its groups' own time."""
    options = report.options
    reader = SizeReader(chain(report.times, [group.time for group in report.groups]), options, report.unit)
    has_repeats = len(set(report.ids)) < len(report.ids)
    if has_repeats:
        _settle_repeats(report, reader)
    _guess_untimed(report, reader)
    level = _level(report)
    if level is not None:
        report.ids = [one_line(fields[level]) for fields in report.fields]
    if options.size_column is None and report.groups:
        is_whole = level is not None and level in (*LEVELS, report.runner_level)
        added = _add_time_outside_tests(report, level or "", reader) if is_whole else 0
        _warn_of_time_outside_tests(report, reader, added)
    if set(options.named_columns) <= {options.job_column}:
        jobs = Jobs(report.positions, report.ids, report.times, [None] * len(report.ids))
        draft = Draft(name, jobs, reader, RulesBuilder(report.problems))
    else:
        draft = _from_records(report, reader, name)
    return replace(draft, repeats="sum") if has_repeats or level else draft


def _level(report: Report) -> str | None:
    """The field whose values are the jobs; None for the tests' own ids."""
    if wanted := report.options.job_column:
        return None if wanted == "id" else _field_for(wanted, report)
    level, listed = report.runner_level, report.options.only
    if not report.options.runner_ids or level is None:
        return None
    values = [fields.get(level) for fields in report.fields]
    if not all(values):
        return None
    if isinstance(listed, tuple):  # the ids in the list of today's tests decide
        by_id = {*listed, *map(junit_id, listed)}.intersection(report.ids)
        return None if len(by_id) >= max(len(set(listed).intersection(map(str, values))), 1) else level
    return level


def _field_for(level: str, report: Report) -> str:
    """The field that `--job-column` names. Every test must have it."""
    names = list({name: None for fields in report.fields for name in fields})
    key = heading_for(level, names) or heading_for(level.lower().replace("class", "classname"), names)
    if key is None and report.fields:
        fix = f"give --job-column one of {show_some(names, 12)}" if names else "leave out --job-column"
        report.problems.refuse(f"its tests have no field {show(level)}; {fix}", code="unknown_column")
    key = key or level
    if bare := [test for test, fields in zip(report.ids, report.fields, strict=True) if not fields.get(key)]:
        report.problems.refuse(
            f"it gives no {show(key)} for {show_some(bare)}; give --job-column a field that every test has",
            code="unknown_column",
        )
    return key


def _settle_repeats(report: Report, reader: SizeReader) -> None:
    """Tests of one id in two scopes are two tests, and get their scopes in front. In one, they are reruns."""
    rows = list(zip(report.ids, report.scopes, strict=True))
    scope_count = Counter(test for test, _ in set(rows))
    report.ids = [f"{scope}::{test}" if scope and scope_count[test] > 1 else test for test, scope in rows]
    if report.repeats == "sum":
        timings, message = report.ids, "the times of test cases with the same name are summed"
    else:  # a summary may repeat a test's line
        timings = [test for test, _ in dict.fromkeys(zip(report.ids, report.times, strict=True))]
        message = "a test with several timings gets the longest"
        _keep_longest(report, reader)
    if not report.has_phases and (
        repeated := [test for test, count in Counter(timings).items() if count > 1]
    ):
        report.problems.warn(f"{message}: {show_some(repeated)}", code="repeated_test")


def _keep_longest(report: Report, reader: SizeReader) -> None:
    """Each test keeps its first row. A time that cannot be read is kept, so that it is reported."""

    def length(time: Any) -> Number | float:
        return -1 if time is None else _exact(time, reader, inf)

    first_rows: dict[str, int] = {}
    for row, test in enumerate(report.ids):
        if (first := first_rows.setdefault(test, row)) != row:
            report.times[first] = max(report.times[first], report.times[row], key=length)
    report.drop(set(range(len(report.ids))).difference(first_rows.values()))


def _guess_untimed(report: Report, reader: SizeReader) -> None:
    """Half of the shortest time that is shown, unless `--default-size` says otherwise."""
    if object not in set(map(type, report.times)):
        return
    rows, guess = [row for row, time in enumerate(report.times) if time is UNTIMED], None
    if report.options.default_size is None:
        shown = [length for time in report.times if (length := _exact(time, reader))]
        if report.shown_from is not None:
            shown.append(Fraction(report.shown_from) / (reader.unit or SECONDS).factor)
        half = Fraction(min(shown, default=2), 2)
        guess = _as_written(half, report, reader)
        report.problems.warn(
            f"it shows no time for {show_some([report.ids[row] for row in rows], 3)}, so each counts as "
            f"{brief(half)}; --default-size sets another time",
            code="guessed_size",
        )
    for row in rows:
        report.times[row] = guess


def _add_time_outside_tests(report: Report, level: str, reader: SizeReader) -> Number:
    """A group that lies within one job adds what its own time has beyond its parts. Returns the total."""
    exact = {time: _exact(time, reader) for time in set(_hashable(report.times))}
    ids, before = report.ids[:], [0, *accumulate(map(exact.__getitem__, _hashable(report.times)))]
    added: list[tuple[int, Number]] = []  # for the groups so far that no later one holds: first row, and time
    for rows, time, fields in report.groups:
        inner: Number = 0
        while rows and added and added[-1][0] >= rows.start:
            inner += added.pop()[1]
        beyond = max(_exact(time, reader) - inner - (before[rows.stop] - before[rows.start]), 0)
        jobs = set(ids[rows.start : rows.stop]) if rows else {fields.get(level)} - {None, ""}
        # A file that failed to load has no tests, and must still be run. An empty suite is just a heading.
        if len(jobs) == 1 and (beyond or (not rows and level != "suite")):
            first = report.fields[rows.start] if rows else fields
            report.add(str(jobs.pop()), _as_written(beyond, report, reader), first)
            inner += beyond
        if rows:
            added.append((rows.start, inner))
    return sum(time for _, time in added)


def _warn_of_time_outside_tests(report: Report, reader: SizeReader, added: Number) -> None:
    outermost: list[Group] = []
    for group in report.groups:
        if group.time is not None and group.rows:
            while outermost and outermost[-1].rows.start >= group.rows.start:
                outermost.pop()
            outermost.append(group)
    stated = sum(_exact(group.time, reader) for group in outermost)
    times = Counter(_hashable(chain(*[report.times[rows.start : rows.stop] for rows, _, _ in outermost])))
    found = added + sum(_exact(time, reader) * count for time, count in times.items())
    if stated - found > max(stated * _NOTABLE_SHARE, 1 / Fraction((reader.unit or SECONDS).factor)):
        levels = [level for level in LEVELS if len({group.fields.get(level) for group in outermost}) > 1]
        fix = f"; --job-column {levels[0]} counts the rest, such as shared setup" if levels else ""
        report.problems.warn(
            f"it states a time of {brief(stated, 6)} in all, but its tests have only {brief(found, 6)}{fix}",
            code="missing_time",
        )


def _hashable(times: Iterable[Any]) -> list[Any]:
    """In place of a time, damaged JSON may hold a list or an object."""
    times = list(times)
    if any(issubclass(kind, list | dict) for kind in set(map(type, times))):
        return [None if isinstance(time, list | dict) else time for time in times]
    return times


def _exact(time: Any, reader: SizeReader, otherwise: Any = 0) -> Any:
    """A test's time that cannot be read is reported later, with its place."""
    with suppress(BadValueError):
        return as_number(reader.size(time))
    return otherwise


def _as_written(time: Number, report: Report, reader: SizeReader) -> Fraction:
    """A time that was worked out in the reader's unit, as a bare number of the report."""
    return Fraction(time) * (reader.unit or SECONDS).factor / (report.unit or SECONDS).factor


def _from_records(report: Report, reader: SizeReader, name: str) -> Draft:
    """The way for options that name further fields, such as `--together-column classname`."""
    options, rows = report.options, zip(report.ids, report.times, report.fields, strict=True)
    records = [fields | {"test id": test, "test time": time} for test, time, fields in rows]
    keys = {key: None for fields in report.fields for key in fields}
    wanted = [options.size_column, options.machines_column, *(column for _, column in options.rule_columns)]
    named = {heading_for(column, keys) for column in wanted if column}
    if None not in named:  # otherwise the refusal lists the fields that there are
        named |= {"test id", *([] if options.size_column else ["test time"])}
        records = [{key: value for key, value in record.items() if key in named} for record in records]
    chosen = replace(options, job_column="test id", size_column=options.size_column or "test time")
    draft = records_draft(records, None, None, RulesBuilder(report.problems), chosen, name, other_keys=keys)
    return draft if options.size_column else replace(draft, sizes=reader)
