"""What the revisions are written with. Released revisions rely on it, so nothing here may change."""

from typing import Any

import sqlalchemy as sa
from alembic import op

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
MOMENT = sa.DateTime(timezone=True)


def required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    """Columns that may not be null."""
    return [sa.Column(name, kind, nullable=False) for name in names]


def optional(kind: Any, *names: str) -> list[sa.Column[Any]]:
    """Columns that may be null."""
    return [sa.Column(name, kind) for name in names]


def amounts(*names: str) -> list[sa.Column[Any]]:
    """The float and the exact text of each value in the user's units."""
    return [*optional(sa.Double, *names), *optional(sa.Text, *(f"{name}_exact" for name in names))]


def replace_view(statement: str) -> None:
    """Redefine `run_results`. PostgreSQL keeps users' views and grants on it, if new columns come last."""
    if op.get_bind().dialect.name == "postgresql":
        op.execute(statement.replace("CREATE VIEW", "CREATE OR REPLACE VIEW"))
    else:
        op.execute("DROP VIEW run_results")
        op.execute(statement)
