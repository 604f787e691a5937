"""The schema. A change here needs a revision in migrations/versions.

Exact payloads are compressed JSON (see `payloads`). A value in the user's units has two columns:
`x`, a float to sort and filter by, and `x_exact`, its every digit as text. Ids are never used twice.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    false,
    text,
)

from tightspan.db.columns import Id, Moment, UserText

STATES = ("queued", "running", "done", "failed", "cancelled")
UNFINISHED = ("queued", "running")

# PostgreSQL walks through a row to reach a column, so sorting by the newest ones takes over twice as long as
# by the first. An index holds those too, and the usual orders. A family may be too long for an index.
_SORTED_FROM_AN_INDEX = (
    *("instance_id", "jobs", "machines", "owner", "parent", "objective", "threads", "state", "gap"),
    *("seconds", "makespan", "lower_bound", "cost", "cost_bound", "min_load", "upper_bound", "lp_solver"),
    *("root_lp_solver", "cvxpy_solves", "status", "lp_upper", "lp_lower_exact", "lp_upper_exact"),
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)


def _amount(name: str) -> tuple[Column[Any], Column[Any]]:
    return Column(name, Double), Column(f"{name}_exact", Text)


batches = Table(
    "batches",
    metadata,
    Column("id", Id, primary_key=True),
    Column("name", UserText, nullable=False, unique=True),
    Column("digest", Text, nullable=False),  # of all that was submitted, to know it when sent again
    Column("created_at", Moment, nullable=False),
    Column("owner", UserText),
    Column("idempotency_key", UserText),
    # Its unfinished runs copy these three, so that one index orders the queue. See `turns`.
    Column("priority", Integer, nullable=False, server_default="0"),
    Column("admin_priority", Integer, nullable=False, server_default="0"),
    Column("paused", Boolean, nullable=False, server_default=false()),
    Column("resumed_at", Moment),  # when it was last retried or unpaused
    Column("end_noticed", Boolean, nullable=False, server_default=false()),  # see `notices`
    Column("upload", Text),  # the files that it was read from, if they came over HTTP
    Column("reading", Text),  # the options that they were read with, as JSON
    Index("ix_batches_key", "owner", "idempotency_key", unique=True),
    Index("ix_batches_end", "end_noticed"),
    sqlite_autoincrement=True,
)

instances = Table(
    "instances",
    metadata,
    Column("id", Id, primary_key=True),
    Column("digest", Text, nullable=False, unique=True),  # of the content; the name belongs to the run
    Column("payload", LargeBinary, nullable=False),
    sqlite_autoincrement=True,
)

runs = Table(
    "runs",
    metadata,
    Column("id", Id, primary_key=True),
    Column("batch_id", Id, ForeignKey("batches.id", ondelete="CASCADE"), nullable=False),
    Column("instance_id", Id, ForeignKey("instances.id"), nullable=False),
    Column("name", UserText, nullable=False),
    Column("jobs", Integer, nullable=False, server_default="0"),
    Column("machines", Integer, nullable=False, server_default="0"),
    # The runs from before there were owners have an empty one, and take their turns together.
    Column("owner", UserText, nullable=False, server_default=text("''")),
    Column("parent", BigInteger),  # the run of which it is a variant, which may be gone
    Column("source_file", UserText),  # within the batch's upload
    Column("family", UserText),
    Column("tags", Text),  # the instance's other tags, as JSON
    # What was asked for.
    Column("objective", Text, nullable=False, server_default="makespan"),
    Column("method", Text, nullable=False),
    Column("time_limit", Double, nullable=False),
    Column("gap_limit", Double, nullable=False),
    Column("work_limit", Double),
    Column("seed", BigInteger, nullable=False),
    *_amount("target"),
    Column("lp_solver", Text),  # null for a run of the first schema, until it is next claimed
    Column("threads", Integer, nullable=False, server_default="1"),
    Column("priority", Integer, nullable=False),
    Column("admin_priority", Integer, nullable=False, server_default="0"),
    Column("memory_limit_mb", Integer),
    Column("may_reuse", Boolean, nullable=False),
    # Where it stands.
    Column("state", Text, nullable=False, default="queued"),
    Column("attempts", Integer, nullable=False, default=0),
    Column("crashes", Integer, nullable=False, default=0),  # since it was submitted or retried
    Column("cancel_requested", Boolean, nullable=False, default=False),
    Column("paused", Boolean, nullable=False, server_default=false()),
    Column("worker", UserText),
    Column("lease_expires_at", Moment),
    Column("live_makespan", Text),
    Column("live_lower_bound", Text),
    Column("live_value", Text),
    Column("live_bound", Text),
    Column("live_history", Text),  # JSON: a list of [seconds, value, bound]
    Column("queued_at", Moment, nullable=False),
    Column("started_at", Moment),
    Column("finished_at", Moment),
    Column("error", UserText),
    # The scalars of the result. A retried or released run keeps them until it has a new one.
    Column("status", Text),
    *_amount("makespan"),
    *_amount("lower_bound"),
    *_amount("cost"),
    *_amount("cost_bound"),
    *_amount("min_load"),
    *_amount("upper_bound"),
    Column("gap", Double),
    *_amount("lp_lower"),
    *_amount("lp_upper"),
    Column("estimate", Double),
    *_amount("local_search_target"),
    *_amount("local_search_makespan"),
    Column("root_lp_solver", Text),
    Column("lp_solves", BigInteger),
    Column("cvxpy_solves", BigInteger),
    Column("lp_columns", BigInteger),
    Column("local_search_iterations", BigInteger),
    Column("moves", BigInteger),
    Column("blockers_sa", BigInteger),
    Column("blockers_ba", BigInteger),
    Column("blockers_bl", BigInteger),
    Column("blockers_bb", BigInteger),
    Column("improve_iterations", BigInteger),
    Column("nodes", BigInteger),
    Column("stop_reason", Text),
    Column("seconds", Double),
    Column("work", Double),
    Column("version", Text),
    Column("reused_from", BigInteger),  # no foreign key: the mark outlives the run it names
    # Payloads.
    Column("initial", LargeBinary),
    Column("other_options", LargeBinary),  # see `options`
    CheckConstraint(f"state IN {STATES}", name="state"),
    Index("ix_runs_batch", "batch_id", "id", postgresql_include=_SORTED_FROM_AN_INDEX),
    Index("ix_runs_instance", "instance_id", "status", "seed"),
    sqlite_autoincrement=True,
)
Index(
    "ix_runs_queue",
    *runs.c["state", "owner", "paused"],
    runs.c.admin_priority.desc(),
    runs.c.priority.desc(),
    runs.c.id,
)
Index("ix_runs_batch_queue", runs.c.batch_id, runs.c.state, runs.c.priority.desc(), runs.c.id)

# Apart from the runs, whose rows would be five times as wide. Sorting a batch reads all of those.
results = Table(
    "results",
    metadata,
    Column("run_id", Id, ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
    Column("payload", LargeBinary, nullable=False),
)

attempts = Table(
    "attempts",
    metadata,
    Column("run_id", Id, ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("worker", UserText, nullable=False),
    Column("started_at", Moment, nullable=False),
    Column("finished_at", Moment),
    Column("outcome", Text),  # a `records.Ending`; null while it runs
    Column("error", UserText),
)
_has_error = attempts.c.error.is_not(None)
Index("ix_attempts_errors", attempts.c.finished_at, postgresql_where=_has_error, sqlite_where=_has_error)

failures = Table(
    "failures",
    metadata,
    Column("run_id", Id, ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
    Column("number", Integer, primary_key=True),  # its place in the result's `failures`, from 1
    Column("source", Text),
    *_amount("target"),
    Column("proof_nodes", Integer, nullable=False),
)

workers = Table(
    "workers",
    metadata,
    Column("name", UserText, primary_key=True),
    Column("host", UserText, nullable=False),
    Column("pid", Integer, nullable=False),
    Column("pid_namespace", Text),  # where `pid` means this process
    Column("problem", UserText),  # why it cannot solve; null while it can
    Column("slots", Integer, nullable=False),
    Column("version", Text, nullable=False),
    Column("started_at", Moment, nullable=False),
    Column("seen_at", Moment, nullable=False),
    Column("expires_at", Moment, nullable=False),
)

owners = Table(
    "owners",
    metadata,
    Column("name", UserText, primary_key=True),
    Column("last_turn", BigInteger, nullable=False, server_default="0"),  # highest for the latest served
)

tokens = Table(
    "tokens",
    metadata,
    Column("name", UserText, primary_key=True),
    Column("digest", Text, nullable=False, unique=True),
    Column("role", Text, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("expires_at", Moment),
    Column("revoked_at", Moment),
)

uploads = Table(
    "uploads",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("archive", LargeBinary, nullable=False),  # the files, as a ZIP archive
    Column("stored_at", Moment, nullable=False),
)

notices = Table(
    "notices",
    metadata,
    Column("id", Text, primary_key=True),
    Column("body", Text, nullable=False),
    Column("tries", Integer, nullable=False),
    Column("due_at", Moment, nullable=False),
)
