"""What a page or a saved plan is about."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from tightspan.exact import Number
from tightspan.formats import ReadOptions
from tightspan.formats.rows import SourceRows
from tightspan.instance import Instance
from tightspan.model import Columns
from tightspan.parsing.bulk import collector_paused
from tightspan.records import Run, RunRow
from tightspan.report.explain.reasons import Explanation, explain, explain_result
from tightspan.report.facts import Fact, effort, scope_of_counts, target_of
from tightspan.report.schedule import MachinePlan, by_machine
from tightspan.result import Result


@dataclass(frozen=True)
class Subject:
    """An instance and its result.

    Attributes:
        instance: The instance that was solved.
        result: A stored run may have none.
        target: The solve's target, if it had one.
        row: The row of a stored run.
        source: The table that the instance was read from, whose columns a saved plan keeps.
        workbook: The workbook that holds that table, if a saved plan is to keep its sheets too.
        cost_names: The user's word for each cost, such as "maybe" for 1.
    """

    instance: Instance
    result: Result | None
    target: Number | None = None
    row: RunRow | None = None
    source: SourceRows | None = None
    workbook: bytes | None = None
    cost_names: Mapping[Number, str] = field(default_factory=dict)

    @classmethod
    def of_run(cls, run: Run, source: SourceRows | None = None) -> Self:
        """The subject of a stored run."""
        return cls(run.instance, run.result, target_of(run.row), run.row, source)

    def with_cost_words(self, reading: ReadOptions) -> Self:
        """With the `cost_names` under which the instance was read."""
        return replace(self, cost_names={cost: word for word, cost in reading.cost_words.items()})

    @property
    def assignment(self) -> Mapping[str, str]:
        """Each job's machine. It is empty when there is no schedule."""
        return (self.result and self.result.assignment) or {}

    @property
    def effort(self) -> list[Fact]:
        """What each stage did. It is empty without a result."""
        return [*effort(self.result), scope_of_counts(self.target)] if self.result else []

    @cached_property
    def priced(self) -> Columns:
        """The instance with the costs that the result speaks of."""
        if self.result is None or self.result.changes is None:
            return self.instance
        from tightspan.checker.schedule import priced_instance  # it loads NumPy

        return priced_instance(self.instance, self.result)

    @cached_property
    def plans(self) -> list[MachinePlan]:
        """Each machine's part of the schedule; see `by_machine`."""
        with collector_paused():
            return by_machine(self.instance, self.result) if self.result else []

    @cached_property
    def explanation(self) -> Explanation:
        """Why no schedule is better than the result's bound, or why there is none."""
        with collector_paused():
            return explain_result(self.instance, self.result) if self.result else explain(self.instance, None)
