"""The program of a solver process: answer each claim on a private socket, until the parent is gone.

It sends "compiling" if need be, then "ready" or else the reason that it cannot start. For each `Claim` it
sends `Progress` now and then, and an `AttemptOutcome` at the end.
Any message that arrives during a solve stops it.
"""

import os
import signal
import sys
import threading
import time
from multiprocessing.connection import Connection

from tightspan.db.records import Claim
from tightspan.result_parts import Progress

_REPORT_SECONDS = 0.2


class _Reporter:
    """Passes on the latest progress, but not so often that it slows a solve."""

    def __init__(self, channel: Connection) -> None:
        self._channel = channel
        self._unsent: Progress | None = None
        self._sent_at = time.monotonic()

    def on_progress(self, progress: Progress) -> None:
        self._unsent = progress
        self._flush()

    def should_stop(self) -> bool:
        self._flush()
        return self._channel.poll()

    def _flush(self) -> None:
        now = time.monotonic()
        if self._unsent and now - self._sent_at >= _REPORT_SECONDS:
            self._channel.send(self._unsent)
            self._unsent, self._sent_at = None, now


def _exit_with_parent() -> None:
    """The parent never writes to our stdin, and the system closes it however the parent ends."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def _serve(channel: Connection) -> None:
    try:
        from tightspan.solver import lp_solvers, warm_up
        from tightspan.worker.solving import execute

        warm_up(lambda: channel.send("compiling"))
        lp_solvers.preload()
    except Exception as error:
        channel.send(f"{type(error).__name__}: {error}")
        return
    channel.send("ready")
    while True:
        if isinstance(claim := channel.recv(), Claim):
            reporter = _Reporter(channel)
            channel.send(execute(claim, reporter.on_progress, reporter.should_stop))


def main() -> None:
    """Serve the socket whose file descriptor is the first argument."""
    # Signals to the whole process group are the parent's to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        _serve(Connection(int(sys.argv[1])))
    except (EOFError, ConnectionError):
        os._exit(0)


if __name__ == "__main__":
    main()
