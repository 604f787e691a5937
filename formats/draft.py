"""What a reader found in a file. Every format makes a draft, and `assembly` turns it into an instance."""

from dataclasses import dataclass, field
from typing import Literal

from tightspan.building.draft_job import DraftJob
from tightspan.building.rules import RulesBuilder
from tightspan.formats.values.sizes import SizeReader
from tightspan.parsing.problems import Problems


@dataclass(slots=True)
class RowRules:
    """What the columns that the options name say about one row.

    Attributes:
        count: How many jobs the row stands for, or None if it does not say.
        together: The labels of its `together` groups.
        apart: The labels of its `apart` groups.
        excluded: The machines on which it may not run.
    """

    count: int | None = None
    together: tuple[str, ...] = ()
    apart: tuple[str, ...] = ()
    excluded: tuple[str, ...] = ()


@dataclass(slots=True)
class Draft:
    """An input's jobs, machines and rules, before the reading options are applied and the whole is checked.

    Attributes:
        name: The name of the instance.
        jobs: One for each row or entry.
        sizes: Reads their sizes.
        rules: The rules that the input states. Its `problems` are those of the whole input.
        machines: Those that the input declares; None if they are known only from the jobs.
        origin: Whether the machines are stated as such, or are names that stand over ticks or over sizes.
        repeats: What several timings of one test count as: their sum, or the longest. Otherwise a repeated
            id is a fault, unless the rows are pairs or replicas.
        machines_heading: The name of the column or field that lists the jobs' machines.
        has_replica_words: Whether the input's headings or cells speak of replicas.
        row_rules: By the position of the row.
        merged_into: For each row that became part of an earlier row's job, the position of that row.
    """

    name: str
    jobs: list[DraftJob]
    sizes: SizeReader
    rules: RulesBuilder
    machines: list[str] | None = None
    origin: Literal["stated", "ticks", "headings"] = "stated"
    repeats: Literal["fault", "sum", "longest"] = "fault"
    machines_heading: str = ""
    has_replica_words: bool = False
    row_rules: dict[int, RowRules] = field(default_factory=dict)
    merged_into: dict[int, int] = field(default_factory=dict)

    @property
    def problems(self) -> Problems:
        """The faults of the input."""
        return self.rules.problems
