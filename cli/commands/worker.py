"""`tightspan worker`"""

import logging
import os
import signal
import threading
from typing import Annotated, Literal

import typer

from tightspan.cli.batches import Concurrency

LogLevel = Annotated[
    Literal["debug", "info", "warning", "error"],
    typer.Option("--log-level", help="info has two lines for each run; debug adds Celery's own."),
]

_EXIT_SECONDS = 8


def worker(concurrency: Concurrency = None, log_level: LogLevel = "info") -> None:
    """Solve queued runs until stopped.

    Start as many as you like, on any host that reaches TIGHTSPAN_DATABASE_URL and TIGHTSPAN_BROKER_URL.
    On SIGTERM or Ctrl-C it hands its runs back, and exits within 10 seconds.

    \b
    Examples:
      tightspan worker
      tightspan worker --concurrency 4 --log-level warning
    """
    signal.signal(signal.SIGTERM, _stop)
    signal.signal(signal.SIGINT, _stop)
    from tightspan.worker.crew import slot_count
    from tightspan.worker.log import log_to_stderr
    from tightspan.worker.service import serve
    from tightspan.worker.settings import load_settings

    log_to_stderr(logging.getLevelNamesMapping()[log_level.upper()])
    serve(load_settings(), slot_count(concurrency))


def _stop(number: int, _frame: object) -> None:
    code = 0 if number == signal.SIGTERM else 128 + number
    # A thread that is stuck on a frozen server would otherwise keep the process alive.
    deadline = threading.Timer(_EXIT_SECONDS, os._exit, [code])
    deadline.daemon = True
    deadline.start()
    raise SystemExit(code)
