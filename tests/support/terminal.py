"""Runs the `tightspan` command: in this process, in a process of its own, or on a terminal."""

import fcntl
import json
import os
import pty
import re
import struct
import subprocess
import sys
import termios
from contextlib import contextmanager
from fractions import Fraction

from typer.testing import CliRunner

from tightspan.cli.main import app

COMMAND = [sys.executable, "-m", "tightspan.cli"]
ESCAPES = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")


def tightspan(*arguments, code=0, stdin=None):
    done = CliRunner().invoke(app, list(map(str, arguments)), input=stdin, catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done


def tightspan_json(*arguments, code=0):
    return json.loads(tightspan(*arguments, "--json", code=code).stdout, parse_float=Fraction)


class Screen:
    def __init__(self, process, descriptor):
        self.process, self._descriptor, self._received = process, descriptor, b""

    def read(self, until=None):
        """All that was printed, once `until` is among it or the command has ended."""
        while until is None or until.encode() not in self._received:
            try:
                chunk = os.read(self._descriptor, 65536)
            except OSError:  # how Linux says that the other end is closed
                chunk = b""
            if not chunk:
                break
            self._received += chunk
        return self._received.decode(errors="replace")


@contextmanager
def on_terminal(*arguments, **environment):
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("HHHH", 24, 80, 0, 0))
    inherited = {key: value for key, value in os.environ.items() if key not in ("NO_COLOR", "COLUMNS")}
    with subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        stdin=subprocess.DEVNULL,
        stdout=theirs,
        stderr=theirs,
        env={**inherited, "TERM": "xterm", "PYTHONUTF8": "1", **environment},
    ) as process:
        os.close(theirs)
        try:
            yield Screen(process, ours)
        finally:
            process.kill()
            os.close(ours)
