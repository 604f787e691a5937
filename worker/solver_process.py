"""The parent's handle on a long-lived solver process."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from multiprocessing import Pipe
from threading import Event

import psutil

from tightspan.errors import TightspanError
from tightspan.worker.log import warn_rarely

MEGABYTE = 2**20

_TICK_SECONDS = 0.05
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_SECRETS = ("TIGHTSPAN_DATABASE_URL", "TIGHTSPAN_BROKER_URL")


class SolverDiedError(Exception):
    """The message says how the process ended."""


class SolverProcess:
    """Starts `solver_main`, which describes the conversation."""

    def __init__(self) -> None:
        self._channel, theirs = Pipe()
        environment = {name: value for name, value in os.environ.items() if name not in _SECRETS}
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "tightspan.worker.solver_main", str(theirs.fileno())],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=environment | dict.fromkeys(_THREAD_VARIABLES, "1"),
            )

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
        with suppress(OSError):  # `receive` reports the death
            self._channel.send(message)

    def receive(self) -> object:
        """The next message, or None if none comes within a moment."""
        try:
            return self._channel.recv() if self._channel.poll(_TICK_SECONDS) else None
        except (EOFError, OSError):
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(2)
            self.kill()
            raise SolverDiedError(_describe_exit(self._process.returncode)) from None

    def memory_mb(self) -> int:
        """Resident memory, or 0 once it has ended."""
        try:
            return psutil.Process(self._process.pid).memory_info().rss // MEGABYTE
        except psutil.Error:
            return 0

    def kill(self) -> None:
        """End the process, and wait for it."""
        with self._process, self._channel:
            self._process.kill()


def _describe_exit(code: int) -> str:
    if code >= 0:
        return f"the solver process exited with code {code}"
    hint = ", perhaps because the host ran out of memory" if -code == signal.SIGKILL else ""
    return f"the solver process was ended by signal {-code} ({signal.strsignal(-code)}){hint}"
