"""What a solve returns, and its JSON. Reading checks the form only; the checker checks the claims."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from typing import Any, Literal, Self, get_args

from tightspan.certificate import Certificate
from tightspan.exact import Number, dumps
from tightspan.parsing.bulk import collector_paused
from tightspan.parsing.fields import Field
from tightspan.parsing.json_text import as_text, load_json
from tightspan.parsing.problems import Problems
from tightspan.result_parts import Change, Estimate, Iterations, LocalSearch, Progress
from tightspan.version import __version__

FORMAT = 1

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal["optimal", "gap", "target", "finished", "time_limit", "work_limit", "interrupted"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    """A schedule, a proven lower bound and how they were found, in the user's own units and names.

    Attributes:
        status: "optimal" if the makespan equals the proven bound, else "feasible". Without a schedule it is
            "infeasible" if the target or the rules are proven to leave none, and else "unknown".
        makespan: The highest load, or None without a schedule.
        lower_bound: No schedule is shorter.
        assignment: Each job's machine, or None without a schedule.
        loads: The time at which each machine ends, or None without a schedule.
        certificate: The proof of `lower_bound`. It is None where the bound needs no proof.
        failures: The strongest certificate from each stage that refuted a target.
        estimate: What is known of the configuration-LP.
        iterations: What each stage did.
        local_search: The last run of the paper's local search, or None where it did not run.
        changes: How the schedule differs from the plan given as `keep`, or None without one.
        history: The makespan and the bound over time.
        stop_reason: Why the solve ended.
        name: The instance's name.
        method: The method that was used.
        seconds: The time that the solve took.
        work: The work done, in the units of `work_limit`.
        seed: The seed of the random choices.
        version: The version of Tightspan that solved it.
    """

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
    changes: Sequence[Change] | None = field(default=None, repr=False)
    history: Sequence[Progress] = field(default=(), repr=False)
    stop_reason: StopReason = "finished"
    name: str = "instance"
    method: str = "auto"
    seconds: float = 0.0
    work: float = 0.0
    seed: int = 0
    version: str = __version__
    # What a file said beside these fields, for the checker. A copy made by `replace` starts without them.
    _stated_gap: Number | None = field(default=None, init=False, repr=False, compare=False)
    _unknown_fields: Sequence[str] = field(default=(), init=False, repr=False, compare=False)

    @property
    def gap(self) -> float | None:
        """(makespan - lower_bound) / makespan, or None without a schedule."""
        if self.makespan is None:
            return None
        return float(Fraction(self.makespan - self.lower_bound, self.makespan)) if self.makespan else 0.0

    def to_dict(self) -> dict[str, Any]:
        """The fields of the JSON, with exact numbers."""
        changes = {} if self.changes is None else {"changes": [change.to_dict() for change in self.changes]}
        return {
            "format": FORMAT,
            "name": self.name,
            "status": self.status,
            "makespan": self.makespan,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "estimate": self.estimate and self.estimate.to_dict(),
            "iterations": self.iterations.to_dict(),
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
            **changes,
            "certificate": self.certificate and self.certificate.to_dict(),
            "failures": [failure.to_dict() for failure in self.failures],
        }

    def to_json(self) -> str:
        """The text that `solve --json` prints."""
        return dumps(self.to_dict())

    @classmethod
    def from_json(cls, text: str | bytes, source: str = "result") -> Self:
        """Read what `to_json` wrote. `source` names the text in errors.

        A field that this version does not know is left out, and `verify` then refuses the result.
        """
        problems = Problems(source)
        with collector_paused():
            return cls.from_field(Field(load_json(as_text(text, problems), problems), "", problems))

    @classmethod
    def from_field(cls, root: Field) -> Self:
        """The same as `from_json`, for JSON that is parsed already."""
        _require_format(root)
        if root["status"].text() not in get_args(Status):
            root["status"].refuse("optimal, feasible, infeasible or unknown")
        claims: dict[str, Any] = {key: root[key].unless_null(reader) for key, reader in _REQUIRED.items()}
        notes = {key: reader(root[key]) for key, reader in _OPTIONAL.items() if root.has(key)}
        root.expect("format", "status", "lower_bound", "gap", *_REQUIRED, *_OPTIONAL)
        result = cls(status=root["status"].value, lower_bound=root["lower_bound"].number(), **claims, **notes)
        object.__setattr__(result, "_stated_gap", root.optional("gap", Field.number))
        object.__setattr__(result, "_unknown_fields", tuple(root.unknown))
        return result


class StatedSchedule(dict[str, str]):
    """A schedule without a bound, as job to machine, and what else its file says.

    Attributes:
        makespan: The makespan that the file gives, if any.
        loads: The loads that the file gives, if any.
        unchecked: The parts of the file that were not read, such as a table's other columns.
    """

    def __init__(
        self,
        assignment: Mapping[str, str],
        makespan: Number | None = None,
        loads: Mapping[str, Number] | None = None,
    ) -> None:
        super().__init__(assignment)
        self.makespan, self.loads = makespan, loads
        self.unchecked: list[str] = []


def _require_format(root: Field) -> None:
    if root.has("jobs") and not root.has("format"):
        root.problems.refuse("it is an instance, not a result; give what `solve --json` printed")
    if (found := root["format"].integer()) > FORMAT:
        root.problems.refuse(
            f"its format is {found}, but this version reads format {FORMAT}; upgrade Tightspan"
        )
    if found < 1:
        root["format"].refuse(str(FORMAT))


_REQUIRED: dict[str, Callable[[Field], Any]] = {
    "makespan": Field.number,
    "assignment": Field.names,
    "loads": Field.numbers,
    "certificate": Certificate.from_field,
}
_OPTIONAL: dict[str, Callable[[Field], Any]] = {
    "failures": lambda field: [Certificate.from_field(failure) for failure in field.items()],
    "estimate": Estimate.from_field,
    "iterations": Iterations.from_field,
    "local_search": LocalSearch.from_field,
    "changes": lambda field: [Change.from_field(change) for change in field.items()],
    "history": lambda field: [Progress.from_field(point) for point in field.items()],
    **dict.fromkeys(("stop_reason", "name", "method", "version"), Field.text),
    **dict.fromkeys(("seconds", "work"), Field.real),
    "seed": Field.integer,
}
