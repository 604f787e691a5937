"""What `tightspan serve` does beside answering requests."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from threading import Event, Thread

from tightspan.db.claims import Selection
from tightspan.db.database import Database
from tightspan.worker.local import keep_solving
from tightspan.worker.log import log
from tightspan.worker.outages import persist
from tightspan.worker.pool import SlotPool, slot_count
from tightspan.worker.settings import Settings
from tightspan.worker.shutdown import Shutdown
from tightspan.worker.webhook import Webhook

_RESTART_SECONDS = 5
_TICK_SECONDS = 0.1
_STOP_SECONDS = 15


class Background:
    """Without a broker, a worker inside the server: it solves every batch, and starts again if it fails.

    With one, workers solve, and this only delivers the webhook.
    """

    def __init__(self, settings: Settings, concurrency: int | None) -> None:
        self.fault: Exception | None = None
        """Why it cannot solve at present, or None if it can."""
        self._settings = settings
        self._woken = [Event() for _ in range(slot_count(concurrency))]
        self._webhook = Webhook(settings, Database(settings.database_url)) if settings.webhook_url else None

    def wake(self) -> None:
        """Have the idle slots look for runs at once."""
        for woken in self._woken:
            woken.set()

    def run(self, until: Event) -> None:
        """Work until the event is set. Then the runs go back to the queue with their best schedules."""
        if self._settings.broker_url:
            if self._webhook:
                self._webhook.run(until)
            return
        while not until.is_set():
            shutdown = Shutdown()
            with shutdown.failing_on_error():
                self._solve(SlotPool(self._settings, len(self._woken), shutdown), until)
            if shutdown.fault and not until.is_set():
                self.fault = shutdown.fault
                log.error("solving has stopped, and starts again in %d s: %s", _RESTART_SECONDS, self.fault)
                until.wait(_RESTART_SECONDS)

    def _solve(self, pool: SlotPool, until: Event) -> None:
        def start() -> None:
            pool.start_solvers()
            self.fault = pool.shutdown.fault
            for woken in self._woken:
                pool.shutdown.in_background(partial(keep_solving, pool, Selection(), woken))

        persist(pool.heartbeat.take_over_from_dead_neighbours, unless=until)
        with pool:
            pool.shutdown.in_background(start)
            while not (until.wait(_TICK_SECONDS) or pool.shutdown.draining.is_set()):
                pass


@contextmanager
def serving(settings: Settings, concurrency: int | None = None) -> Iterator[Background]:
    """Run a `Background` during the block. Bad settings raise at once."""
    background, ended = Background(settings, concurrency), Event()
    thread = Thread(target=background.run, args=[ended], daemon=True)
    thread.start()
    try:
        yield background
    finally:
        ended.set()
        thread.join(_STOP_SECONDS)
