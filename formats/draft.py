"""What a reader found in a file. Every format makes a draft, and `assembly` turns it into an instance."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, Literal, Self

from tightspan.building.draft_job import DraftJob
from tightspan.building.rules import RulesBuilder
from tightspan.formats.values.sizes import SizeReader
from tightspan.parsing.problems import Problems


@dataclass(slots=True)
class Jobs:
    """The jobs of an input, a column at a time. A job's place in the columns is called its row.

    Attributes:
        positions: Each job's line, row or entry in the input, for messages.
        ids: Their names.
        sizes: A job's one size, or a dict of its size on each machine that it may run on. None is no size.
            They are as the input wrote them, until `assembly` turns them into ratios.
        machines: Where a job with one size may run. None means anywhere. Jobs may share a tuple.
        details: Further columns, in which None says nothing: those of `JOB_FIELDS`, such as "pin"; "count",
            the jobs that a row stands for; "together" and "apart", tuples of labels; and "exclude", a tuple
            of machines.
    """

    positions: Sequence[int]
    ids: list[str]
    sizes: list[Any]
    machines: list[Sequence[str] | None]
    details: dict[str, list[Any]] = field(default_factory=dict)

    @classmethod
    def of(cls, jobs: Sequence[DraftJob], problems: Problems) -> Self:
        """The columns of jobs that were read one at a time."""
        for job in jobs:
            if job.sizes is not None and job.machines is not None:
                job.fault(problems, 'has both "sizes" and "machines"; "sizes" names its machines')
        names = {name: None for job in jobs if job.details for name in job.details}
        return cls(
            [job.position for job in jobs],
            [job.id for job in jobs],
            [job.size if job.sizes is None else job.sizes for job in jobs],
            [job.machines if job.sizes is None else None for job in jobs],
            {name: [job.details.get(name) if job.details else None for job in jobs] for name in names},
        )

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def has_repeated_ids(self) -> bool:
        """Whether several rows have one id. Where they do, the first rows mostly show it."""
        return any(len(set(ids)) < len(ids) for ids in (self.ids[:1000], self.ids))

    @property
    def has_sizes_by_machine(self) -> bool:
        """Whether some job has a size for each of its machines."""
        return dict in map(type, self.sizes)

    def all_sizes(self) -> Iterable[Any]:
        """Each job's one size, or its size on each machine."""
        if not self.has_sizes_by_machine:
            return self.sizes
        return chain.from_iterable(size.values() if type(size) is dict else (size,) for size in self.sizes)

    def allowed(self) -> Iterator[Iterable[str] | None]:
        """For each job, the machines that it may run on; None for all."""
        pairs = zip(self.sizes, self.machines, strict=True)
        return (size if type(size) is dict else machines for size, machines in pairs)

    def detail(self, name: str) -> list[Any]:
        """That column of the details, which is added if there is none yet."""
        if name not in self.details:
            self.details[name] = [None] * len(self)
        return self.details[name]

    def take(self, rows: Sequence[int]) -> "Jobs":
        """The jobs in these rows. A row may be taken several times."""
        columns: list[Sequence[Any]] = [self.positions, self.ids, self.sizes, self.machines]
        positions, ids, sizes, machines = (list(map(column.__getitem__, rows)) for column in columns)
        details = {name: list(map(column.__getitem__, rows)) for name, column in self.details.items()}
        return Jobs(positions, ids, sizes, machines, details)

    def add(self, ids: Sequence[str], size: object) -> None:
        """Add jobs from outside the input, which may run anywhere."""
        self.positions = [*self.positions, *[0] * len(ids)]
        self.ids += ids
        self.sizes += [size] * len(ids)
        for column in self.machines, *self.details.values():
            column += [None] * len(ids)


@dataclass(slots=True)
class Draft:
    """An input's jobs, machines and rules, before the reading options are applied and the whole is checked.

    Attributes:
        name: The name of the instance.
        jobs: One for each row or entry.
        sizes: Reads their sizes.
        rules: The rules that the input states. Its `problems` are those of the whole input.
        machines: Those that the input declares; None if they are known only from the jobs.
        named: The machines that the jobs name, in order, if the reader has gathered them already.
        origin: Whether the machines are stated as such, or are names that stand over ticks or over sizes.
        repeats: Whether rows with one id are timings of one test, which are summed. Otherwise a repeated id
            is a fault, unless the rows are pairs or replicas.
        machines_heading: The name of the column or field that lists the jobs' machines.
        has_replica_words: Whether the input's headings or cells speak of replicas.
        has_pairs: Whether the rows with one id were made one job, with a size on the machine of each.
        every_machine: Values of `MACHINE_FIELDS` that the input states for machines that it does not name.
        needs: For each column that `--resource` names, the reader that knows its unit.
        costs: Likewise for the costs, if a column or a file gave them.
    """

    name: str
    jobs: Jobs
    sizes: SizeReader
    rules: RulesBuilder
    machines: list[str] | None = None
    named: Collection[str] | None = None
    origin: Literal["stated", "ticks", "headings"] = "stated"
    repeats: Literal["fault", "sum"] = "fault"
    machines_heading: str = ""
    has_replica_words: bool = False
    has_pairs: bool = False
    every_machine: dict[str, Any] = field(default_factory=dict)
    needs: dict[str, SizeReader] = field(default_factory=dict)
    costs: SizeReader | None = None

    @property
    def problems(self) -> Problems:
        """The faults of the input."""
        return self.rules.problems

    def fault(self, row: int, message: str, field: str = "", code: str = "invalid_job") -> None:
        """Report a problem of the job in this row. The message is a predicate, such as "has no size"."""
        DraftJob(self.jobs.positions[row], self.jobs.ids[row]).fault(self.problems, message, field, code)
