"""Owners, their turns, tokens, uploads and the webhook's notices; objectives, costs and tags."""

from typing import Any

import sqlalchemy as sa
from alembic import op

from tightspan.migrations.parts import MOMENT, amounts, optional, replace_view, required
from tightspan.migrations.versions.r0002_options_and_health import RUN_RESULTS as SECOND_VIEW

revision = "0003"
down_revision = "0002"

# The outer joins change no row, and let a query that needs only the runs skip the other two tables.
RUN_RESULTS = (
    SECOND_VIEW.replace("\nJOIN", "\nLEFT JOIN")
    .replace("WHEN r.status = 'optimal'", "WHEN r.status = 'optimal' AND r.objective = 'makespan'")
    .replace(
        "\nFROM runs r",
        """,
       NULLIF(r.owner, '') AS owner, r.objective,
       CASE r.objective WHEN 'cost' THEN r.cost WHEN 'max-min' THEN r.min_load ELSE r.makespan END AS value,
       CASE r.objective WHEN 'cost' THEN r.cost_bound WHEN 'max-min' THEN r.upper_bound
            ELSE r.lower_bound END AS bound,
       r.cost, r.cost_bound, r.min_load, r.upper_bound, r.parent, r.family, r.tags,
       CASE r.objective WHEN 'cost' THEN r.cost_exact WHEN 'max-min' THEN r.min_load_exact
            ELSE r.makespan_exact END AS value_exact,
       CASE r.objective WHEN 'cost' THEN r.cost_bound_exact WHEN 'max-min' THEN r.upper_bound_exact
            ELSE r.lower_bound_exact END AS bound_exact,
       r.cost_exact, r.cost_bound_exact, r.min_load_exact, r.upper_bound_exact
FROM runs r""",
    )
)


def upgrade() -> None:
    """Add columns and tables. Only the runs that have a priority are rewritten."""
    _extend_batches()
    _extend_runs()
    _replace_indexes()
    _create_tables()
    # Whoever stored these reached the database directly, so their priorities cross owners.
    op.execute("UPDATE runs SET admin_priority = priority WHERE priority <> 0")
    op.execute(
        """UPDATE batches SET
        priority = COALESCE((SELECT priority FROM runs WHERE batch_id = batches.id LIMIT 1), 0),
        end_noticed = NOT EXISTS (
            SELECT 1 FROM runs WHERE batch_id = batches.id AND state IN ('queued', 'running'))"""
    )
    op.execute("UPDATE batches SET admin_priority = priority")
    op.execute("INSERT INTO owners (name) VALUES ('')")
    replace_view(RUN_RESULTS)


def _counter(name: str) -> sa.Column[Any]:
    return sa.Column(name, sa.Integer, nullable=False, server_default="0")


def _flag(name: str) -> sa.Column[Any]:
    return sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false())


def _extend_batches() -> None:
    for column in (
        *optional(sa.Text, "owner", "idempotency_key", "upload", "reading"),
        *optional(MOMENT, "resumed_at"),
        *map(_counter, ("priority", "admin_priority")),
        *map(_flag, ("paused", "end_noticed")),
    ):
        op.add_column("batches", column)
    op.create_index("ix_batches_key", "batches", ["owner", "idempotency_key"], unique=True)
    op.create_index("ix_batches_end", "batches", ["end_noticed"])


def _extend_runs() -> None:
    for column in (
        sa.Column("owner", sa.Text, nullable=False, server_default=""),
        sa.Column("objective", sa.Text, nullable=False, server_default="makespan"),
        _counter("admin_priority"),
        _flag("paused"),
        *optional(sa.BigInteger, "parent"),
        *optional(sa.Text, "source_file", "family", "tags", "live_value", "live_bound", "live_history"),
        *amounts("cost", "cost_bound", "min_load", "upper_bound"),
    ):
        op.add_column("runs", column)


def _replace_indexes() -> None:
    op.drop_index("ix_runs_batch", "runs")
    included = (
        "instance_id state status objective gap seconds started_at finished_at "
        "attempts method seed lp_solves local_search_iterations nodes "
        "makespan lower_bound cost cost_bound min_load upper_bound"
    )
    op.create_index("ix_runs_batch", "runs", ["batch_id", "id"], postgresql_include=included.split())
    op.drop_index("ix_runs_queue", "runs")
    urgency = sa.text("admin_priority DESC"), sa.text("priority DESC")
    op.create_index("ix_runs_queue", "runs", ["state", "owner", "paused", *urgency, "id"])
    has_error = sa.text("error IS NOT NULL")
    op.create_index(
        "ix_attempts_errors", "attempts", ["finished_at"], postgresql_where=has_error, sqlite_where=has_error
    )


def _create_tables() -> None:
    op.create_table(
        "owners",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("last_turn", sa.BigInteger, nullable=False, server_default="0"),
    )
    op.create_table(
        "tokens",
        sa.Column("name", sa.Text, primary_key=True),
        *required(sa.Text, "digest", "role"),
        *required(MOMENT, "created_at"),
        *optional(MOMENT, "expires_at", "revoked_at"),
        sa.UniqueConstraint("digest"),
    )
    op.create_table(
        "uploads",
        sa.Column("digest", sa.Text, primary_key=True),
        *required(sa.LargeBinary, "archive"),
        *required(MOMENT, "stored_at"),
    )
    op.create_table(
        "notices",
        sa.Column("id", sa.Text, primary_key=True),
        *required(sa.Text, "body"),
        *required(sa.Integer, "tries"),
        *required(MOMENT, "due_at"),
    )
