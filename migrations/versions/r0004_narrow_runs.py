"""A run's row holds all that it is sorted by, and no result, so that a large batch is quick to scan."""

import sqlalchemy as sa
from alembic import op

from tightspan.migrations.parts import ID, replace_view, required
from tightspan.migrations.versions.r0003_sharing_and_objectives import RUN_RESULTS as THIRD_VIEW

revision = "0004"
down_revision = "0003"

RUN_RESULTS = THIRD_VIEW.replace("i.jobs, i.machines", "r.jobs, r.machines")


def upgrade() -> None:
    """Move the results to a table of their own, and the counts of jobs and machines to the runs."""
    op.create_table(
        "results",
        sa.Column("run_id", ID, sa.ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
        *required(sa.LargeBinary, "payload"),
    )
    op.execute("INSERT INTO results (run_id, payload) SELECT id, result FROM runs WHERE result IS NOT NULL")
    op.drop_index("ix_runs_batch", "runs")
    op.drop_column("runs", "result")
    for name in "jobs", "machines":
        op.add_column("runs", sa.Column(name, sa.Integer, nullable=False, server_default="0"))
    op.execute(
        "UPDATE runs SET (jobs, machines) = (SELECT jobs, machines FROM instances WHERE id = instance_id)"
    )
    included = (
        "instance_id jobs machines owner parent objective threads state gap seconds "
        "makespan lower_bound cost cost_bound min_load upper_bound "
        "lp_solver root_lp_solver cvxpy_solves status lp_upper lp_lower_exact lp_upper_exact"
    )
    op.create_index("ix_runs_batch", "runs", ["batch_id", "id"], postgresql_include=included.split())
    replace_view(RUN_RESULTS)
    for name in "jobs", "machines":
        op.drop_column("instances", name)
