"""What a solve returns. All values are exact, and in the user's own units and names."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from typing import Any, Literal

from tightspan.certificate import Certificate
from tightspan.exact import Number, dumps
from tightspan.version import __version__

FORMAT = 1
BLOCKER_TYPES = ("SA", "BA", "BL", "BB")

Status = Literal["optimal", "feasible", "infeasible"]
StopReason = Literal["optimal", "gap", "target", "finished", "time_limit", "work_limit", "interrupted"]


@dataclass(frozen=True, slots=True)
class Estimate:
    """A bracket of OPT*, the least target at which the configuration-LP is feasible."""

    lp_lower: Number
    lp_upper: Number

    @property
    def value(self) -> float:
        """The paper's estimate of the optimum."""
        return float(Fraction(11, 6) * self.lp_upper)


@dataclass(slots=True)
class Iterations:
    lp_solves: int = 0
    columns: int = 0
    local_search: int = 0
    moves: int = 0
    blockers: dict[str, int] = field(default_factory=lambda: dict.fromkeys(BLOCKER_TYPES, 0))
    improve: int = 0
    nodes: int = 0


@dataclass(frozen=True, slots=True)
class LocalSearch:
    """The last run of the paper's local search. `makespan` is None unless it placed every job."""

    target: Number
    makespan: Number | None


@dataclass(frozen=True, slots=True)
class Progress:
    """The best makespan and bound at one moment of a solve."""

    seconds: float
    makespan: Number
    lower_bound: Number


@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    status: Status
    makespan: Number | None
    lower_bound: Number
    assignment: Mapping[str, str] | None = field(repr=False)
    loads: Mapping[str, Number] | None = field(repr=False)
    certificate: Certificate | None = field(repr=False)
    failures: Sequence[Certificate] = field(default=(), repr=False)
    estimate: Estimate | None = None
    iterations: Iterations = field(default_factory=Iterations, repr=False)
    local_search: LocalSearch | None = field(default=None, repr=False)
    history: Sequence[Progress] = field(default=(), repr=False)
    stop_reason: StopReason = "finished"
    name: str = "instance"
    method: str = "auto"
    seconds: float = 0.0
    work: float = 0.0
    """Work done, in the units of `work_limit`."""
    seed: int = 0
    version: str = __version__
    _stated_gap: float | None = field(default=None, repr=False, compare=False)
    """What a result file said the gap was, for the checker."""

    @property
    def gap(self) -> float | None:
        """(makespan - lower_bound) / makespan; None without a schedule."""
        if self.makespan is None:
            return None
        return float(Fraction(self.makespan - self.lower_bound, self.makespan)) if self.makespan else 0.0

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "name": self.name,
            "status": self.status,
            "makespan": self.makespan,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "estimate": self.estimate and {**asdict(self.estimate), "value": self.estimate.value},
            "iterations": asdict(self.iterations),
            "local_search": self.local_search and asdict(self.local_search),
            "stop_reason": self.stop_reason,
            "method": self.method,
            "seconds": self.seconds,
            "work": self.work,
            "seed": self.seed,
            "version": self.version,
            "history": [asdict(point) for point in self.history],
            "assignment": self.assignment,
            "loads": self.loads,
            "certificate": self.certificate and self.certificate.to_dict(),
            "failures": [failure.to_dict() for failure in self.failures],
        }

    def to_json(self) -> str:
        """The text that `solve --json` prints."""
        return dumps(self.to_dict())

    @staticmethod
    def from_json(text: str | bytes, source: str = "result") -> "Result":
        """Read what `to_json` wrote. `source` names the text in errors."""
        from tightspan.formats.result_json import parse_result

        return parse_result(text, source)
