"""What passes between the database and a solver process. It needs no SQLAlchemy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from tightspan.options import SolveOptions

Ending = Literal["done", "cancelled", "failed", "crashed", "expired", "released"]
"""How an attempt ended. After the last three, the run may be tried again."""


@dataclass(frozen=True, slots=True)
class Attempt:
    batch_id: int
    run_id: int
    number: int

    def __str__(self) -> str:
        return f"batch={self.batch_id} run={self.run_id} attempt={self.number}"


@dataclass(frozen=True, slots=True)
class Proven:
    """The optimal result of another run, for the same instance, method and target."""

    run_id: int
    result: bytes


@dataclass(frozen=True, slots=True)
class Claim:
    """The right to solve a run, and all that it takes. The bytes are payloads."""

    attempt: Attempt
    name: str
    options: SolveOptions
    memory_limit_mb: int | None
    jobs: int
    instance: bytes
    initial: bytes | None
    previous: bytes | None
    """The result that the run had before it was retried."""
    proven: Proven | None


@dataclass(frozen=True, slots=True)
class StoredResult:
    """A result as values for its row in `runs`, and as rows of `failures`."""

    columns: Mapping[str, object]
    failures: Sequence[Mapping[str, object]]


@dataclass(frozen=True, slots=True)
class Outcome:
    ending: Ending
    result: StoredResult | None = None
    error: str | None = None
