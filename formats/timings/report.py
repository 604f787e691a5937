"""One model for every test report: timed tests, inside suites, files or packages."""

from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import accumulate, compress
from typing import Any, Literal, NamedTuple

from tightspan.exact import Number
from tightspan.formats.options import ReadOptions
from tightspan.limits import MAX_JOBS
from tightspan.parsing.problems import Problems
from tightspan.parsing.units import SECONDS, Unit
from tightspan.text import counted

Fields = dict[str, Any]
"""What a report says of a test or a group, such as its "file" or its "package"."""

SELECTOR = "selector"
"""The field with the text by which a runner selects a test, where no other field holds it."""

UNTIMED = object()
"""The time of a test that ran, but that the runner found too short to show."""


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
        runner_level: The field by which the runner selects tests, if it does not take their ids.
        shown_from: The seconds below which the runner shows no time, if that is known.
        scopes: For each row, what tells it from a test of the same id elsewhere, such as its file.
        fields: For each row, if `keeps_fields`.
        groups: Each stands after the groups inside it.
        keeps_fields: Whether some option needs the fields, which take more memory than all the rest.
    """

    options: ReadOptions
    problems: Problems
    unit: Unit | None = SECONDS
    repeats: Literal["sum", "longest"] = "sum"
    has_phases: bool = False
    runner_level: str | None = None
    shown_from: Number | None = None
    ids: list[str] = field(default_factory=list)
    times: list[Any] = field(default_factory=list)
    positions: list[int] = field(default_factory=list)
    scopes: list[str] = field(default_factory=list)
    fields: list[Fields] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    keeps_fields: bool = field(init=False)

    def __post_init__(self) -> None:
        self.keeps_fields = bool(self.options.runner_ids or self.options.named_columns)

    def add(self, test_id: str, time: Any, fields: Fields, position: int = 0, scope: str = "") -> None:
        """Add one timing. None is a time that is missing. The position is by default the row's number."""
        self.ids.append(test_id)
        self.times.append(time)
        self.positions.append(position or len(self.ids))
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

    def tidy_ids(self) -> None:
        """A test's name may be empty or hold a line end, but an id must fill one line of a shard."""
        self.ids = list(map(str.strip, self.ids))
        if not all(self.ids) or not "".join(self.ids).isprintable():
            rows = zip(self.ids, self.positions, strict=True)
            self.ids = [one_line(test) or f"test {position}" for test, position in rows]

    def drop(self, rows: Collection[int]) -> None:
        """Remove these rows."""
        is_kept = [row not in rows for row in range(len(self.ids))]
        columns: list[list[Any]] = [self.ids, self.times, self.positions, self.scopes, self.fields]
        for column in columns:
            column[:] = compress(column, is_kept)
        kept_before = [0, *accumulate(is_kept)]
        self.groups = [
            group._replace(rows=range(kept_before[group.rows.start], kept_before[group.rows.stop]))
            for group in self.groups
        ]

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


def one_line(name: object) -> str:
    """The name without line ends and outer spaces."""
    return " ".join(str(name).strip().splitlines())
