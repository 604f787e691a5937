"""Runs the sessions that a page shows. docs/contributing.md says how to write one."""

import contextlib
import io
import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

from tightspan.solver import warm_up

from .pages import FENCE, ROOT, blocks

COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
"""A command with its continuation lines, and the output shown under it."""
TIME = re.compile(
    r"\b\d{4}-\d\d-\d\d[ T]\d\d:\d\d[\d:.+Z]*"
    r"|<?\b\d[\d.,]* (?:ms|s|min|h)\b(?: \d+ (?:s|min)\b)?"
    r'|(?<="seconds":) ?[\d.e+-]+'
)
ELLIPSIS = "..."
COMMAND_SECONDS = 300


class SessionError(Exception):
    """A command on a page did not end as the page says."""


def has_session(text: str) -> bool:
    """Whether a page has anything to run."""
    return bool(blocks(text, "console", "python"))


def with_current_output(text: str) -> str:
    """Run a page from top to bottom, and return it with the real output wherever it shows another."""
    namespace: dict[str, Any] = {}

    def run_block(block: re.Match[str]) -> str:
        if block[1] == "console":
            return f"```console\n{COMMAND.sub(_run_command, block[2])}```"
        if block[1] == "python":
            with contextlib.redirect_stdout(io.StringIO()):
                exec(compile(block[2], "<page>", "exec"), namespace)
        return block[0]

    warm_up()  # or the first solve would say that it is compiling
    with _new_user(), _server() if _calls_server(text) else contextlib.nullcontext():
        return FENCE.sub(run_block, text)


def agrees(shown: str, printed: str) -> bool:
    """Whether they are the same, apart from times and spacing. `...` in `shown` stands for any text."""
    shown, printed = (" ".join(TIME.sub("<time>", text).split()) for text in (shown, printed))
    pattern = ".*".join(re.escape(piece.strip()) for piece in shown.split(ELLIPSIS))
    return re.fullmatch(pattern, printed) is not None


def _run_command(match: re.Match[str]) -> str:
    command, shown = match.groups()
    stated = re.search(r"# exit (\d+)$", command)
    done = subprocess.run(
        ["bash", "-c", command],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=COMMAND_SECONDS,
    )
    # A pipeline has the exit code of its last command alone.
    faults = "^(Traceback|Usage:)" if stated else "^(Traceback|Usage:|error:)"
    has_fault = "--help" not in command and re.search(faults, done.stdout, re.MULTILINE)
    if has_fault or done.returncode != (int(stated[1]) if stated else 0):
        raise SessionError(f"`{command}` exited with {done.returncode}, and printed:\n{done.stdout}")
    if not shown.strip() or agrees(shown, done.stdout):
        return match[0]
    return f"$ {command}\n" + "".join(f"{line.rstrip()}\n" for line in done.stdout.splitlines())


@contextlib.contextmanager
def _new_user() -> Iterator[None]:
    """A folder with the examples, an empty database, and no settings but the kernel cache."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if name == "TIGHTSPAN_CACHE_DIR" or not name.startswith(("TIGHTSPAN_", "CELERY_", "FORCE_COLOR"))
    }
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder, "work")
        for examples in "examples", "server/pages/examples":
            shutil.copytree(ROOT / examples, work / examples)
        settings = {
            "TIGHTSPAN_DATABASE_URL": f"sqlite:///{Path(folder, 'tightspan.db')}",
            "PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]]),
            "COLUMNS": "80",
            "PYTHONUTF8": "1",
            "PYTHONUNBUFFERED": "1",  # keeps standard output and standard error in order
        }
        with mock.patch.dict(os.environ, kept | settings, clear=True), contextlib.chdir(work):
            yield


def _calls_server(text: str) -> bool:
    return any("$TIGHTSPAN_SERVER_URL" in block for block in blocks(text, "console"))


@contextlib.contextmanager
def _server() -> Iterator[None]:
    """`tightspan serve` on a free port, with its address and a token of ada in the environment."""
    token = subprocess.run(
        ["tightspan", "token", "create", "ada"], capture_output=True, text=True, check=True
    )
    command = ["tightspan", "serve", "--port", "0", "--concurrency", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert server.stderr
            if not (url := re.search(r"http://[\d.:]+", line := server.stderr.readline())):
                raise SessionError(f"the server did not start: {line}")
            os.environ.update(TIGHTSPAN_SERVER_URL=url[0], TIGHTSPAN_TOKEN=token.stdout.strip())
            yield
        finally:
            server.terminate()
            server.communicate()
