"""`tightspan worker`"""

import logging
import math
import os
import signal
import time
from functools import partial
from typing import Annotated, Literal

import typer

from tightspan.cli.batches import Concurrency
from tightspan.errors import InputError
from tightspan.worker.shutdown import Shutdown

LogLevel = Annotated[
    Literal["debug", "info", "warning", "error"],
    typer.Option("--log-level", help="info has two lines for each run; debug adds Celery's own."),
]
ExitWhenIdle = Annotated[
    float | None,
    typer.Option(
        "--exit-when-idle", metavar="SECONDS", help="Exit once no run has waited or run here for this long."
    ),
]
DrainSeconds = Annotated[
    float,
    typer.Option(
        "--drain-seconds",
        metavar="SECONDS",
        help="When told to stop, first let the runs go on for this long.",
    ),
]

_EXIT_SECONDS = 9
_MAX_SECONDS = 10**9


def worker(
    concurrency: Concurrency = None,
    log_level: LogLevel = "info",
    exit_when_idle: ExitWhenIdle = None,
    drain_seconds: DrainSeconds = 0,
) -> None:
    """Solve queued runs until stopped.

    Start as many as you like, on any host that reaches TIGHTSPAN_DATABASE_URL and TIGHTSPAN_BROKER_URL.
    On SIGTERM or Ctrl-C it takes no further run. After --drain-seconds, or at a second signal, it hands its
    runs back with their best schedules, and exits within 10 seconds.

    \b
    Examples:
      tightspan worker
      tightspan worker --concurrency 4 --log-level warning
      tightspan worker --exit-when-idle 300 --drain-seconds 60
    """
    for flag, seconds in ("--exit-when-idle", exit_when_idle or 0), ("--drain-seconds", drain_seconds):
        if not 0 <= seconds < math.inf:
            raise InputError(f"{flag} is {seconds}; give a number of seconds, at least 0")
    shutdown = Shutdown()
    codes: list[int] = []

    def on_signal(number: int, _frame: object) -> None:
        wait = 0 if codes else min(drain_seconds, _MAX_SECONDS)
        codes.append(0 if number == signal.SIGTERM else 128 + number)
        shutdown.in_background(partial(_stop, shutdown, wait, codes[0]))

    signal.signal(signal.SIGTERM, on_signal)
    signal.signal(signal.SIGINT, on_signal)
    from tightspan.worker.log import log_to_stderr
    from tightspan.worker.pool import slot_count
    from tightspan.worker.service import serve
    from tightspan.worker.settings import load_settings

    log_to_stderr(logging.getLevelNamesMapping()[log_level.upper()])
    serve(load_settings(), slot_count(concurrency), shutdown, exit_when_idle)
    raise typer.Exit(codes[0] if codes else 0)


def _stop(shutdown: Shutdown, drain_seconds: float, code: int) -> None:
    shutdown.stop(drain_seconds)
    # A thread that is stuck on a frozen server would otherwise keep the process alive.
    time.sleep(_EXIT_SECONDS)
    os._exit(code)
