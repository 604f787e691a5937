"""The program of a solver process: answer each claim, until the parent is gone.

It talks over its standard input and output, which work alike on every system. After a line with `GREETING`
and its process id, every message is a pickle. It sends "compiling" if need be, then "ready" or else the
reason that it cannot start. For each `Claim` it sends `Progress` now and then, and an `AttemptOutcome` at the
end. Any message that arrives during a solve stops it.
"""

import gc
import os
import pickle
import signal
import threading
import time
from queue import SimpleQueue

from tightspan.db.records import Claim
from tightspan.result_parts import Progress

GREETING = b"tightspan solver "

_REPORT_SECONDS = 0.2


class _Parent:
    """Takes the standard input and output for itself, so that no library can read or write them.

    On Windows, importing NumPy would otherwise hang for as long as a thread waits on the standard input.
    """

    def __init__(self) -> None:
        self.inbox: SimpleQueue[object] = SimpleQueue()
        self._input, self._output = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        nothing = os.open(os.devnull, os.O_RDWR)
        os.dup2(nothing, 0)
        os.dup2(nothing, 1)
        self._output.write(b"%s%d\n" % (GREETING, os.getpid()))
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, message: object) -> None:
        try:
            self._output.write(pickle.dumps(message))
            self._output.flush()
        except OSError:
            os._exit(0)

    def _listen(self) -> None:
        """The system closes the input however the parent ends, and this process ends with it."""
        try:
            while True:
                self.inbox.put(pickle.load(self._input))
        finally:
            os._exit(0)


class _Reporter:
    """Passes on the latest progress, but not so often that it slows a solve."""

    def __init__(self, parent: _Parent) -> None:
        self._parent = parent
        self._unsent: Progress | None = None
        self._sent_at = time.monotonic()

    def on_progress(self, progress: Progress) -> None:
        self._unsent = progress
        self._flush()

    def should_stop(self) -> bool:
        self._flush()
        return not self._parent.inbox.empty()

    def _flush(self) -> None:
        now = time.monotonic()
        if self._unsent and now - self._sent_at >= _REPORT_SECONDS:
            self._parent.send(self._unsent)
            self._unsent, self._sent_at = None, now


def _load_solver(parent: _Parent) -> None:
    """What is loaded stays for good, so the garbage collector need not look at it, now or during a solve."""

    def on_compile() -> None:
        gc.enable()  # the compiler leaves much garbage
        parent.send("compiling")

    gc.disable()
    from tightspan.solver import lp_solvers, warm_up

    warm_up(on_compile)
    lp_solvers.preload()
    if gc.isenabled():
        gc.collect()
    gc.freeze()
    gc.enable()


def main() -> None:
    """Serve the parent process."""
    # Signals to the whole process group are the parent's to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    parent = _Parent()
    try:
        _load_solver(parent)
        from tightspan.worker.solving import execute
    except Exception as error:
        parent.send(f"{type(error).__name__}: {error}")
        os._exit(1)  # an orderly exit would wait for the input, which the other thread holds
    parent.send("ready")
    while True:
        if isinstance(claim := parent.inbox.get(), Claim):
            reporter = _Reporter(parent)
            parent.send(execute(claim, reporter.on_progress, reporter.should_stop))


if __name__ == "__main__":
    main()
