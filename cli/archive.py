"""The database as the commands that only read see it."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tightspan.client.archive import Archive


def open_archive() -> "Archive":
    """Lighter than a `Client`, which also loads what submits and solves."""
    from tightspan.client.archive import Archive
    from tightspan.db.database import Database
    from tightspan.worker.settings import load_settings

    return Archive(Database(load_settings().database_url))
