"""Celery's own worker, run in a thread and started again whenever it ends.

Its threads only supervise: each solve runs in a solver process.
"""

import logging
import socket
from contextlib import suppress
from threading import Event, Thread
from typing import Any

from celery.concurrency.thread import TaskPool
from celery.worker import state
from kombu.asynchronous import set_event_loop

from tightspan.errors import ServiceError
from tightspan.worker.broker import Broker
from tightspan.worker.log import warn_rarely
from tightspan.worker.run_queue import QUEUE
from tightspan.worker.shutdown import Shutdown

_RESTART_SECONDS = 1
_EXIT_OK = 0


class Consumer:
    """Takes messages from the broker, and answers Celery's `status`, `inspect` and `control`."""

    def __init__(self, broker: Broker, name: str, slots: int, shutdown: Shutdown) -> None:
        self.connected = Event()
        self._broker, self._app = broker, broker.app
        self._name, self._slots, self._shutdown = name, slots, shutdown
        self._controller: Any = None
        self._thread: Thread | None = None

    def start(self) -> None:
        """Consume in the background."""
        self._app.set_default()
        logging.getLogger("celery.worker").addFilter(_reword_fatal_error)
        self._thread = self._shutdown.in_background(self._run)

    def stop_fetching(self) -> None:
        """Leave the messages to other workers, but go on answering."""
        if self._controller:
            self._controller.consumer.call_soon(self._controller.consumer.cancel_task_queue, QUEUE)

    def stop(self) -> None:
        """Begin to disconnect."""
        state.should_stop = _EXIT_OK  # Celery's flag holds an exit code

    def join(self, seconds: float) -> None:
        """Wait at most so long until it has disconnected."""
        if self._thread:
            self._thread.join(seconds)

    def _run(self) -> None:
        """Celery reconnects after a lost connection, but ends at an error reply or an unreadable message."""
        while not self._shutdown.draining.is_set():
            try:
                self._consume()
            except Exception as error:
                warn_rarely(f"the Celery consumer did not end cleanly: {error}")
            if self._controller and self._controller.exitcode == _EXIT_OK:
                self._shutdown.draining.set()  # such as by `celery control shutdown`
            self._shutdown.draining.wait(_RESTART_SECONDS)

    def _consume(self) -> None:
        set_event_loop(None)  # or it would inherit the timers of the one before
        has_channels = self._has_channels()
        self._app.conf.update(worker_enable_remote_control=has_channels, worker_send_task_events=has_channels)
        self._controller = self._app.WorkController(
            hostname=f"tightspan@{self._name}",
            pool_cls=_Threads,
            concurrency=self._slots,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=not has_channels,
            ready_callback=lambda _: self.connected.set(),
        )
        self._controller.start()

    def _has_channels(self) -> bool:
        with suppress(ServiceError):  # Celery reports that, and tries again
            if refusal := self._broker.channel_refusal():
                warn_rarely(refusal)
                return False
        return True


def _reword_fatal_error(record: logging.LogRecord) -> bool:
    """Celery calls the error that ends it unrecoverable, which here it is not."""
    if record.levelno < logging.CRITICAL or not (error := record.exc_info and record.exc_info[1]):
        return True
    warn_rarely(f"the Celery consumer ended, and starts again: {type(error).__name__}: {error}")
    return False


class _Threads(TaskPool):  # type: ignore[misc]
    """Celery's thread pool, except that a finished task wakes the event loop to fetch the next at once."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._reader, self._writer = socket.socketpair()
        self._writer.setblocking(False)

    def register_with_event_loop(self, hub: Any) -> None:
        hub.add_reader(self._reader, self._reader.recv, 4096)

    def on_apply(self, *arguments: Any, **options: Any) -> Any:
        applied = super().on_apply(*arguments, **options)
        applied.f.add_done_callback(self._wake)
        return applied

    def on_stop(self) -> None:
        """The solves go on under their leases, so a restart need not wait for them."""
        self.executor.shutdown(wait=False)
        self._reader.close()
        self._writer.close()

    def _wake(self, _future: object) -> None:
        with suppress(OSError):
            self._writer.send(b".")
