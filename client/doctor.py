"""Checks of each part of the set-up."""

import shutil
import socket
from collections.abc import Callable
from dataclasses import dataclass
from threading import Event
from typing import Literal

from sqlalchemy import text

from tightspan.db.database import Database
from tightspan.db.leases import require_write_access
from tightspan.db.notices import count_refused
from tightspan.db.roster import WorkerStatus, failed_workers, live_workers
from tightspan.db.schema import REVISIONS
from tightspan.db.turns import waiting_runs
from tightspan.errors import ServiceError, TightspanError
from tightspan.text import counted
from tightspan.version import __version__
from tightspan.worker.settings import Settings
from tightspan.worker.solver_process import MEGABYTE, SolverProcess
from tightspan.worker.webhook import Webhook

Verdict = Literal["ok", "warning", "error"]

_LOW_DISK_MB = 200


@dataclass(frozen=True, slots=True)
class Diagnosis:
    """The state of one part: "database", "broker", "workers", "solver" or, if one is set, "webhook".

    `verdict` is "ok", "warning" or "error", and `detail` says why.
    """

    part: str
    verdict: Verdict
    detail: str


def examine(settings: Settings) -> list[Diagnosis]:
    """Check each part. The workers and the webhook are left out if the database cannot be used."""
    database = _check("database", _database, settings)
    workers = [] if database.verdict == "error" else [_check("workers", _workers, settings)]
    webhook = [_check("webhook", _webhook, settings)] if workers and settings.webhook_url else []
    broker, solver = _check("broker", _broker, settings), _check("solver", _solver, settings)
    return [database, broker, *workers, *webhook, solver]


def require_healthy_worker(settings: Settings) -> None:
    """Raise TightspanError, with the likely cause, unless a worker on this host is able to solve."""
    database, host = Database(settings.database_url), socket.gethostname()
    with database.read() as connection:
        everywhere = *live_workers(connection), *failed_workers(connection)
    known = [worker for worker in everywhere if worker.host == host]
    if any(not worker.problem for worker in known):
        return
    if known:
        raise TightspanError(_problem(known[0]))
    try:
        with database.write() as connection:
            require_write_access(connection)
    except ServiceError as refusal:  # a worker could not have left a note of this
        raise TightspanError(f"no worker on this host can solve: {refusal}") from None
    raise TightspanError("no worker on this host is alive; see its log, or start one with `tightspan worker`")


def _problem(worker: WorkerStatus) -> str:
    return f"worker {worker.name} cannot solve: {worker.problem}"


def _check(part: str, probe: Callable[[Settings], tuple[Verdict, str]], settings: Settings) -> Diagnosis:
    try:
        return Diagnosis(part, *probe(settings))
    except TightspanError as error:
        return Diagnosis(part, "error", str(error))


def _database(settings: Settings) -> tuple[Verdict, str]:
    database = Database(settings.database_url)
    summary = f"{database.location}, schema {REVISIONS[-1]}"
    with database.write() as connection:
        require_write_access(connection)
        if connection.dialect.name == "postgresql":
            used = connection.scalar(text("SELECT sum(numbackends) FROM pg_stat_database"))
            allowed = connection.scalar(text("SHOW max_connections"))
            return "ok", f"{summary}, {used} of {allowed} connections in use"
    if (free := shutil.disk_usage(database.location).free // MEGABYTE) < _LOW_DISK_MB:
        return "warning", f"{summary}; its disk has only {free} MB left, so free some space"
    return "ok", f"{summary} (SQLite: for this host only)"


def _broker(settings: Settings) -> tuple[Verdict, str]:
    if not settings.broker_url:
        return "ok", "none is set, so batches are solved on this machine"
    from tightspan.worker.broker import Broker

    broker = Broker(settings.broker_url)
    summary = f"{broker.location}, {counted(broker.check(), 'message')} waiting"
    return ("warning", refusal) if (refusal := broker.channel_refusal()) else ("ok", summary)


def _webhook(settings: Settings) -> tuple[Verdict, str]:
    database = Database(settings.database_url)
    host = Webhook(settings, database).host
    with database.read() as connection:
        if refused := count_refused(connection):
            return "warning", f"{host} has not taken {counted(refused, 'notice')}; the workers' logs say why"
    return "ok", f"{host} is told when a batch ends"


def _workers(settings: Settings) -> tuple[Verdict, str]:
    with Database(settings.database_url).read() as connection:
        workers, waiting = live_workers(connection), waiting_runs(connection, 1)
        failed = failed_workers(connection)
    if troubled := [worker for worker in (*workers, *failed) if worker.problem]:
        return "warning" if workers else "error", _problem(troubled[-1])
    if not workers and settings.broker_url:
        return "warning", "none is alive; start one with `tightspan worker`"
    if not workers and waiting:
        return "warning", "runs are waiting; find them with `tightspan status`, and `tightspan resume` them"
    if others := sorted({worker.version for worker in workers} - {__version__}):
        return (
            "warning",
            f"some run version {', '.join(others)}, but this is {__version__}; install one on all",
        )
    return "ok", f"{len(workers)} alive, with {counted(sum(worker.slots for worker in workers), 'slot')}"


def _solver(_: Settings) -> tuple[Verdict, str]:
    solver = SolverProcess()
    try:
        solver.await_ready(Event())
        return "ok", f"Tightspan {__version__} starts, and takes {solver.memory_mb()} MB when idle"
    finally:
        solver.kill()
