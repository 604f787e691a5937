"""When a solve must stop.

Stages count their work in ticks, each about a nanosecond, and share it out by ticks alone. The clock
only ever ends a solve, so one that ends by proof or by its work limit repeats exactly.
"""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tightspan.result import StopReason

TICKS_PER_WORK = 10**9
POLL_SECONDS = 0.02


class Stop(Exception):
    """Unwinds every stage; the incumbent holds the answer."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason = reason


class Budget:
    def __init__(
        self, seconds: float, work: float | None = None, should_stop: Callable[[], bool] | None = None
    ) -> None:
        self.ticks = 0
        self.seconds = seconds
        self.max_ticks = math.inf if work is None else work * TICKS_PER_WORK
        self._began = time.perf_counter()
        self._should_stop = should_stop
        self._next_poll = 0.0
        self._interrupted = False

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    @property
    def seconds_left(self) -> float:
        return self.seconds - self.elapsed

    def spend(self, ticks: int) -> None:
        """Count work that was done, and raise Stop if no more may be."""
        self.ticks += int(ticks)
        if self.ticks >= self.max_ticks:
            raise Stop("work_limit")
        self.check()

    def check(self) -> None:
        elapsed = self.elapsed
        if self._should_stop and elapsed >= self._next_poll:
            self._next_poll = elapsed + POLL_SECONDS
            self._interrupted |= bool(self._should_stop())
        if self._interrupted:
            raise Stop("interrupted")
        if elapsed >= self.seconds:
            raise Stop("time_limit")

    @contextmanager
    def keeping_back(self, share: float) -> Iterator[None]:
        """Run a step that ends early if it must, to leave this share of the limits to later ones."""
        limits = self.seconds, self.max_ticks
        self.seconds, self.max_ticks = self.seconds * (1 - share), self.max_ticks * (1 - share)
        try:
            yield
        finally:
            self.seconds, self.max_ticks = limits

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Turn the first Ctrl-C into an orderly stop, unless the program handles the signal itself."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, self._interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _interrupt(self, *_: object) -> None:
        self._interrupted = True
        signal.signal(signal.SIGINT, signal.default_int_handler)
