"""What the commands that start or follow a batch share."""

import logging
import os
import re
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Annotated

import typer

from tightspan.cli.output import note, print_json, say, say_wrapped, warn
from tightspan.cli.progress import progress_bar
from tightspan.cli.runs import print_runs, value_title
from tightspan.cli.table import Column, print_table
from tightspan.errors import InputError
from tightspan.parsing.units import AFTER_A_NUMBER
from tightspan.text import brief, counted, duration, shorten

if TYPE_CHECKING:
    from tightspan.client.client import BatchStatus, Client
    from tightspan.worker.settings import Settings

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

_DURATION = re.compile(r"([0-9]{1,9}(?:\.[0-9]{1,9})?) *([a-z]+)")
_MOST_FAILURES = 5
_MOST_RUNS = 20


def parse_duration(text: str, flag: str) -> timedelta:
    """A time with its unit, such as 30d or 12h."""
    found = _DURATION.fullmatch(text.strip().lower())
    if not (found and (unit := AFTER_A_NUMBER.get(found[2])) and unit.kind == "time"):
        raise InputError(f"{flag} is {text!r}; give a time with its unit, such as 90s, 12h or 30d")
    return timedelta(days=min(float(found[1]) * unit.factor / 86_400, timedelta.max.days))


def local_time(moment: datetime) -> str:
    """To the minute, with the year where it is not this one."""
    moment = moment.astimezone()
    return f"{moment:%b %d %H:%M}" if moment.year == datetime.now().year else f"{moment:%Y %b %d %H:%M}"


def open_client() -> "Client":
    """A client for the environment's settings. It loads on demand, so that `--help` starts at once."""
    from tightspan.client.client import Client

    return Client()


def database_settings(command: str) -> "Settings":
    """For a command that no server carries out. Beside a remote server it must not make a new database."""
    from tightspan.worker.settings import default_database_path, load_settings

    has_server, has_database = (os.environ.get(f"TIGHTSPAN_{name}_URL") for name in ("SERVER", "DATABASE"))
    if has_server and not (has_database or default_database_path().exists()):
        raise InputError(
            f"`tightspan {command}` works on the database, and not through TIGHTSPAN_SERVER_URL; run it on "
            "the server's host, or set TIGHTSPAN_DATABASE_URL"
        )
    return load_settings()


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
    if concurrency and client.has_broker:
        warn("--concurrency has no effect, since the batch is not solved here; give it to `tightspan worker`")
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
        print_runs(client.results(batch.batch, limit=_MOST_RUNS, exact=True))
        say()
        print_status(client, batch)
        if batch.total > _MOST_RUNS:
            say(f"`tightspan results {batch.batch}` lists them all.")
    if batch.states["failed"] and not batch.unfinished:
        raise typer.Exit(1)


def print_status(client: "Client", batch: "BatchStatus", as_json: bool = False) -> None:
    """The batch's counts, its expected end, its first failures and its running solves."""
    if as_json:
        print_json(batch.to_dict())
        return
    say_wrapped(f"Batch {batch.batch} ({batch.name}), {counted(batch.total, 'run')}: {_counts(batch)}.")
    if remarks := " ".join(_remarks(batch)):
        say_wrapped(remarks)
    if batch.states["failed"]:
        for row in client.results(batch.batch, state="failed", limit=_MOST_FAILURES):
            say_wrapped(f"Run {row['run']} ({row['name']}) failed: {row['error']}", indent="  ")
    if batch.running:
        say()
        titles = value_title(run.objective for run in batch.running), "bound", "time"
        print_table(
            [
                Column("run", numeric=True),
                "name",
                *(Column(title, numeric=True) for title in titles),
                "worker",
            ],
            [
                (run.run, run.name, brief(run.value), brief(run.bound), duration(run.seconds), run.worker)
                for run in batch.running
            ],
        )


def print_batches(batches: Sequence["BatchStatus"]) -> None:
    """A line for each batch. Only the states that occur have a column."""
    states = [state for state in batches[0].states if any(batch.states[state] for batch in batches)]
    shown: list[tuple[Column, Callable[[BatchStatus], object]]] = [
        (Column("batch", numeric=True), attrgetter("batch")),
        (Column("name"), attrgetter("name")),
        (Column("owner"), attrgetter("owner")),
        (Column("runs", numeric=True), attrgetter("total")),
        *((Column(state, numeric=True), partial(_count, state)) for state in states),
    ]
    if any(batch.unfinished for batch in batches):
        shown.append(
            (Column("ends in", numeric=True), lambda batch: "paused" if batch.paused else _time_left(batch))
        )
    if any(batch.priority for batch in batches):
        shown.append((Column("priority", numeric=True, optional=True), attrgetter("priority")))
    shown.append((Column("submitted", optional=True), lambda batch: local_time(batch.created_at)))
    print_table([column for column, _ in shown], ([cell(batch) for _, cell in shown] for batch in batches))


def _remarks(batch: "BatchStatus") -> Iterator[str]:
    if batch.owner:
        yield f"It belongs to {batch.owner}."
    if batch.priority:
        yield f"Its priority is {batch.priority}."
    if batch.paused and batch.unfinished:
        yield f"It is paused until `tightspan resume {batch.batch}`."
    if batch.expected_end:
        yield f"It should end in {_time_left(batch)}, at {local_time(batch.expected_end)}."


def _time_left(batch: "BatchStatus") -> str:
    end = batch.expected_end
    return duration(max((end - datetime.now(UTC)).total_seconds(), 1) if end else None)


def _count(state: str, batch: "BatchStatus") -> int:
    return batch.states[state]


def _counts(batch: "BatchStatus") -> str:
    return ", ".join(f"{count:,} {state}" for state, count in batch.states.items() if count)
