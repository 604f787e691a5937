"""A batch as it reaches a server: files in memory, and options that name those files and never a path."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from io import BytesIO
from typing import Any, TypedDict

from tightspan import formats
from tightspan.client import intake
from tightspan.client.intake import Received
from tightspan.client.options import BatchOptions
from tightspan.db.status import BatchStatus
from tightspan.errors import InputError
from tightspan.exact import dumps
from tightspan.formats import NamedFile, ReadOptions
from tightspan.formats.options import FILE_OPTIONS
from tightspan.instance import from_stored
from tightspan.limits import MAX_BYTES
from tightspan.options import BATCH_LP_SOLVER, Plan, SolveOptions
from tightspan.parsing.problems import show

PLAN_OPTIONS = tuple(
    option.name for option in fields(SolveOptions) if option.metadata["flag"].parsed_as is Plan
)
NAMING_FILES = (*FILE_OPTIONS, *PLAN_OPTIONS)
"""The options whose text is the name of a file."""


@dataclass(frozen=True, slots=True)
class Submission:
    """What a caller sent.

    Attributes:
        name: The batch's name, if one was given.
        options: Any fields of `SolveOptions`, `BatchOptions` and `ReadOptions`, as JSON values.
        files: The uploaded files by name. Those that no option names hold the instances.
        documents: Instances as parsed JSON. They are read as a file is, with the reading options.
        canonical: Instances as lines of canonical JSON. They are taken as they are.
        key: The idempotency key.
        max_bytes: The most that a file may hold once unpacked.
    """

    name: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict)
    documents: Sequence[object] = ()
    canonical: bytes = b""
    key: str | None = None
    max_bytes: int = MAX_BYTES

    def given(self, declaration: type[Any]) -> dict[str, Any]:
        """The options that were given, of those that this class declares."""
        names = (option.name for option in fields(declaration))
        return {name: self.options[name] for name in names if self.options.get(name) is not None}

    @property
    def batch_options(self) -> BatchOptions:
        """What is asked of the batch."""
        return BatchOptions(**self.given(BatchOptions))

    @property
    def solve_options(self) -> SolveOptions:
        """What is asked of each solve, with any plan read from its file."""
        given = self.given(SolveOptions)
        files = self._files_of(given)
        plans = {name: formats.read_assignment(file, self.read_options) for name, file in files.items()}
        return SolveOptions(**{"lp_solver": BATCH_LP_SOLVER, **given, **plans})

    @property
    def read_options(self) -> ReadOptions:
        """How to read the files."""
        given = self.given(ReadOptions)
        return ReadOptions(**{**given, **self._files_of(given)})

    @property
    def inputs(self) -> list[NamedFile]:
        """The files that hold instances."""
        named = {file.name for file in self._files_of(self.options).values()}
        return [self.file(name) for name in self.files if name not in named]

    @property
    def apparent_instances(self) -> int:
        """How many instances show without reading any, so that too many are refused at once."""
        return (
            len(self.documents)
            + self.canonical.count(b"\n")
            + sum(
                self.files[file.name].count(b"}\n") if file.name.endswith((".jsonl", ".ndjson")) else 1
                for file in self.inputs
            )
        )

    def file(self, name: str) -> NamedFile:
        """One of the uploaded files."""
        return NamedFile(name, self.files[name], self.max_bytes)

    def entries(self) -> Iterator[Received | InputError]:
        """Lazily, each instance, or the reason that it cannot be read."""
        reading = self.read_options
        if self.canonical and self.given(ReadOptions):
            raise InputError(
                "reading options do not apply to the part `canonical`; send its lines among `files`"
            )
        yield from intake.read(self.inputs, reading)
        for number, document in enumerate(self.documents, 1):
            for entry in formats.read_all(
                NamedFile(f"instance-{number}.json", dumps(document).encode()), reading
            ):
                yield entry if isinstance(entry, InputError) else Received(entry)
        for line in BytesIO(self.canonical):
            try:
                yield Received(from_stored(line))
            except InputError as fault:
                yield fault

    def _files_of(self, options: Mapping[str, Any]) -> dict[str, NamedFile]:
        names = {option: options[option] for option in NAMING_FILES if isinstance(options.get(option), str)}
        for option, name in names.items():
            if name not in self.files:
                raise InputError(
                    f"--{option.replace('_', '-')} is {show(name)}, but no file of that name was sent. "
                    "An option cannot name a path on the server; send the file with the request",
                    code="file_not_sent",
                )
        return {option: self.file(name) for option, name in names.items()}


class InstanceSize(TypedDict):
    """One instance of a submission."""

    name: str
    jobs: int
    machines: int


@dataclass(slots=True)
class Receipt:
    """What became of a submission. After a dry run there is no `status`."""

    runs_each: int
    instances: list[InstanceSize] = field(default_factory=list)
    skipped: list[InputError] = field(default_factory=list)
    status: BatchStatus | None = None
    is_new: bool = False

    def noting(self, instances: Iterable[Received]) -> Iterator[Received]:
        """The same instances, each noted as it passes."""
        for received in instances:
            instance = received.instance
            size = InstanceSize(
                name=instance.name, jobs=len(instance.job_ids), machines=len(instance.machines)
            )
            self.instances.append(size)
            yield received
