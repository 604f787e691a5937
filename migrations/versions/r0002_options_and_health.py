"""Every solve option, the LP solver's part in a result, and each worker's health."""

import sqlalchemy as sa
from alembic import op

from tightspan.migrations.parts import replace_view
from tightspan.migrations.versions.r0001_initial import RUN_RESULTS as FIRST_VIEW

revision = "0002"
down_revision = "0001"

RUN_RESULTS = FIRST_VIEW.replace(
    "\nFROM runs r",
    """,
       r.lp_solver, r.threads, r.root_lp_solver, r.cvxpy_solves,
       CASE WHEN r.status = 'optimal' AND r.lp_lower_exact = r.lp_upper_exact AND r.lp_upper > 0
            THEN r.makespan / r.lp_upper END AS integrality_gap
FROM runs r""",
)


def upgrade() -> None:
    """Add columns only, so that no row is rewritten."""
    op.add_column("runs", sa.Column("lp_solver", sa.Text))
    op.add_column("runs", sa.Column("threads", sa.Integer, nullable=False, server_default="1"))
    op.add_column("runs", sa.Column("root_lp_solver", sa.Text))
    op.add_column("runs", sa.Column("cvxpy_solves", sa.BigInteger))
    op.add_column("runs", sa.Column("other_options", sa.LargeBinary))
    op.drop_index("ix_runs_instance", "runs")
    op.create_index("ix_runs_instance", "runs", ["instance_id", "status", "seed"])
    op.add_column("workers", sa.Column("pid_namespace", sa.Text))
    op.add_column("workers", sa.Column("problem", sa.Text))
    replace_view(RUN_RESULTS)
