"""The options of a solve. Each is declared here once, with its flag, its help and its check.

A new option also needs its keyword in `solve` and in `Client.submit`. The command line, the database and the
workers take it from here.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple, Self, get_args

from tightspan.errors import InputError
from tightspan.exact import Number
from tightspan.model import Columns
from tightspan.objectives import OBJECTIVES, Objective

Method = Literal["auto", "paper", "local-search", "rounding", "graph-balancing"]
METHODS_OF: dict[Objective, tuple[Method, ...]] = {
    "makespan": get_args(Method),
    "cost": ("auto",),
    "max-min": ("auto", "paper", "local-search"),
}
Plan = Mapping[str, str]
"""Job to machine."""

DEFAULT_TIME_LIMIT = 10.0
DEFAULT_GAP = 0.0001
DEFAULT_SLACK = 0.01
BATCH_LP_SOLVER = "HIGHS"
"""The default of `submit`, whose workers have CVXPY loaded already."""
MAX_SEED = 2**63 - 1
MAX_THREADS = 256
MAX_ROUNDING_PAIRS = 5_000_000
"""The method `rounding` has a variable for each job and each machine that it may run on."""


class Flag(NamedTuple):
    """How the command line shows an option. `parsed_as` is the type of the flag's value."""

    parsed_as: object
    metavar: str | None
    help: str
    name: str | None = None
    """By default the field's name, with hyphens."""


def option(
    default: object, parsed_as: object, metavar: str | None, text: str, name: str | None = None
) -> Any:
    """A dataclass field that is also a flag."""
    return field(default=default, metadata={"flag": Flag(parsed_as, metavar, text, name)})


@dataclass(frozen=True, slots=True)
class SolveOptions:
    """What a solve is asked to do. Making one checks it."""

    time_limit: float = option(DEFAULT_TIME_LIMIT, float, "SECONDS", "The time for each instance.")
    gap: float = option(
        DEFAULT_GAP, float, "G", "Stop once the value and its bound differ by at most this share."
    )
    seed: int = option(0, int, "N", "The seed of the random choices.")
    method: Method = option(
        "auto",
        Method,
        "NAME",
        "auto runs every stage. paper runs the configuration-LP and then the local search, local-search that "
        "search alone, rounding the algorithm of Lenstra, Shmoys and Tardos, and graph-balancing that of "
        "Ebenlendr, Krcal and Sgall.",
    )
    target: Number | None = option(
        None,
        str,
        "T",
        "Stop at a schedule that ends by T, or at a proof that none does. With paper or local-search, a "
        "schedule within 11/6 x T is enough, and with rounding one within 2 x T. For max-min, T is the "
        "load that every machine should reach, and with paper T / 4 is enough.",
    )
    work_limit: float | None = option(
        None,
        float,
        "W",
        "Stop after this much work, so that the solve repeats exactly. 1 takes about a second.",
    )
    lp_solver: str = option(
        "auto", str, "NAME", "The solver of the root LP: auto, builtin, or one that CVXPY has, such as HIGHS."
    )
    threads: int = option(1, int, "N", "The cores that one solve may use.")
    initial: Plan | None = option(
        None,
        Plan,
        "FILE",
        "Start from this schedule: a result, or a table or JSON object of job and machine.",
    )
    keep: Plan | None = option(
        None, Plan, "PLAN", "Move few jobs from this earlier plan: a result, or a table of job and machine."
    )
    slack: float | None = option(
        None,
        float,
        "S",
        "With --keep or costs, accept a makespan this share above the shortest found, to save moves or cost. "
        "The default is 0.01, or 0 with --max-moves.",
    )
    max_moves: int | None = option(None, int, "K", "With --keep, find the shortest schedule within K moves.")
    objective: Objective = option(
        "makespan",
        Objective,
        "NAME",
        "makespan seeks the shortest plan, cost the cheapest, and max-min the one whose lowest load is "
        "highest.",
    )

    @property
    def allowed_slack(self) -> float:
        """`slack`, or its default."""
        if self.slack is not None:
            return self.slack
        return DEFAULT_SLACK if self.max_moves is None else 0.0

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """The options among a call's arguments."""
        return cls(**{name: arguments[name] for name in cls.__dataclass_fields__ if name in arguments})

    def keywords(self) -> dict[str, Any]:
        """The options as the keywords of `solve` or `Client.submit`."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def __post_init__(self) -> None:
        for name, tidy in (
            ("target", _exact_target),
            ("lp_solver", _solver_name),
            ("initial", _plan),
            ("keep", _plan),
        ):
            object.__setattr__(self, name, tidy(getattr(self, name)))
        _require_amount("time limit", self.time_limit, "a number of seconds, such as 10")
        _require_amount("gap", self.gap, "a fraction of the makespan, such as 0.01 for 1%")
        _require_count("seed", self.seed, 0, MAX_SEED, "0 to 2^63 - 1")
        _require_count("number of threads", self.threads, 1, MAX_THREADS, f"1 to {MAX_THREADS}")
        if self.work_limit is not None:
            _require_amount("work limit", self.work_limit, "an amount of work, such as 5")
        if self.target is not None:
            _require_amount("target", self.target, "a makespan in the units of the sizes")
        if self.method not in get_args(Method):
            raise InputError(f"there is no method {self.method!r}; use one of {', '.join(get_args(Method))}")
        self._check_objective()
        self._check_replanning()

    def require_served(self, instance: Columns) -> None:
        """Raise InputError if the objective or the method cannot serve this instance."""
        has_costs = instance.has_costs or self.keep is not None
        if self.objective == "cost" and not has_costs:
            raise InputError(
                f"the objective is cost, but {instance.name!r} has no costs; give them with --cost-column or "
                "--costs-file, or say where the jobs are now with --current-column or --keep",
                code="no_costs",
            )
        if self.objective == "max-min" and not instance.machines:
            raise InputError(f"{instance.name!r} has no machine, so it has no lowest load; add the machines")
        if self.slack is not None and not has_costs:
            raise InputError("--slack needs an earlier plan or costs; give a plan with --keep")
        if self.method != "auto" and (obstacle := self._obstacle(instance)):
            raise InputError(
                f"the method {self.method} cannot solve {instance.name!r}, {obstacle}; use --method auto",
                code="method_cannot_serve",
            )

    def _obstacle(self, instance: Columns) -> str | None:
        """What keeps a method other than `auto` from the instance."""
        unserved: dict[str, object] = {
            "max_jobs": instance.max_jobs and not instance.reduces_to_plain,
            "apart groups": instance.apart,
            "resources": instance.resources and not instance.reduces_to_plain,
            "max_load": instance.max_loads,
            "min_jobs": instance.min_jobs,
            "spread rules": instance.spread,
            "max_cost": instance.max_cost is not None,
            "costs": instance.has_costs,
            "together groups": instance.together and self.objective == "max-min",
        }
        if self.method != "rounding":
            unserved |= {"sizes by machine": instance.units_by_machine, "speeds": instance.speeds}
        if present := [name for name, column in unserved.items() if column]:
            return f"which has {' and '.join(present)}"
        degrees = (len(instance.machine_sets[number]) for number in instance.set_of_job)
        if self.method == "rounding" and sum(degrees) > MAX_ROUNDING_PAIRS:
            return f"which has more than {MAX_ROUNDING_PAIRS:,} job-machine pairs"
        if self.method == "graph-balancing":
            for job_id, degree in zip(instance.job_ids, degrees, strict=True):
                if degree > 2:
                    return f"in which job {job_id!r} has {degree} machines, and not at most two"
        return None

    def _check_objective(self) -> None:
        if not isinstance(self.objective, str) or self.objective not in OBJECTIVES:
            raise InputError(f"there is no objective {self.objective!r}; use one of {', '.join(OBJECTIVES)}")
        if self.method not in (methods := METHODS_OF[self.objective]):
            raise InputError(
                f"the method {self.method} cannot serve the objective {self.objective}; "
                f"use --method {' or '.join(methods)}"
            )
        if self.objective == "cost" and self.target is not None:
            raise InputError(
                "--target does not go with --objective cost; limit the makespan with --max-load, or the cost "
                "with --max-cost"
            )
        if self.objective != "makespan" and (self.slack is not None or self.max_moves is not None):
            raise InputError(
                f"--slack and --max-moves do not go with --objective {self.objective}; leave them out, or "
                "use --objective makespan"
            )
        if self.objective == "max-min" and self.keep is not None:
            raise InputError("--keep does not go with --objective max-min; give the plan as --initial")

    def _check_replanning(self) -> None:
        if self.slack is not None:
            _require_amount("slack", self.slack, "a fraction of the makespan, such as 0.01 for 1%")
        if self.max_moves is not None:
            _require_count("limit on moves", self.max_moves, 0, MAX_SEED, "0 up")
        if self.keep is None and self.max_moves is not None:
            raise InputError("--max-moves needs an earlier plan; give one with --keep")
        if self.keep is not None and self.method != "auto":
            raise InputError(f"the method {self.method} cannot keep a plan; use --method auto with --keep")
        if self.keep is not None and self.target is not None:
            raise InputError("--keep and --target ask for different things; give one of them")


def _exact_target(target: object) -> Number | None:
    if target is None:
        return None
    from tightspan.parsing.numbers import parse_number

    try:
        return parse_number(target)
    except InputError as error:
        raise InputError(f"--target: {error}") from None


def _solver_name(name: object) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"the LP solver is {name!r}; give a name, such as HIGHS")
    return name.lower() if name.lower() in ("auto", "builtin") else name.upper()


def _plan(plan: object) -> Plan | None:
    """A result stands for its schedule."""
    assignment = getattr(plan, "assignment", plan)
    if plan is None:
        return None
    if isinstance(assignment, Mapping):
        # An instance's ids are text even where they were given as numbers.
        is_text = {*map(type, assignment), *map(type, assignment.values())} <= {str}
        return assignment if is_text else {_name(job): _name(machine) for job, machine in assignment.items()}
    raise InputError(
        "a plan must be a dict of job to machine, or a result with a schedule; "
        "`tightspan.formats.read_assignment` reads one from a file"
    )


def _name(given: object) -> str:
    from tightspan.parsing.names import as_name

    if (name := given if isinstance(given, str) else as_name(given)) is None:
        raise InputError(f"the plan holds {given!r}; give each job's id and its machine's name, as text")
    return name


def _require_amount(name: str, value: object, fix: str) -> None:
    if not isinstance(value, Real) or value < 0 or not value < math.inf:
        raise InputError(f"the {name} is {value}, but must be finite and at least 0; give {fix}")


def _require_count(name: str, value: object, least: int, most: int, span: str) -> None:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"the {name} is {value!r}; give a whole number from {span}")
