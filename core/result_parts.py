"""The parts of a result beside its schedule and its certificates."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from fractions import Fraction
from typing import Any, Self

from tightspan.exact import Number
from tightspan.parsing.fields import Field

BLOCKER_TYPES = ("SA", "BA", "BL", "BB")
GUARANTEE = Fraction(11, 6)
"""The paper proves that the optimum is at most this many times OPT*."""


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
    """

    lp_lower: Number
    lp_upper: Number
    solver: str | None = None
    solution: Sequence[Configuration] | None = field(default=None, repr=False)
    has_guarantee: bool = field(default=True, repr=False)
    states_solution: bool = field(default=True, repr=False)
    _stated_value: Number | None = field(default=None, init=False, repr=False, compare=False)

    @property
    def value(self) -> float | None:
        """11/6 x `lp_upper`, which the optimum does not exceed. None where the theorem does not apply."""
        return float(GUARANTEE * self.lp_upper) if self.has_guarantee else None

    def to_dict(self) -> dict[str, Any]:
        """The fields of the JSON."""
        bracket = {"lp_lower": self.lp_lower, "lp_upper": self.lp_upper, "value": self.value}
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
        entry.expect("lp_lower", "lp_upper", "value", "solver", "solution")
        estimate = cls(
            entry["lp_lower"].number(),
            entry["lp_upper"].number(),
            entry.optional("solver", Field.text),
            entry.optional("solution", lambda own: list(map(Configuration.from_field, own.items()))),
            has_guarantee=entry.has("value"),
            states_solution="solution" in entry.members() or "solver" in entry.members(),
        )
        object.__setattr__(estimate, "_stated_value", entry.optional("value", Field.number))
        return estimate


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
        entry.expect(*(own.name for own in fields(cls)))
        names = [own.name for own in fields(cls) if own.name != "blockers" and entry.has(own.name)]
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
    """The last run of the paper's local search.

    Attributes:
        target: The target that it was given.
        makespan: What it reached, before any other search improved on it. None unless it placed every job.
    """

    target: Number
    makespan: Number | None

    @classmethod
    def from_field(cls, entry: Field) -> Self | None:
        """Read its JSON."""
        if not entry.has("target"):
            entry.expect()
            return None
        entry.expect("target", "makespan")
        return cls(entry["target"].number(), entry.optional("makespan", Field.number))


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
    """The best makespan and bound at one moment of a solve.

    Attributes:
        seconds: The time since the solve began.
        makespan: That of the best schedule until then.
        lower_bound: The best bound that was proven until then.
    """

    seconds: float
    makespan: Number
    lower_bound: Number

    @classmethod
    def from_field(cls, entry: Field) -> Self:
        """Read its JSON."""
        entry.expect("seconds", "makespan", "lower_bound")
        return cls(entry["seconds"].real(), entry["makespan"].number(), entry["lower_bound"].number())
