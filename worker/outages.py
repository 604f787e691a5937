"""Riding out a server's absence."""

import math
from collections.abc import Callable
from threading import Event
from typing import TypeVar

from tenacity import RetryCallState, Retrying, retry_if_exception_type, wait_random_exponential

from tightspan.db.faults import OutageError
from tightspan.worker.log import warn_rarely

T = TypeVar("T")


def persist(action: Callable[[], T], seconds: float = math.inf, unless: Event | None = None) -> T:
    """Repeat a whole transaction through an outage, for so many seconds or until the event is set."""

    def give_up(state: RetryCallState) -> bool:
        return (state.seconds_since_start or 0) >= seconds or bool(unless and unless.is_set())

    return Retrying(
        retry=retry_if_exception_type(OutageError),
        stop=give_up,
        wait=wait_random_exponential(multiplier=0.1, max=1),
        before_sleep=_report,
        reraise=True,
    )(action)


def _report(state: RetryCallState) -> None:
    warn_rarely(f"trying again: {state.outcome and state.outcome.exception()}")
