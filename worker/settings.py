"""What the environment configures. Read directly: a settings library would slow every command's start."""

import math
import os
from dataclasses import dataclass, field
from pathlib import Path

from platformdirs import user_data_path

from tightspan.errors import InputError

DEFAULT_LEASE_SECONDS = 30
SECRET_VARIABLES = {
    f"TIGHTSPAN_{name}" for name in ("DATABASE_URL", "BROKER_URL", "WEBHOOK_URL", "WEBHOOK_SECRET", "TOKEN")
}

_SHORTEST_LEASE, _LONGEST_LEASE = 0.5, 86_400


@dataclass(frozen=True, slots=True)
class Settings:
    """Where the servers are, and how long a lease lasts."""

    database_url: str = field(repr=False)
    broker_url: str = field(repr=False)
    """Empty when there is no broker."""
    lease_seconds: float
    webhook_url: str = field(default="", repr=False)
    """Empty when there is no webhook."""
    webhook_secret: str = field(default="", repr=False)


def load_settings(database_url: str | None = None, broker_url: str | None = None) -> Settings:
    """The environment's settings, with the given URLs in place of its own. Empty counts as unset."""
    return Settings(
        database_url=database_url or _variable("DATABASE_URL") or f"sqlite:///{default_database_path()}",
        broker_url=_variable("BROKER_URL") if broker_url is None else broker_url,
        lease_seconds=_lease_seconds(_variable("LEASE_SECONDS")),
        webhook_url=_variable("WEBHOOK_URL"),
        webhook_secret=_variable("WEBHOOK_SECRET"),
    )


def require_broker(settings: Settings) -> str:
    """The broker's URL. Raises InputError if none is set."""
    if not settings.broker_url:
        raise InputError(
            "workers need a broker; set TIGHTSPAN_BROKER_URL, such as redis://localhost:6379/0. "
            "Without one, `tightspan submit` solves on this machine"
        )
    return settings.broker_url


def default_database_path() -> Path:
    """The SQLite file that serves while TIGHTSPAN_DATABASE_URL is not set."""
    return user_data_path("tightspan") / "tightspan.db"


def _variable(name: str) -> str:
    return os.environ.get(f"TIGHTSPAN_{name}", "").strip()


def _lease_seconds(text: str) -> float:
    try:
        seconds = float(text or DEFAULT_LEASE_SECONDS)
    except ValueError:
        seconds = math.nan
    if not _SHORTEST_LEASE <= seconds <= _LONGEST_LEASE:
        raise InputError(
            f"TIGHTSPAN_LEASE_SECONDS is {text!r}; give seconds from {_SHORTEST_LEASE} to {_LONGEST_LEASE}, "
            "or unset it"
        )
    return seconds
