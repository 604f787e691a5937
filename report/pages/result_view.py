"""What the templates show of one result."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, islice
from typing import NamedTuple

from tightspan.exact import Number
from tightspan.report import changes, facts, schedule
from tightspan.report.costs import CostShare, cost_shares
from tightspan.report.pages.charts import Lines, history_chart, profile_chart, share
from tightspan.report.subject import Subject
from tightspan.result import Result
from tightspan.text import duration, listed

MOST_SEGMENTS_OF_A_BAR = 150
PROFILE_FROM = 21  # machines; fewer are seen at once as bars


class MachineRow(NamedTuple):
    """One machine in the table of loads. Places and widths are in per cent of the longest bar."""

    plan: schedule.MachinePlan
    uses: list[schedule.Use]
    pieces: list[tuple[schedule.Segment, float, float]]
    """Each segment, with its start and its width."""
    limit: float | None
    """The place of its max load, if that lies within the chart."""


class Listing(NamedTuple):
    """The first rows of a table that has `total`. `noun` says what a row is."""

    title: str
    noun: str
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    total: int


class ResultView:
    """The words, tables and charts of a result. Each is worked out when a template asks for it.

    Args:
        subject: What was solved.
        result: Its result.
        rows: The most rows of any table.
        segments: About how many pieces the bars have in all.
        skipped: The number of machines on earlier pages.
    """

    def __init__(self, subject: Subject, result: Result, rows: int, segments: int, skipped: int = 0) -> None:
        self._subject, self._result, self._rows, self._segments = subject, result, rows, segments
        worst_first = subject.plans[::-1] if result.objective == "max-min" else subject.plans
        self._shown = worst_first[skipped : skipped + rows]
        self.instance = subject.instance
        self.tiles = [
            ("status", result.status),
            *facts.figures(result, subject.target),
            ("time", duration(result.seconds)),
        ]
        self.conditions = facts.conditions(subject.instance, result, subject.target)
        self.nouns = facts.nouns(result.objective)
        self.bound = schedule.load_bound(result)
        self.machine_columns = schedule.machine_columns(subject.instance)
        longest = max(result.makespan or 0, self.bound[1] if self.bound else 0)
        near = (most for most in subject.instance.max_loads if most and 4 * most <= 5 * longest)
        self.top: Number = max([longest, *near])  # a far limit would squeeze the bars

    @property
    def paragraphs(self) -> list[str]:
        """Why nothing is better, or why there is no plan."""
        return facts.paragraphs(self._result, self._subject.explanation)

    @cached_property
    def machines(self) -> list[MachineRow]:
        """The machines that decide the objective come first."""
        kinds = schedule.highlights(self.instance, self._result, self._subject.explanation)
        each = min(self._segments // max(len(self._shown), 1), MOST_SEGMENTS_OF_A_BAR)
        return [self._machine(plan, schedule.stack(self.instance, plan, kinds, each)) for plan in self._shown]

    @property
    def legend(self) -> dict[schedule.SegmentKind, str]:
        """The kinds of segment that the bars have."""
        return schedule.legend([[piece[0] for piece in row.pieces] for row in self.machines])

    @cached_property
    def costs(self) -> list[CostShare]:
        """Where the cost arises. It is empty without costs."""
        assignment, priced = self._result.assignment, self._subject.priced
        return (
            cost_shares(priced, assignment, self._subject.cost_names)
            if assignment and priced.has_costs
            else []
        )

    @property
    def changes(self) -> Listing:
        """How the plan differs from the one that it was to keep."""
        rows = changes.change_rows(self._result.changes or ())
        return Listing(
            "Changes from the earlier plan", "change", changes.HEADINGS, rows[: self._rows], len(rows)
        )

    @property
    def jobs(self) -> Listing:
        """Each job with its machine."""
        placed = islice(((plan, job) for plan in self._subject.plans for job in plan.jobs), self._rows)
        rows = [
            (self.instance.job_ids[job], plan.name, schedule.time_taken(self.instance, [job], plan.number))
            for plan, job in placed
        ]
        return Listing("Jobs", "job", ("job", "machine", "time"), rows, len(self.instance.job_ids))

    @property
    def groups(self) -> Listing:
        """Where the jobs of each rule are."""
        assignment = self._result.assignment
        groups = islice(schedule.placed_groups(self.instance, assignment) if assignment else (), self._rows)
        rows = [(group.rule, listed(group.jobs), listed(group.machines)) for group in groups]
        return Listing(
            "Groups", "group", ("rule", "jobs", "on"), rows, len(schedule.rule_groups(self.instance))
        )

    @cached_property
    def profile(self) -> Lines | None:
        """Every machine's load, where there are too many to see as bars."""
        loads = [plan.load for plan in self._subject.plans]
        if len(loads) < PROFILE_FROM:
            return None
        return profile_chart(loads, self.bound[1] if self.bound else loads[0])

    @property
    def history(self) -> Lines | None:
        """The objective's value and bound over time."""
        return history_chart(schedule.timeline(self._result))

    def _machine(self, plan: schedule.MachinePlan, segments: list[schedule.Segment]) -> MachineRow:
        starts = accumulate((segment.time for segment in segments), initial=0)
        pieces = [
            (segment, share(start, self.top), share(segment.time, self.top))
            for segment, start in zip(segments, starts, strict=False)
        ]
        most = self.instance.max_load(plan.number)
        limit = None if most is None or most > self.top else share(most, self.top)
        return MachineRow(plan, schedule.resource_use(self.instance, plan), pieces, limit)
