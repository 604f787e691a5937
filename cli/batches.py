"""What the commands that start or follow a batch share."""

import logging
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from tightspan.cli.output import note, print_json, say, say_wrapped, warn
from tightspan.cli.progress import progress_bar
from tightspan.cli.table import Column, print_table
from tightspan.errors import InputError
from tightspan.text import brief, counted, duration, shorten

if TYPE_CHECKING:
    from tightspan.client.client import BatchStatus, Client

Wait = Annotated[bool, typer.Option("--wait", help="Return only when every run has ended.")]
Concurrency = Annotated[
    int | None,
    typer.Option(
        "--concurrency",
        "-c",
        metavar="N",
        min=1,
        max=1024,
        help="Solves at once on this machine. By default, one for each core.",
    ),
]
MemoryLimit = Annotated[
    str | None,
    typer.Option("--memory-limit", metavar="SIZE", help="Kill a solver above this: 800 (MB), 800MB or 4GB."),
]

_MEGABYTES = {"": 1, "m": 1, "mb": 1, "mib": 1, "g": 1024, "gb": 1024, "gib": 1024}
_MOST_FAILURES = 5
_MOST_RUNS = 20


def parse_memory_limit(text: str | None) -> int | None:
    """The megabytes in a size such as 800MB or 4GB."""
    if text is None:
        return None
    number = text.lower().rstrip("bgim ")
    try:
        return round(float(number) * _MEGABYTES[text[len(number) :].strip().lower()])
    except (KeyError, ValueError, OverflowError):
        raise InputError(f"--memory-limit is {text!r}; give a size such as 800MB or 4GB") from None


def open_client() -> "Client":
    """A client for the environment's settings. It loads on demand, so that `--help` starts at once."""
    from tightspan.client.client import Client

    return Client()


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


@contextmanager
def printed_warnings() -> Iterator[None]:
    """Show what the service logs, such as a crashed solver, like the command's own warnings."""
    logger, handler = logging.getLogger("tightspan"), _Warnings(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


@contextmanager
def following(batch: "BatchStatus") -> Iterator[Callable[["BatchStatus"], None]]:
    """A progress bar for the batch."""
    with printed_warnings(), progress_bar(shorten(batch.name, 20), batch.total) as update:
        yield lambda now: update(now.total - now.unfinished, detail=_counts(now))


def run_batch(client: "Client", batch: "BatchStatus", wait: bool, concurrency: int | None) -> "BatchStatus":
    """Have the batch solved, by the workers or here."""
    # SIGTERM, like Ctrl-C, unwinds the stack, so that runs solved here are handed back.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with following(batch) as on_progress:
            return client.resume(batch.batch, wait=wait, concurrency=concurrency, on_progress=on_progress)
    except KeyboardInterrupt:
        step = "status --wait" if client.has_broker else "resume"
        note(f"Interrupted. The batch is stored; carry on with `tightspan {step} {batch.batch}`.")
        raise
    finally:
        signal.signal(signal.SIGTERM, before)


def conclude(client: "Client", batch: "BatchStatus", as_json: bool, **extra: object) -> None:
    """Print where the batch stands. Once it has ended, exit with 1 if a run failed."""
    if as_json:
        print_json({**batch.to_dict(), **extra})
    elif batch.unfinished:
        print_status(client, batch)
        say(f"Follow it with `tightspan status {batch.batch} --wait`.")
    else:
        from tightspan.cli.runs import print_runs

        print_runs(client.results(batch.batch, limit=_MOST_RUNS, exact=True))
        say()
        print_status(client, batch)
        if batch.total > _MOST_RUNS:
            say(f"`tightspan results {batch.batch}` lists them all.")
    if batch.states["failed"] and not batch.unfinished:
        raise typer.Exit(1)


def print_status(client: "Client", batch: "BatchStatus") -> None:
    """The batch's counts, its first failures and its running solves."""
    say_wrapped(f"Batch {batch.batch} ({batch.name}), {counted(batch.total, 'run')}: {_counts(batch)}.")
    if batch.states["failed"]:
        for row in client.results(batch.batch, state="failed", limit=_MOST_FAILURES):
            say_wrapped(f"Run {row['run']} ({row['name']}) failed: {row['error']}", indent="  ")
    if batch.running:
        say()
        figures = [Column(title, numeric=True) for title in ("makespan", "bound", "time")]
        print_table(
            [Column("run", numeric=True), "name", *figures, "worker"],
            [
                (
                    run.run,
                    run.name,
                    brief(run.makespan),
                    brief(run.lower_bound),
                    duration(run.seconds),
                    run.worker,
                )
                for run in batch.running
            ],
        )


def _counts(batch: "BatchStatus") -> str:
    return ", ".join(f"{count:,} {state}" for state, count in batch.states.items() if count)
