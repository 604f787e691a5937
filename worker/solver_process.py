"""The parent's handle on a long-lived solver process."""

import os
import pickle
import signal
import subprocess
import sys
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import IO

import psutil

from tightspan.errors import TightspanError
from tightspan.worker.log import warn_rarely
from tightspan.worker.settings import SECRET_VARIABLES
from tightspan.worker.solver_main import GREETING

MEGABYTE = 2**20

_TICK_SECONDS = 0.05
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_ENDED = object()


class SolverDiedError(Exception):
    """The message says how the process ended."""


class SolverProcess:
    """Starts `solver_main`, which describes the conversation."""

    def __init__(self) -> None:
        environment = {name: value for name, value in os.environ.items() if name not in SECRET_VARIABLES}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "tightspan.worker.solver_main"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment | dict.fromkeys(_THREAD_VARIABLES, "1"),
        )
        assert self._process.stdin
        self._input, self._pid = self._process.stdin, self._process.pid
        self._inbox: SimpleQueue[object] = SimpleQueue()
        # Windows cannot wait for a pipe with a timeout, so a thread does the reading.
        Thread(target=self._listen, args=[self._process.stdout], daemon=True).start()

    @property
    def alive(self) -> bool:
        """Whether the process is still running."""
        return self._process.poll() is None

    def await_ready(self, unless: Event) -> None:
        """Wait until it can solve, or the event is set. Raises TightspanError if it cannot start."""
        try:
            while not unless.is_set() and (message := self.receive()) != "ready":
                if message == "compiling":
                    warn_rarely("compiling the solver, once for this installation; it can take a minute")
                elif message:
                    self.kill()
                    raise SolverDiedError(f"the solver process raised {message}")
        except SolverDiedError as death:
            raise TightspanError(f"{death} as it started; fix that, or reinstall Tightspan") from None

    def send(self, message: object) -> None:
        """Pass a claim, or the word to stop."""
        with suppress(OSError, ValueError):  # `receive` reports the death
            self._input.write(pickle.dumps(message))
            self._input.flush()

    def receive(self) -> object:
        """The next message, or None if none comes within a moment."""
        try:
            message = self._inbox.get(timeout=_TICK_SECONDS)
        except Empty:
            return None
        if message is not _ENDED:
            return message
        self._inbox.put(_ENDED)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(2)
        self.kill()
        raise SolverDiedError(_describe_exit(self._process.returncode))

    def memory_mb(self) -> int:
        """Resident memory, or 0 once it has ended."""
        try:
            return psutil.Process(self._pid).memory_info().rss // MEGABYTE
        except psutil.Error:
            return 0

    def kill(self) -> None:
        """End the process, and wait for it."""
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._input.close()

    def _listen(self, output: IO[bytes]) -> None:
        try:
            with output, suppress(StopIteration, EOFError, OSError, pickle.UnpicklingError):
                # Python's own start may have printed something. In a virtual environment on Windows, the
                # process that was started is only a launcher of the one that greets.
                self._pid = int(next(line for line in output if GREETING in line).split()[-1])
                while True:
                    self._inbox.put(pickle.load(output))
        finally:
            self._inbox.put(_ENDED)


def _describe_exit(code: int) -> str:
    if code >= 0:
        return f"the solver process exited with code {code}"
    hint = ", perhaps because the host ran out of memory" if -code == signal.SIGKILL else ""
    return f"the solver process was ended by signal {-code} ({signal.strsignal(-code)}){hint}"
