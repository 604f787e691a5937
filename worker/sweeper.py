"""Notices idle slots beside waiting runs, which means that messages are lost or are not arriving."""

import time
from collections.abc import Callable

from tightspan.db.claims import waiting_runs
from tightspan.errors import ServiceError
from tightspan.worker.broker import Broker
from tightspan.worker.crew import Crew, in_background
from tightspan.worker.log import log, warn_rarely

_SWEEP_SECONDS = 1
_STALL_SECONDS = 5


def sweep(crew: Crew, broker: Broker, drain: Callable[[], None]) -> None:
    """Republish until the crew stops. If that does not help, `drain` without a message."""
    content_at = time.monotonic()
    while not crew.stopping.wait(_SWEEP_SECONDS):
        try:
            waiting = _runs_for_idle_slots(crew)
            if not waiting:
                content_at = time.monotonic()
            elif time.monotonic() - content_at > _STALL_SECONDS:
                warn_rarely("no message arrives for the waiting runs; taking them from the database")
                for _ in waiting:
                    in_background(drain)
                content_at = time.monotonic()
            elif count := broker.publish(waiting, up_to=len(waiting)):
                log.info("republished %d waiting runs", count)
        except ServiceError as error:
            warn_rarely(f"trying again: {error}")


def _runs_for_idle_slots(crew: Crew) -> list[int]:
    if not crew.idle_slots:
        return []
    with crew.keeper.database.read() as connection:
        return waiting_runs(connection, crew.idle_slots)
