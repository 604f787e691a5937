"""Shares out a worker's slots among runs that need different numbers of them."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from threading import Condition

from tightspan.worker.slot import Slot

_RECHECK_SECONDS = 0.5


class IdleSlots:
    """A counting semaphore that serves its takers strictly in turn.

    A taker gets all its slots at once, so two cannot deadlock. None overtakes an earlier one, so a run with
    many threads cannot starve.
    """

    def __init__(self, slots: Sequence[Slot]) -> None:
        self._size = len(slots)
        self._idle = list(slots)
        self._takers: deque[object] = deque()
        self._changed = Condition()

    @property
    def available(self) -> int:
        """How many slots a new taker could have at once."""
        return 0 if self._takers else len(self._idle)

    @property
    def are_awaited(self) -> bool:
        """Whether a taker is waiting."""
        return bool(self._takers)

    @contextmanager
    def taking(self, count: int, is_wanted: Callable[[], bool]) -> Iterator[Slot | None]:
        """Hold so many slots, and yield the one whose solver to use. None if the wait is no longer wanted."""
        held = self._take(count, is_wanted)
        try:
            yield held[0] if held else None
        finally:
            with self._changed:
                self._idle[:0] = held
                self._idle.sort(key=lambda slot: slot.fault is not None)
                self._changed.notify_all()

    def await_all(self, seconds: float) -> bool:
        """Whether every slot is idle, after waiting at most so long for that."""
        with self._changed:
            return self._changed.wait_for(lambda: len(self._idle) == self._size, seconds)

    def _take(self, count: int, is_wanted: Callable[[], bool]) -> list[Slot]:
        def is_our_turn() -> bool:
            return self._takers[0] is taker and len(self._idle) >= count

        with self._changed:
            self._takers.append(taker := object())
            try:
                while not self._changed.wait_for(is_our_turn, _RECHECK_SECONDS):
                    self._changed.release()  # the question may go to the database
                    try:
                        if not is_wanted():
                            return []
                    finally:
                        self._changed.acquire()
                held, self._idle = self._idle[:count], self._idle[count:]
                return held
            finally:
                self._takers.remove(taker)
                self._changed.notify_all()
