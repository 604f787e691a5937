"""The parts of a result beside its schedule and its certificates."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from fractions import Fraction
from typing import Any, NamedTuple, Self

from tightspan.exact import Number
from tightspan.parsing.fields import Field

BLOCKER_TYPES = ("SA", "BA", "BL", "BB")
GUARANTEE = Fraction(11, 6)
"""The paper proves that the optimum is at most this many times OPT*."""
MAX_MIN_GUARANTEE = Fraction(1, 4)
"""Asadpour, Feige and Saberi's search gives every machine this share of its target."""
FACTORS = {"two-sizes": Fraction(5, 3), "graph": Fraction(7, 4), "general": GUARANTEE}
"""The least known limit on optimum / OPT* for each class of instances. docs/algorithm.md has the sources."""


class Sharpest(NamedTuple):
    """The least limit on the optimum that is known for an instance's class.

    Attributes:
        case: The class: "two-sizes", "graph" where no job has more than two machines, or "general".
        factor: 5/3, 7/4 or 11/6.
        value: The factor times `lp_upper`.
    """

    case: str
    factor: Fraction
    value: float


@dataclass(frozen=True, slots=True)
class Configuration:
    """Jobs that fit on one machine together, and their weight in a solution of the configuration-LP.

    Attributes:
        machine: The machine's name.
        jobs: The ids of jobs that keep every rule on it, and end by `lp_upper`.
        weight: The share of the machine that the solution gives to this set, from 0 to 1.
    """

    machine: str
    jobs: Sequence[str]
    weight: float

    def to_dict(self) -> dict[str, Any]:
        """The fields of the JSON."""
        return {"machine": self.machine, "jobs": self.jobs, "weight": self.weight}

    @classmethod
    def from_field(cls, entry: Field) -> Self:
        """Read what `to_dict` made."""
        entry.expect("machine", "jobs", "weight")
        return cls(entry["machine"].text(), entry["jobs"].texts(), entry["weight"].real())


@dataclass(frozen=True, slots=True)
class Estimate:
    """A bracket of OPT*, the least target at which the configuration-LP has a solution.

    Attributes:
        lp_lower: The best bound that a certificate of one leaf proves.
        lp_upper: A target at which the LP has a solution.
        solver: The solver that last solved the root LP, or None if no master LP was solved.
        solution: The LP's solution at `lp_upper`. It is None where the result's schedule is one.
        has_guarantee: Whether the paper's theorem applies to the instance.
        states_solution: False for a result of version 0.1.0, which gives no proof of `lp_upper`.
        case: The instance's class, for `sharpest`. None where the theorem does not apply, and in a result of
            version 0.2.0 or older.
    """

    lp_lower: Number
    lp_upper: Number
    solver: str | None = None
    solution: Sequence[Configuration] | None = field(default=None, repr=False)
    has_guarantee: bool = field(default=True, repr=False)
    states_solution: bool = field(default=True, repr=False)
    case: str | None = field(default=None, repr=False)
    _stated_value: Number | None = field(default=None, init=False, repr=False, compare=False)
    _stated_sharpest: tuple[Number, Number] | None = field(
        default=None, init=False, repr=False, compare=False
    )

    @property
    def value(self) -> float | None:
        """11/6 x `lp_upper`, which the optimum does not exceed. None where the theorem does not apply."""
        return float(GUARANTEE * self.lp_upper) if self.has_guarantee else None

    @property
    def sharpest(self) -> Sharpest | None:
        """Like `value`, with the least factor that is known for the instance's class."""
        if self.case is None:
            return None
        return Sharpest(self.case, FACTORS[self.case], float(FACTORS[self.case] * self.lp_upper))

    def to_dict(self) -> dict[str, Any]:
        """The fields of the JSON."""
        bracket: dict[str, Any] = {"lp_lower": self.lp_lower, "lp_upper": self.lp_upper, "value": self.value}
        if sharpest := self.sharpest:
            bracket["sharpest"] = {**sharpest._asdict(), "factor": float(sharpest.factor)}
        if not self.states_solution:
            return bracket
        solution = None if self.solution is None else [column.to_dict() for column in self.solution]
        return {**bracket, "solver": self.solver, "solution": solution}

    @classmethod
    def from_field(cls, entry: Field) -> Self | None:
        """Read what `to_dict` made."""
        if not (entry.has("lp_lower") and entry.has("lp_upper")):
            entry.expect()
            return None
        entry.expect("lp_lower", "lp_upper", "value", "sharpest", "solver", "solution")
        case, stated_sharpest = entry.optional("sharpest", _sharpest) or (None, None)
        estimate = cls(
            entry["lp_lower"].number(),
            entry["lp_upper"].number(),
            entry.optional("solver", Field.text),
            entry.optional("solution", lambda sets: list(map(Configuration.from_field, sets.items()))),
            has_guarantee=entry.has("value"),
            states_solution="solution" in entry.members() or "solver" in entry.members(),
            case=case,
        )
        object.__setattr__(estimate, "_stated_sharpest", stated_sharpest)
        object.__setattr__(estimate, "_stated_value", entry.optional("value", Field.number))
        return estimate


def _sharpest(entry: Field) -> tuple[str, tuple[Number, Number]]:
    entry.expect(*Sharpest._fields)
    if entry["case"].text() not in FACTORS:
        entry["case"].refuse(f"one of {', '.join(FACTORS)}")
    return entry["case"].text(), (entry["factor"].number(), entry["value"].number())


@dataclass(slots=True)
class Iterations:
    """What each stage did.

    Attributes:
        lp_solves: Solves of a master LP, by any solver.
        columns: Configurations that pricing added to a master LP.
        local_search: Passes of the local search's loop.
        moves: Moves that the local search made.
        blockers: Blockers that it added, by type.
        improve: Improving steps of the other searches.
        nodes: Nodes of branch-and-price.
        cvxpy_solves: Those of `lp_solves` that went through CVXPY. Version 0.1.0 did not count them.
    """

    lp_solves: int = 0
    columns: int = 0
    local_search: int = 0
    moves: int = 0
    blockers: dict[str, int] = field(default_factory=lambda: dict.fromkeys(BLOCKER_TYPES, 0))
    improve: int = 0
    nodes: int = 0
    cvxpy_solves: int | None = 0

    def to_dict(self) -> dict[str, Any]:
        """The fields of the JSON."""
        return {name: count for name, count in asdict(self).items() if count is not None}

    @classmethod
    def from_field(cls, entry: Field) -> Self:
        """Read what `to_dict` made."""
        known = [declared.name for declared in fields(cls)]
        entry.expect(*known)
        names = [name for name in known if name != "blockers" and entry.has(name)]
        counts: dict[str, Any] = {name: entry[name].integer() for name in names}
        iterations = cls(cvxpy_solves=counts.pop("cvxpy_solves", None), **counts)
        if entry.has("blockers"):
            blockers = entry["blockers"]
            blockers.expect(*BLOCKER_TYPES)
            iterations.blockers = {
                kind: blockers.optional(kind, Field.integer) or 0 for kind in BLOCKER_TYPES
            }
        return iterations


@dataclass(frozen=True, slots=True)
class LocalSearch:
    """The last run of the paper's local search or, for max-min, of Asadpour, Feige and Saberi's.

    Attributes:
        target: The target that it was given.
        makespan: What it reached, before any other search improved on it. None unless it placed every job.
        min_load: For max-min, the lowest load that it reached. None unless it served every machine.
    """

    target: Number
    makespan: Number | None
    min_load: Number | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields of the JSON."""
        reached = {} if self.min_load is None else {"min_load": self.min_load}
        return {"target": self.target, "makespan": self.makespan, **reached}

    @classmethod
    def from_field(cls, entry: Field) -> Self | None:
        """Read its JSON."""
        if not entry.has("target"):
            entry.expect()
            return None
        entry.expect("target", "makespan", "min_load")
        reached = (entry.optional(key, Field.number) for key in ("makespan", "min_load"))
        return cls(entry["target"].number(), *reached)


@dataclass(frozen=True, slots=True)
class Change:
    """A job that is not where the earlier plan had it.

    Attributes:
        job: The job's id.
        before: Its machine in the earlier plan, or None for a new job.
        after: Its machine now.
        forced: Whether the job is new, or may no longer run where it was. Only the others count as moves.
    """

    job: str
    before: str | None
    after: str
    forced: bool

    def to_dict(self) -> dict[str, Any]:
        """The fields of the JSON."""
        return {"job": self.job, "from": self.before, "to": self.after, "forced": self.forced}

    @classmethod
    def from_field(cls, entry: Field) -> Self:
        """Read what `to_dict` made."""
        entry.expect("job", "from", "to", "forced")
        if not isinstance(forced := entry["forced"].value, bool):
            entry["forced"].refuse("true or false")
        return cls(entry["job"].text(), entry["from"].unless_null(Field.text), entry["to"].text(), forced)


@dataclass(frozen=True, slots=True)
class Progress:
    """The best schedule and bound at one moment of a solve.

    Attributes:
        seconds: The time since the solve began.
        makespan: That of the best schedule until then.
        lower_bound: The best bound that was proven until then.
        objective_value: The schedule's cost or lowest load, where that is the objective.
        objective_bound: The proven bound on that.
    """

    seconds: float
    makespan: Number
    lower_bound: Number
    objective_value: Number | None = None
    objective_bound: Number | None = None

    @property
    def value(self) -> Number:
        """The schedule's value under the solve's objective."""
        return self.makespan if self.objective_value is None else self.objective_value

    @property
    def bound(self) -> Number | None:
        """The proven bound under the solve's objective. Max-min has none at first."""
        return self.lower_bound if self.objective_value is None else self.objective_bound

    def to_dict(self) -> dict[str, Any]:
        """The fields of the JSON."""
        return {name: figure for name, figure in asdict(self).items() if figure is not None}

    @classmethod
    def from_field(cls, entry: Field) -> Self:
        """Read what `to_dict` made."""
        optional = "objective_value", "objective_bound"
        entry.expect("seconds", "makespan", "lower_bound", *optional)
        figures = entry["seconds"].real(), entry["makespan"].number(), entry["lower_bound"].number()
        return cls(*figures, *(entry.optional(key, Field.number) for key in optional))
