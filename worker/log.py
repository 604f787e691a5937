"""The workers' log. A line about a run begins with `batch=... run=... attempt=...`."""

import logging
import time

from tightspan.db.urls import hide_passwords
from tightspan.text import printable

log = logging.getLogger("tightspan.worker")

_REPEAT_SECONDS = 30
_last_said: dict[str, float] = {}


def warn_rarely(message: str) -> None:
    """For a condition that lasts, and that several threads meet again and again."""
    now = time.monotonic()
    if now >= _last_said.get(message, now - _REPEAT_SECONDS) + _REPEAT_SECONDS:
        _last_said[message] = now
        log.warning("%s", message)


class SafeFormatter(logging.Formatter):
    """Times in UTC. No password and no terminal escape gets through, whichever library is speaking.

    A library's traceback is shown only at the debug level, since the worker recovers from what it reports.
    """

    converter = staticmethod(time.gmtime)

    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")

    def format(self, record: logging.LogRecord) -> str:
        """The record's line."""
        if record.name != log.name and not log.isEnabledFor(logging.DEBUG):
            record.exc_info = None
        return "\n".join(map(printable, hide_passwords(super().format(record)).split("\n")))


def log_to_stderr(level: int) -> None:
    """Libraries speak only from the level of warnings up, unless the level is debug."""
    handler = logging.StreamHandler()
    handler.setFormatter(SafeFormatter())
    logging.basicConfig(
        handlers=[handler], level=level if level == logging.DEBUG else max(level, logging.WARNING)
    )
    log.setLevel(level)
