"""The `tightspan` command as a real process."""

import os
import subprocess
import sys
from contextlib import suppress

import psutil

from support.waiting import PATIENCE, eventually

COMMAND = (sys.executable, "-m", "tightspan.cli")
CELERY = (sys.executable, "-m", "celery", "-A", "tightspan.worker")


def tightspan(*arguments, env=None, command=COMMAND, **options):
    """Run a command to its end."""
    command = [*command, *map(str, arguments)]
    environment = os.environ | (env or {})
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600, **options)


class Background(subprocess.Popen):
    """A command whose output goes to a file. Leaving its `with` block kills it."""

    def __init__(self, log, *arguments, env=None, command=COMMAND):
        self._log, self._forgotten = log, 0
        with log.open("w") as output:
            super().__init__(
                [*command, *map(str, arguments)],
                env=os.environ | (env or {}),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )

    def __exit__(self, *_):
        solvers = self.solvers()
        self.kill()
        self.wait()
        for solver in solvers:
            with suppress(psutil.NoSuchProcess):
                solver.kill()

    @property
    def output(self):
        return self._log.read_text()[self._forgotten :]

    def forget_output(self):
        self._forgotten += len(self.output)

    def solvers(self):
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(self.pid).children() if self.poll() is None else []
        return []

    def await_output(self, text, seconds=PATIENCE):
        eventually(lambda: text in self.output or self.poll() is not None, seconds)
        assert text in self.output, self.output
