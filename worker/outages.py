"""Riding out a server's absence."""

import math
import time
from collections.abc import Callable
from threading import Event
from typing import TypeVar

from tenacity import RetryCallState, Retrying, retry_if_exception_type, wait_random_exponential

from tightspan.db.faults import OutageError
from tightspan.errors import ServiceError
from tightspan.worker.log import warn_rarely

T = TypeVar("T")

REFUSAL_SECONDS = 10
"""How long a worker under way bears a refusal, such as a missing right, in case it is brief."""


def persist(
    action: Callable[[], T],
    seconds: float = math.inf,
    unless: Event | None = None,
    refusal_seconds: float = 0,
) -> T:
    """Repeat a whole transaction through an outage, for so many seconds or until the event is set.

    Any other ServiceError is raised once it has lasted for `refusal_seconds`.
    """
    refused_since = math.inf

    def give_up(state: RetryCallState) -> bool:
        nonlocal refused_since
        now = time.monotonic()
        refused_since = math.inf if isinstance(_error(state), OutageError) else min(refused_since, now)
        is_over = (state.seconds_since_start or 0) >= seconds or now - refused_since >= refusal_seconds
        return is_over or bool(unless and unless.is_set())

    return Retrying(
        retry=retry_if_exception_type(ServiceError),
        stop=give_up,
        wait=wait_random_exponential(multiplier=0.1, max=1),
        before_sleep=lambda state: warn_rarely(f"trying again: {_error(state)}"),
        reraise=True,
    )(action)


def _error(state: RetryCallState) -> BaseException | None:
    return state.outcome.exception() if state.outcome else None
