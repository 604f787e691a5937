"""What a solve returns, and its JSON. Reading checks the form only; the checker checks the claims."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self, get_args

from tightspan.certificate import Certificate, CostCertificate
from tightspan.exact import Number, dumps
from tightspan.objectives import OBJECTIVES, Objective, relative_gap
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
    """A schedule, a proven bound and how they were found, in the user's own units and names.

    Attributes:
        status: "optimal" if the objective's value equals its proven bound, else "feasible". Without a
            schedule it is "infeasible" if the target or the rules are proven to leave none, and else
            "unknown".
        objective: "makespan", "cost" or "max-min". The JSON leaves it out for the makespan of an instance
            in format 1.
        makespan: The highest load, or None without a schedule.
        lower_bound: No schedule is shorter.
        assignment: Each job's machine, or None without a schedule.
        loads: The time at which each machine ends, or None without a schedule.
        certificate: The proof of `lower_bound`. It is None where the bound needs no proof.
        cost: The schedule's cost, on an instance with costs.
        cost_bound: No schedule within the target of `cost_certificate` is cheaper. Without a proof it is 0.
        cost_certificate: The proof of `cost_bound`.
        min_load: For max-min, the lowest load.
        upper_bound: For max-min, no schedule has a higher lowest load.
        upper_certificate: The proof of `upper_bound`.
        moves_bound: With `keep` and no costs, no schedule within the target of `moves_certificate` makes
            fewer moves.
        moves_certificate: The proof of `moves_bound`, in which each job costs 1 away from its earlier
            machine.
        failures: The strongest certificate from each stage that refuted a target.
        estimate: What is known of the configuration-LP.
        iterations: What each stage did.
        local_search: The last run of the paper's local search, or None where it did not run.
        changes: How the schedule differs from the plan given as `keep`, or None without one.
        kept: That plan, where there is no schedule and the instance has a `max_cost`. It sets the costs of
            moves, on which the proof may rest.
        history: The schedule's value and the bound over time.
        stop_reason: Why the solve ended.
        name: The instance's name.
        method: The method that was used.
        seconds: The time that the solve took.
        work: The work done, in the units of `work_limit`.
        seed: The seed of the random choices.
        version: The version of Tightspan that solved it.
        states_objective: Whether the JSON names the objective even if that is the makespan.
    """

    status: Status
    makespan: Number | None
    lower_bound: Number
    assignment: Mapping[str, str] | None = field(repr=False)
    loads: Mapping[str, Number] | None = field(repr=False)
    certificate: Certificate | None = field(repr=False)
    objective: Objective = "makespan"
    cost: Number | None = None
    cost_bound: Number | None = None
    cost_certificate: CostCertificate | None = field(default=None, repr=False)
    min_load: Number | None = None
    upper_bound: Number | None = None
    upper_certificate: Certificate | None = field(default=None, repr=False)
    moves_bound: int | None = field(default=None, repr=False)
    moves_certificate: CostCertificate | None = field(default=None, repr=False)
    failures: Sequence[Certificate] = field(default=(), repr=False)
    estimate: Estimate | None = None
    iterations: Iterations = field(default_factory=Iterations, repr=False)
    local_search: LocalSearch | None = field(default=None, repr=False)
    changes: Sequence[Change] | None = field(default=None, repr=False)
    kept: Mapping[str, str] | None = field(default=None, repr=False)
    history: Sequence[Progress] = field(default=(), repr=False)
    stop_reason: StopReason = "finished"
    name: str = "instance"
    method: str = "auto"
    seconds: float = 0.0
    work: float = 0.0
    seed: int = 0
    version: str = __version__
    states_objective: bool = field(default=False, repr=False, compare=False)
    # What a file said beside these fields, for the checker. A copy made by `replace` starts without them.
    _stated_gap: Number | None = field(default=None, init=False, repr=False, compare=False)
    _unknown_fields: Sequence[str] = field(default=(), init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        for certificate in filter(None, (self.certificate, *self.failures)):
            object.__setattr__(certificate, "_result_bound", self.lower_bound)

    @property
    def value(self) -> Number | None:
        """The objective's value: `makespan`, `cost` or `min_load`."""
        return getattr(self, OBJECTIVES[self.objective].value)  # type: ignore[no-any-return]

    @property
    def bound(self) -> Number | None:
        """The objective's proven bound: `lower_bound`, `cost_bound` or `upper_bound`."""
        return getattr(self, OBJECTIVES[self.objective].bound)  # type: ignore[no-any-return]

    @property
    def gap(self) -> float | None:
        """The distance from `value` to `bound`, as a share of the larger. None without a schedule."""
        value, bound = self.value, self.bound
        return None if value is None or bound is None else float(relative_gap(value, bound))

    def to_dict(self) -> dict[str, Any]:
        """The fields of the JSON, with exact numbers."""
        changes = {} if self.changes is None else {"changes": [change.to_dict() for change in self.changes]}
        figures, proofs = self._other_claims()
        is_stated = self.states_objective or self.objective != "makespan" or self.cost_bound is not None
        return {
            "format": FORMAT,
            "name": self.name,
            **({"objective": self.objective} if is_stated else {}),
            "status": self.status,
            "makespan": self.makespan,
            "lower_bound": self.lower_bound,
            **figures,
            "gap": self.gap,
            "estimate": self.estimate and self.estimate.to_dict(),
            "iterations": self.iterations.to_dict(),
            "local_search": self.local_search and self.local_search.to_dict(),
            "stop_reason": self.stop_reason,
            "method": self.method,
            "seconds": self.seconds,
            "work": self.work,
            "seed": self.seed,
            "version": self.version,
            "history": [point.to_dict() for point in self.history],
            "assignment": self.assignment,
            "loads": self.loads,
            **changes,
            **({} if self.kept is None else {"kept": self.kept}),
            "certificate": self.certificate and self.certificate.to_dict(),
            **proofs,
            "failures": [failure.to_dict() for failure in self.failures],
        }

    def _other_claims(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The figures and proofs beside the makespan's. Those of one kind stand together or not at all."""
        figures: dict[str, Any] = {}
        proofs = {}
        for *names, proof in _OTHER_CLAIMS:
            stated = {name: getattr(self, name) for name in names}
            if any(figure is not None for figure in stated.values()):
                figures |= stated
                proofs[proof] = (certificate := getattr(self, proof)) and certificate.to_dict()
        return figures, proofs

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
        if root.optional("objective", Field.text) not in (None, *OBJECTIVES):
            root["objective"].refuse(f"one of {', '.join(OBJECTIVES)}")
        claims: dict[str, Any] = {key: root[key].unless_null(reader) for key, reader in _REQUIRED.items()}
        notes = {key: reader(root[key]) for key, reader in _OPTIONAL.items() if root.has(key)}
        notes["states_objective"] = root.has("objective")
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


_OTHER_CLAIMS = (
    OBJECTIVES["cost"].fields,
    OBJECTIVES["max-min"].fields,
    ("moves_bound", "moves_certificate"),
)
_REQUIRED: dict[str, Callable[[Field], Any]] = {
    "makespan": Field.number,
    "assignment": Field.names,
    "loads": Field.numbers,
    "certificate": Certificate.from_field,
}
_OPTIONAL: dict[str, Callable[[Field], Any]] = {
    "failures": lambda field: [Certificate.from_field(failure) for failure in field.items()],
    **dict.fromkeys(("cost", "cost_bound", "min_load", "upper_bound"), Field.number),
    **dict.fromkeys(("cost_certificate", "moves_certificate"), CostCertificate.from_field),
    "upper_certificate": Certificate.from_field,
    "estimate": Estimate.from_field,
    "iterations": Iterations.from_field,
    "local_search": LocalSearch.from_field,
    "changes": lambda field: [Change.from_field(change) for change in field.items()],
    "kept": Field.names,
    "history": lambda field: [Progress.from_field(point) for point in field.items()],
    **dict.fromkeys(("objective", "stop_reason", "name", "method", "version"), Field.text),
    **dict.fromkeys(("seconds", "work"), Field.real),
    **dict.fromkeys(("seed", "moves_bound"), Field.integer),
}
