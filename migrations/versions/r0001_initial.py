"""Batches, instances, runs, attempts, failures and workers, and the view `run_results`."""

from typing import Any

import sqlalchemy as sa
from alembic import op

from tightspan.migrations.parts import ID, MOMENT, amounts, optional, required

revision = "0001"
down_revision = None

# Users' queries rely on this view: later revisions may add columns, but never change these.
RUN_RESULTS = """
CREATE VIEW run_results AS
SELECT r.id AS run, r.batch_id AS batch, b.name AS batch_name, r.name, r.state, r.attempts, r.worker,
       r.instance_id AS instance, i.digest AS instance_digest, i.jobs, i.machines,
       r.status, r.makespan, r.lower_bound, r.gap, r.lp_lower, r.lp_upper, r.estimate,
       r.local_search_target, r.local_search_makespan,
       r.lp_solves, r.lp_columns, r.local_search_iterations, r.moves,
       r.blockers_sa, r.blockers_ba, r.blockers_bl, r.blockers_bb, r.improve_iterations, r.nodes,
       r.stop_reason, r.seconds, r.work, r.version,
       r.reused_from IS NOT NULL AS reused, r.reused_from, r.error,
       r.method, r.time_limit, r.gap_limit, r.work_limit, r.seed, r.target, r.priority, r.memory_limit_mb,
       r.queued_at, r.started_at, r.finished_at,
       r.makespan_exact, r.lower_bound_exact, r.lp_lower_exact, r.lp_upper_exact,
       r.local_search_target_exact, r.local_search_makespan_exact, r.target_exact
FROM runs r
JOIN batches b ON b.id = r.batch_id
JOIN instances i ON i.id = r.instance_id
"""


def upgrade() -> None:
    """Create the tables and the view."""
    _create_inputs()
    _create_runs()
    _create_run_details()
    _create_workers()
    op.execute(RUN_RESULTS)


def _part_of_run() -> list[sa.Column[Any]]:
    return [
        sa.Column("run_id", ID, sa.ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
    ]


def _create_inputs() -> None:
    op.create_table(
        "batches",
        sa.Column("id", ID, primary_key=True),
        *required(sa.Text, "name", "digest"),
        *required(MOMENT, "created_at"),
        sa.UniqueConstraint("name"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "instances",
        sa.Column("id", ID, primary_key=True),
        *required(sa.Text, "digest"),
        *required(sa.Integer, "jobs", "machines"),
        *required(sa.LargeBinary, "payload"),
        sa.UniqueConstraint("digest"),
        sqlite_autoincrement=True,
    )


def _create_runs() -> None:
    op.create_table(
        "runs",
        sa.Column("id", ID, primary_key=True),
        sa.Column("batch_id", ID, sa.ForeignKey("batches.id", ondelete="CASCADE"), nullable=False),
        sa.Column("instance_id", ID, sa.ForeignKey("instances.id"), nullable=False),
        *required(sa.Text, "name", "state", "method"),
        *required(sa.Double, "time_limit", "gap_limit"),
        *required(sa.BigInteger, "seed"),
        *required(sa.Integer, "priority", "attempts", "crashes"),
        *required(sa.Boolean, "may_reuse", "cancel_requested"),
        *required(MOMENT, "queued_at"),
        *optional(MOMENT, "started_at", "finished_at", "lease_expires_at"),
        *optional(sa.Integer, "memory_limit_mb"),
        *optional(sa.Text, "worker", "live_makespan", "live_lower_bound", "error"),
        *optional(sa.Text, "status", "stop_reason", "version"),
        *optional(sa.Double, "work_limit", "gap", "estimate", "seconds", "work"),
        *amounts("target", "makespan", "lower_bound", "lp_lower", "lp_upper"),
        *amounts("local_search_target", "local_search_makespan"),
        *optional(sa.BigInteger, "lp_solves", "lp_columns", "local_search_iterations", "moves"),
        *optional(sa.BigInteger, "blockers_sa", "blockers_ba", "blockers_bl", "blockers_bb"),
        *optional(sa.BigInteger, "improve_iterations", "nodes", "reused_from"),
        *optional(sa.LargeBinary, "initial", "result"),
        sa.CheckConstraint("state IN ('queued', 'running', 'done', 'failed', 'cancelled')", name="state"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_runs_batch", "runs", ["batch_id", "id"])
    op.create_index("ix_runs_batch_queue", "runs", ["batch_id", "state", sa.text("priority DESC"), "id"])
    op.create_index("ix_runs_instance", "runs", ["instance_id", "status"])
    op.create_index("ix_runs_queue", "runs", ["state", sa.text("priority DESC"), "id"])


def _create_run_details() -> None:
    op.create_table(
        "attempts",
        *_part_of_run(),
        *required(sa.Text, "worker"),
        *required(MOMENT, "started_at"),
        *optional(MOMENT, "finished_at"),
        *optional(sa.Text, "outcome", "error"),
    )
    op.create_table(
        "failures",
        *_part_of_run(),
        *optional(sa.Text, "source"),
        *amounts("target"),
        *required(sa.Integer, "proof_nodes"),
    )


def _create_workers() -> None:
    op.create_table(
        "workers",
        sa.Column("name", sa.Text, primary_key=True),
        *required(sa.Text, "host", "version"),
        *required(sa.Integer, "pid", "slots"),
        *required(MOMENT, "started_at", "seen_at", "expires_at"),
    )
