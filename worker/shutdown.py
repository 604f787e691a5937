"""The steps by which a worker ends, as events that its threads wait on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from threading import Event, Thread


@dataclass(slots=True)
class Shutdown:
    """Each event is set no later than the next."""

    draining: Event = field(default_factory=Event)
    """No further run is claimed."""
    stopping: Event = field(default_factory=Event)
    """The solves are stopped, and their runs handed back."""
    closed: Event = field(default_factory=Event)
    """The database is tried no more."""
    fault: Exception | None = None
    """Why the worker cannot go on, if that is the reason that it ends."""

    def stop(self, drain_seconds: float = 0) -> None:
        """Let the solves go on for so many seconds, and then stop them. It returns only then."""
        self.draining.set()
        self.stopping.wait(drain_seconds)
        self.stopping.set()

    def fail(self, fault: Exception) -> None:
        """Stop at once, for this reason."""
        self.fault = self.fault or fault
        self.stop()

    @contextmanager
    def failing_on_error(self) -> Iterator[None]:
        """An exception in the block ends the worker, which must not carry on with a part of it dead."""
        try:
            yield
        except Exception as fault:
            if not self.stopping.is_set():
                self.fail(fault)

    def in_background(self, work: Callable[[], object]) -> Thread:
        """Start a thread that is `failing_on_error`."""
        thread = Thread(target=self.failing_on_error()(work), daemon=True)
        thread.start()
        return thread
