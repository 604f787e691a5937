"""When a solve must stop.

Stages count their work in ticks, each about a nanosecond, and share it out by ticks alone. The clock
only ever ends a solve, so one that ends by proof or by its work limit repeats exactly.
"""

import copy
import math
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager

from tightspan.result import StopReason
from tightspan.solver.runtime.jit import INTERPRETER

TICKS_PER_WORK = 10**9
POLL_SECONDS = 0.02


class Stop(Exception):
    """Unwinds every stage; the incumbent holds the answer."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason = reason


class Budget:
    """The limits of a solve, and the ticks spent so far."""

    def __init__(
        self, seconds: float, work: float | None = None, should_stop: Callable[[], bool] | None = None
    ) -> None:
        self.ticks = 0
        self.seconds = seconds
        self.max_ticks = math.inf if work is None else work * TICKS_PER_WORK
        self.planned_ticks = seconds * TICKS_PER_WORK if work is None else self.max_ticks
        """About how many the solve may spend. It follows from the options, so stages may plan by it."""
        self._began = time.perf_counter() - INTERPRETER.seconds_lost
        self._should_stop = should_stop
        self._next_poll = 0.0
        self._interrupted = threading.Event()

    @property
    def elapsed(self) -> float:
        """The seconds used, without those lost to a cold cache."""
        return time.perf_counter() - INTERPRETER.seconds_lost - self._began

    @property
    def seconds_left(self) -> float:
        """For the time limit of a library's solver, and never to choose what to do."""
        return self.seconds - self.elapsed

    def for_thread(self) -> "Budget":
        """A budget with the same limits and its own ticks, which leaves `should_stop` to this one."""
        twin = copy.copy(self)
        twin._should_stop = None
        return twin

    def spend(self, ticks: int) -> None:
        """Count work that was done, and raise Stop if no more may be."""
        self.ticks += int(ticks)
        if self.ticks >= self.max_ticks:
            raise Stop("work_limit")
        self.check()

    def is_over(self) -> bool:
        """Whether `check` would raise, for a library's callback."""
        try:
            self.check()
        except Stop:
            return True
        return False

    def was_interrupted(self) -> bool:
        """Whether it was stopped from outside while there was time left."""
        return self.is_over() and self.seconds_left > 0

    def check(self) -> None:
        """Raise Stop if the time is up, or the solve was interrupted."""
        elapsed = self.elapsed
        if self._should_stop and elapsed >= self._next_poll:
            self._next_poll = elapsed + POLL_SECONDS
            if self._should_stop():
                self._interrupted.set()
        if self._interrupted.is_set():
            raise Stop("interrupted")
        if elapsed >= self.seconds:
            raise Stop("time_limit")

    def at_most(self, ticks: float, steps: Iterator[None]) -> Generator[None, None, bool]:
        """Take steps until they have used this many ticks. Returns whether any may be left."""
        last_tick = self.ticks + ticks
        for _ in steps:
            yield
            if self.ticks >= last_tick:
                return True
        return False

    @contextmanager
    def keeping_back(self, share: float) -> Iterator[None]:
        """Run a step that ends early if it must, to leave this share of the limits to later ones."""
        limits = self.seconds, self.max_ticks, self.planned_ticks
        self.seconds, self.max_ticks, self.planned_ticks = (limit * (1 - share) for limit in limits)
        try:
            yield
        finally:
            self.seconds, self.max_ticks, self.planned_ticks = limits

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
        self._interrupted.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)
