"""What passes between the database and a solver process. It needs no SQLAlchemy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

Ending = Literal["done", "cancelled", "failed", "crashed", "expired", "released"]
"""How an attempt ended. After the last three, the run may be tried again."""


class PackedInstance(NamedTuple):
    """One instance of a batch, ready to be stored."""

    name: str
    digest: str
    jobs: int
    machines: int
    payload: bytes
    tags: Mapping[str, object] | None = None
    source: str | None = None
    """The name of the uploaded file that it was read from."""


@dataclass(frozen=True, slots=True)
class AttemptId:
    """Names one start of a run. Its `number` is the fencing token of every later write."""

    batch_id: int
    run_id: int
    number: int

    def __str__(self) -> str:
        return f"batch={self.batch_id} run={self.run_id} attempt={self.number}"


@dataclass(frozen=True, slots=True)
class Reusable:
    """The optimal result of another run, with the same instance and options."""

    run_id: int
    result: bytes


@dataclass(frozen=True, slots=True)
class Claim:
    """The right to solve a run, and all that it takes. The bytes are payloads."""

    attempt: AttemptId
    name: str
    options: Mapping[str, Any]
    """The columns that `load_options` reads. The solver process unpacks them, since a plan may be large."""
    memory_limit_mb: int | None
    jobs: int
    instance: bytes
    previous: bytes | None
    """The result that the run had when it was retried or handed back."""
    reusable: Reusable | None


@dataclass(frozen=True, slots=True)
class StoredResult:
    """A result as a payload, as values for its row in `runs`, and as rows of `failures`."""

    payload: bytes
    columns: Mapping[str, object]
    failures: Sequence[Mapping[str, object]]


@dataclass(frozen=True, slots=True)
class AttemptOutcome:
    """How an attempt ended, with the result that it reached or the reason that it has none."""

    ending: Ending
    result: StoredResult | None = None
    error: str | None = None
    instance: PackedInstance | None = None
    """What a search for instances found. It takes the place of the run's own, and the result speaks of it."""
