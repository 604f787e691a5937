"""One model for every test report: timed tests, inside suites, files or packages."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import accumulate
from typing import Any, Literal, NamedTuple

from tightspan.building.rules import RulesBuilder
from tightspan.exact import Number
from tightspan.formats.draft import Draft, Jobs
from tightspan.formats.headings import heading_for
from tightspan.formats.options import ReadOptions
from tightspan.formats.records import LEVELS, records_draft
from tightspan.formats.values.sizes import SizeReader
from tightspan.limits import MAX_JOBS
from tightspan.parsing.numbers import as_number
from tightspan.parsing.problems import BadValueError, Problems, show, show_some
from tightspan.parsing.units import SECONDS, Unit
from tightspan.text import brief, counted

Fields = Mapping[str, Any]
"""What a report says of a test or a group, such as its "file" or its "package"."""

UNTIMED = object()
"""The time of a test that ran, but that the runner found too short to show."""

_NOTABLE_SHARE = Fraction(1, 4)
"""Of the groups' time. Where they spend more than this outside their tests, single tests are a poor guide."""


class Group(NamedTuple):
    """A suite, a file or a package: the rows of its tests, and the time that the report states for it."""

    rows: range
    time: Any
    fields: Fields


@dataclass(slots=True)
class Report:
    """The tests of a report, a row for each timing. Times stay as they were written.

    Attributes:
        options: How it is read.
        problems: Where its faults and warnings go.
        unit: The unit of a bare number, if the format has one.
        repeats: What several timings of one test count as.
        has_phases: Whether a test has several timings as a rule, so that this needs no warning.
        level: The field whose values are the jobs. None makes a job of each test.
        scopes: For each row, what tells it from a test of the same id elsewhere, such as its file.
        fields: For each row, if some option names a field.
        groups: Each stands after the groups inside it.
        shown_from: The seconds below which the runner shows no time, if that is known.
    """

    options: ReadOptions
    problems: Problems
    unit: Unit | None = SECONDS
    repeats: Literal["sum", "longest"] = "sum"
    has_phases: bool = False
    level: str | None = None
    ids: list[str] = field(default_factory=list)
    times: list[Any] = field(default_factory=list)
    positions: list[int] = field(default_factory=list)
    scopes: list[str] = field(default_factory=list)
    fields: list[Fields] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    shown_from: Number | None = None
    keeps_fields: bool = field(init=False)

    def __post_init__(self) -> None:
        self.level = self.options.job_column or self.level
        self.keeps_fields = bool(self.level or self.options.named_columns)

    def add(self, test_id: str, time: Any, fields: Fields, position: int = 0, scope: str = "") -> None:
        """Add one timing. None is a time that is missing."""
        self.ids.append(test_id)
        self.times.append(time)
        self.positions.append(position)
        self.scopes.append(scope)
        if self.keeps_fields:
            self.fields.append(fields)
        if len(self.ids) > MAX_JOBS:
            self.problems.refuse_excess("jobs", MAX_JOBS)

    def end_group(self, first_row: int, time: Any, fields: Fields) -> None:
        """The rows from this one to the last are one group."""
        self.groups.append(Group(range(first_row, len(self.ids)), time, fields))

    def compare(self, stated: int, found: int, noun: str = "test", fix: str = "") -> None:
        """Warn if the report counts more than it lists."""
        if stated > found:
            self.problems.warn(
                f"it states {counted(stated, noun)}, but times only {found:,}; "
                f"{fix or 'check that the report is whole'}, or list every {noun} with --only",
                code="missing_tests",
            )

    def extend(self, other: "Report") -> None:
        """Add the tests of another file. Where the units differ, each of its times gets its own."""

        def converted(time: Any) -> Any:
            is_bare = time is not UNTIMED and str(time)[-1:].isdigit()
            return f"{time} {other.unit.name}" if other.unit and other.unit != self.unit and is_bare else time

        start = len(self.ids)
        for rows, time, fields in other.groups:
            self.groups.append(Group(range(start + rows.start, start + rows.stop), converted(time), fields))
        self.ids += other.ids
        self.times += other.times if other.unit == self.unit else map(converted, other.times)
        self.positions += [0] * len(other.ids)
        self.scopes += other.scopes
        self.fields += other.fields
        if len(self.ids) > MAX_JOBS:
            self.problems.refuse_excess("jobs", MAX_JOBS)


def report_draft(report: Report, name: str) -> Draft:
    """A job for each test, or for each value of the level. Such a job also gets its groups' own time."""
    options, problems = report.options, report.problems
    reader = SizeReader([*report.times, *(group.time for group in report.groups)], options, report.unit)
    level = None if report.level is None else _field_for(report.level, report)
    if level is None:
        _tell_namesakes_apart(report)
    else:
        report.ids = [str(fields[level]) for fields in report.fields]
    _guess_untimed(report, reader)
    if options.size_column is None and level is None:
        _warn_of_time_outside_tests(report, reader)
    elif options.size_column is None and level in LEVELS:
        _add_time_outside_tests(report, level, reader)
    if Fraction in map(type, report.times):  # a time that was worked out here is in the reader's unit
        reader = SizeReader(report.times, options, reader.unit)
    if set(options.named_columns) <= {options.job_column}:
        jobs = Jobs(report.positions, report.ids, report.times, [None] * len(report.ids))
        return Draft(name, jobs, reader, RulesBuilder(problems), repeats=report.repeats)
    return _from_records(report, reader, name)


def _field_for(level: str, report: Report) -> str:
    """The field that the level names. Every test must have it."""
    names = list({name: None for fields in report.fields for name in fields})
    key = heading_for(level, names) or heading_for(level.lower().replace("class", "classname"), names)
    if key is None and report.fields:
        fix = f"give --job-column one of {show_some(names, 12)}" if names else "leave out --job-column"
        report.problems.refuse(f"its tests have no field {show(level)}; {fix}", code="unknown_column")
    if bare := [
        test for test, fields in zip(report.ids, report.fields, strict=True) if not fields.get(key or "")
    ]:
        report.problems.refuse(
            f"it gives no {show(key)} for {show_some(bare)}; give --job-column a field that every test has",
            code="unknown_column",
        )
    return key or level


def _tell_namesakes_apart(report: Report) -> None:
    """Tests of one id in two scopes are two tests, and get their scopes in front. In one, they are reruns."""
    if len(set(report.ids)) == len(report.ids):
        return
    rows = list(zip(report.ids, report.scopes, strict=True))
    scope_count = Counter(test for test, _ in set(rows))
    report.ids = [f"{scope}::{test}" if scope and scope_count[test] > 1 else test for test, scope in rows]
    if report.repeats == "sum":
        timings, message = report.ids, "the times of test cases with the same name are summed"
    else:  # a summary may repeat a test's line
        timings = [test for test, _ in dict.fromkeys(zip(report.ids, report.times, strict=True))]
        message = "a test with several timings gets the longest"
    if not report.has_phases and (
        repeated := [test for test, count in Counter(timings).items() if count > 1]
    ):
        report.problems.warn(f"{message}: {show_some(repeated)}", code="repeated_test")


def _guess_untimed(report: Report, reader: SizeReader) -> None:
    """Half of the shortest time that is shown, unless `--default-size` says otherwise."""
    if not (rows := [row for row, time in enumerate(report.times) if time is UNTIMED]):
        return
    guess = None
    if report.options.default_size is None:
        shown = [time for time in _exact(report.times, reader) if time]
        if report.shown_from is not None:
            shown.append(Fraction(report.shown_from) / (reader.unit or SECONDS).factor)
        guess = Fraction(min(shown, default=2), 2)
        report.problems.warn(
            f"it shows no time for {show_some([report.ids[row] for row in rows], 3)}, so each counts as "
            f"{brief(guess)}; --default-size sets another time",
            code="guessed_size",
        )
    for row in rows:
        report.times[row] = guess


def _add_time_outside_tests(report: Report, level: str, reader: SizeReader) -> None:
    """A group that lies within one job adds what its own time has beyond its parts."""
    ids, before = report.ids[:], [0, *accumulate(_exact(report.times, reader))]
    added: list[tuple[int, Number]] = []  # for the groups so far that no later one holds: first row, and time
    for (rows, _, fields), time in zip(
        report.groups, _exact([g.time for g in report.groups], reader), strict=True
    ):
        inner: Number = 0
        while rows and added and added[-1][0] >= rows.start:
            inner += added.pop()[1]
        beyond = max(time - inner - (before[rows.stop] - before[rows.start]), 0)
        jobs = set(ids[rows.start : rows.stop]) if rows else {fields.get(level)} - {None, ""}
        # A file that failed to load has no tests, and must still be run. An empty suite is just a heading.
        if len(jobs) == 1 and (beyond or (not rows and level != "suite")):
            report.add(str(jobs.pop()), Fraction(beyond), report.fields[rows.start] if rows else fields)
            inner += beyond
        if rows:
            added.append((rows.start, inner))


def _warn_of_time_outside_tests(report: Report, reader: SizeReader) -> None:
    outermost: list[Group] = []
    for group in report.groups:
        while group.rows and outermost and outermost[-1].rows.start >= group.rows.start:
            outermost.pop()
        outermost += [group] if group.time is not None and group.rows else []
    if not (stated := sum(_exact([group.time for group in outermost], reader))):
        return
    times = Counter(time for group in outermost for time in report.times[group.rows.start : group.rows.stop])
    found = sum(time * count for time, count in zip(_exact(times, reader), times.values(), strict=True))
    if stated - found > max(stated * _NOTABLE_SHARE, 1 / Fraction((reader.unit or SECONDS).factor)):
        levels = [level for level in LEVELS if len({group.fields.get(level) for group in outermost}) > 1]
        fix = f"; --job-column {levels[0]} counts the rest, such as shared setup" if levels else ""
        report.problems.warn(
            f"it states a time of {brief(stated, 6)} in all, but its tests have only {brief(found, 6)}{fix}",
            code="missing_time",
        )


def _exact(times: Any, reader: SizeReader) -> list[Number]:
    """A time that cannot be read counts as 0 here. A test's is reported later, with its place."""

    def exact(time: Any) -> Number:
        with suppress(BadValueError):
            return time if type(time) is Fraction else as_number(reader.size(time))
        return 0

    return list(map(exact, times))


def _from_records(report: Report, reader: SizeReader, name: str) -> Draft:
    """The way for options that name further fields, such as `--together-column classname`."""
    options, named = report.options, {name.strip().casefold() for name in report.options.named_columns}
    records = [
        {key: value for key, value in fields.items() if key.casefold() in named or key in LEVELS}
        | {"test id": test, "test time": time}
        for test, time, fields in zip(report.ids, report.times, report.fields, strict=True)
    ]
    chosen = replace(options, job_column="test id", size_column=options.size_column or "test time")
    draft = records_draft(records, None, None, RulesBuilder(report.problems), chosen, name)
    return replace(draft, sizes=draft.sizes if options.size_column else reader, repeats=report.repeats)
