"""What a query of stored runs returns. Rows are plain dicts, so a list of them loads into pandas."""

from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from typing import Generic, Literal, TypedDict, TypeVar

from tightspan.errors import ConflictError
from tightspan.instance import Instance
from tightspan.objectives import Objective
from tightspan.result import Result, Status

State = Literal["queued", "running", "done", "failed", "cancelled"]
Role = Literal["viewer", "user", "admin"]
Item = TypeVar("Item")
TAG_PREFIX = "tag_"

Amount = int | float | Fraction
"""A value in the user's units: an int where whole, else a float, or a Fraction on asking for `exact`."""


@dataclass(frozen=True, slots=True)
class Page(Generic[Item]):
    """A part of a list. `next` is the cursor of the part that follows, or None at the end."""

    items: list[Item]
    next: str | None


class RunRow(TypedDict):
    """A row of the SQL view `run_results`. docs/querying.md describes each field.

    A generated instance's row also has a key for each parameter of its family, such as `tag_eligible`.
    """

    run: int
    batch: int
    batch_name: str
    name: str
    state: State
    attempts: int
    worker: str | None
    instance: int
    jobs: int
    machines: int
    status: Status | None
    makespan: Amount | None
    lower_bound: Amount | None
    gap: float | None
    seconds: float | None
    work: float | None
    stop_reason: str | None
    lp_lower: Amount | None
    lp_upper: Amount | None
    estimate: float | None
    local_search_target: Amount | None
    local_search_makespan: Amount | None
    lp_solves: int | None
    lp_columns: int | None
    local_search_iterations: int | None
    moves: int | None
    blockers_sa: int | None
    blockers_ba: int | None
    blockers_bl: int | None
    blockers_bb: int | None
    improve_iterations: int | None
    nodes: int | None
    reused: bool
    reused_from: int | None
    error: str | None
    method: str
    time_limit: float
    gap_limit: float
    work_limit: float | None
    seed: int
    target: Amount | None
    priority: int
    memory_limit_mb: int | None
    version: str | None
    queued_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    lp_solver: str | None
    threads: int
    root_lp_solver: str | None
    cvxpy_solves: int | None
    integrality_gap: float | None
    owner: str | None
    objective: Objective
    value: Amount | None
    bound: Amount | None
    cost: Amount | None
    cost_bound: Amount | None
    parent: int | None
    family: str | None


class AssignmentRow(TypedDict):
    """One job of a run's schedule. `size` is its size on `machine`, before any speed is applied."""

    run: int
    name: str
    job: str
    machine: str
    size: Amount


class FailureRow(TypedDict):
    """One number of a failure certificate, or one machine of a branch in it.

    `failure` and `node` count from 1, and the nodes are in pre-order. `kind` is "z" with a job and a value,
    "y" with a machine and a value, or "branch" with a job and one of the machines of its first case.
    Limits add "min_jobs" with a machine, "cost", and "spread N" for the rule at position N, with the label's
    value in `machine`.
    """

    run: int
    name: str
    failure: int
    source: str | None
    target: Amount
    grid: Amount | None
    node: int
    kind: str
    job: str | None
    machine: str | None
    value: int | None


class Filters(TypedDict, total=False):
    """A run must pass all that are given. Limits are inclusive."""

    state: State | None
    status: Status | None
    name: str | None
    """A part of the name, or a pattern with * and ? for the whole name."""
    method: str | None
    seed: int | None
    min_gap: float | None
    max_gap: float | None
    min_jobs: int | None
    max_jobs: int | None
    min_machines: int | None
    max_machines: int | None
    owner: str | None
    objective: Objective | None
    family: str | None
    parent: int | None
    run: int | None


class Attempt(TypedDict):
    """One start of a run. `outcome` is None while it lasts."""

    number: int
    worker: str
    started_at: datetime
    finished_at: datetime | None
    outcome: str | None
    error: str | None


@dataclass(frozen=True, slots=True)
class Run:
    """One run in full."""

    row: RunRow
    instance: Instance
    result: Result | None
    attempts: list[Attempt]

    def require_result(self) -> Result:
        """The result, or an InputError that says why there is none."""
        if self.result is None:
            run, state, batch = self.row["run"], self.row["state"], self.row["batch"]
            fix = "status --wait" if state in ("queued", "running") else "retry"
            raise ConflictError(
                f"run {run} is {state} and has no result; try `tightspan {fix} {batch}`", code="no_result"
            )
        return self.result


class Spread(TypedDict):
    """Percentiles by nearest rank, so each is a value that occurred."""

    min: float
    median: float
    p90: float
    p99: float
    max: float
    mean: float
    total: float


class Summary(TypedDict):
    """Counts and percentiles over a set of runs."""

    batch: int | None
    name: str | None
    total: int
    states: dict[str, int]
    statuses: dict[str, int]
    objectives: dict[str, int]
    """The number of runs with each objective that occurs."""
    lp_solvers: dict[str, int]
    """The number of runs that asked for each LP solver."""
    root_lp_solvers: dict[str, int]
    """The number of runs whose root LP each solver solved. A run that needed no LP is not counted."""
    spreads: dict[str, Spread]
    """By field of `RunRow`, over the runs that have it. Mixed objectives leave out `value` and `bound`."""


class Comparison(TypedDict):
    """A run of each of two batches, on one instance. The fields of a batch that lacks it are None."""

    name: str
    same_instance: bool
    shorter: Literal["a", "b", "tie"] | None
    """Which makespan is shorter. None unless both scheduled the same instance."""
    run_a: int | None
    run_b: int | None
    status_a: Status | None
    status_b: Status | None
    makespan_a: Amount | None
    makespan_b: Amount | None
    lower_bound_a: Amount | None
    lower_bound_b: Amount | None
    gap_a: float | None
    gap_b: float | None
    seconds_a: float | None
    seconds_b: float | None
    method_a: str | None
    method_b: str | None
    seed_a: int | None
    seed_b: int | None
    objective_a: Objective | None
    objective_b: Objective | None
    value_a: Amount | None
    value_b: Amount | None
    bound_a: Amount | None
    bound_b: Amount | None
    better: Literal["a", "b", "tie"] | None
    """Which value is better. None unless both scheduled the same instance for the same objective."""
    family: str | None
    """The instance's family. Its parameters follow under keys such as `tag_eligible`, as in a `RunRow`."""


class Check(TypedDict):
    """The verdict on one stored run."""

    run: int
    name: str
    verdict: Literal["holds", "fault", "no_result"]
    fault: str | None


class Metrics(TypedDict):
    """The state of the whole service, for a monitor or an autoscaler."""

    runs: dict[str, int]
    """The number of runs in each state."""
    waiting_runs: int
    """The runs that need a worker: those queued, and those whose worker let its lease end."""
    oldest_wait_seconds: float
    """How long ago the oldest waiting run was submitted or retried; 0 if none waits."""
    workers: int
    """The live workers that can solve."""
    slots: int
    busy_slots: int


class LivePoint(TypedDict):
    """The best value and bound at one moment of a solve that is under way."""

    seconds: float
    value: Amount
    bound: Amount | None


class OwnerQueue(TypedDict):
    """An owner's unfinished runs. Those of a paused batch count as `paused`, and not as `queued`."""

    owner: str | None
    queued: int
    paused: int
    running: int


class FailedAttempt(TypedDict):
    """A start of a run that ended with an error. `state` is where the run stands now."""

    run: int
    batch: int
    name: str
    owner: str | None
    state: State
    attempt: int
    worker: str
    outcome: str
    error: str
    finished_at: datetime


@dataclass(frozen=True, slots=True)
class Token:
    """What is known of an access token. Its secret is not stored."""

    name: str
    role: Role
    created_at: datetime
    expires_at: datetime | None
    revoked_at: datetime | None
    is_active: bool
    """Whether it has neither expired nor been revoked."""


@dataclass(frozen=True, slots=True)
class Source:
    """Where a run's instance came from: an upload's id, the name of a file in it, and the reading options."""

    upload: str
    file: str | None
    reading: dict[str, object]


def standing(row: RunRow) -> str:
    """The status of a finished run, and the state of any other."""
    return row["status"] if row["state"] == "done" and row["status"] else row["state"]
