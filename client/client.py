"""`tightspan.Client`, which submits batches, follows and steers them, and checks the set-up."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, replace
from datetime import timedelta
from os import PathLike
from typing import TYPE_CHECKING, Any

from tightspan import formats
from tightspan.client import intake
from tightspan.client.database_transport import DatabaseTransport, Services
from tightspan.client.options import BatchOptions
from tightspan.client.queries import Queries
from tightspan.client.transport import Retry, Transport
from tightspan.client.variants import Variant
from tightspan.client.waiting import OnProgress, ServiceWarning, wait_for_batch
from tightspan.db.roster import WorkerStatus
from tightspan.db.status import BatchStatus
from tightspan.errors import InputError, InputWarning, warn
from tightspan.exact import Number
from tightspan.formats import NamedFile, ReadOptions
from tightspan.instance import Instance
from tightspan.objectives import Objective
from tightspan.options import BATCH_LP_SOLVER, DEFAULT_GAP, DEFAULT_TIME_LIMIT, Method, Plan, SolveOptions
from tightspan.records import Metrics
from tightspan.result import Result
from tightspan.worker.settings import Settings, load_settings

if TYPE_CHECKING:
    from tightspan.client.doctor import Diagnosis

__all__ = ["BatchStatus", "Client", "ServiceWarning", "WorkerStatus"]


class Client(Queries):
    """Does what the batch commands do. Wherever a method takes a `batch`, that is its id or its name.

    Args:
        database_url: The database. By default TIGHTSPAN_DATABASE_URL, or else a SQLite file in your data
            folder.
        broker_url: The Redis server that the workers listen to. By default TIGHTSPAN_BROKER_URL. Without
            one, or with "", batches are solved by this process.
        server_url: The server to go through, in place of a database and a broker. By default
            TIGHTSPAN_SERVER_URL, unless one of those two is given. "" means none.
        token: The token for that server. By default TIGHTSPAN_TOKEN.

    Raises:
        InputError: Any method raises it for a bad argument, for a batch or run that does not exist, or for
            what the token does not allow.
        ServiceError: Any method raises it if the database or the server cannot be used.
    """

    _solves_with: Settings | None = None
    """The settings with which this process solves the batches, if it does."""

    def __init__(
        self,
        database_url: str | None = None,
        broker_url: str | None = None,
        *,
        server_url: str | None = None,
        token: str | None = None,
    ) -> None:
        if server_url and (database_url or broker_url):
            raise InputError("a server has its own database and broker; give server_url alone")
        if not (database_url or broker_url) and (remote := server_transport(server_url, token)):
            self._transport = remote
            return
        if token:
            raise InputError("a token is for a server; give server_url too, or set TIGHTSPAN_SERVER_URL")
        settings = load_settings(database_url, broker_url)
        self._transport = DatabaseTransport(Services(settings))
        self._solves_with = None if settings.broker_url else settings

    @property
    def has_broker(self) -> bool:
        """Whether workers or a server solve the batches, and not this process."""
        return self._solves_with is None

    def submit(
        self,
        instances: intake.Source | Iterable[intake.Source],
        *,
        name: str | None = None,
        time_limit: float = DEFAULT_TIME_LIMIT,
        gap: float = DEFAULT_GAP,
        seed: int = 0,
        method: Method = "auto",
        target: Number | float | str | None = None,
        work_limit: float | None = None,
        lp_solver: str = BATCH_LP_SOLVER,
        threads: int = 1,
        initial: Plan | Result | str | PathLike[str] | None = None,
        keep: Plan | Result | str | PathLike[str] | None = None,
        slack: float | None = None,
        max_moves: int | None = None,
        objective: Objective = "makespan",
        seeds: Iterable[int] | str | None = None,
        methods: Iterable[Method] | str | None = None,
        priority: int = 0,
        memory_limit_mb: int | None = None,
        reuse: bool = True,
        reading: ReadOptions | None = None,
        skip_invalid: bool = False,
        start: bool = True,
        wait: bool = False,
        **reading_options: Any,
    ) -> BatchStatus:
        """Store instances as one batch, all or nothing, and have them solved.

        Args:
            instances: An `Instance`, a file or a folder, or any number of these.
            name: The batch's name; by default a new one. Sending the same instances and options again under
                the same name carries on with the stored batch.
            time_limit: The seconds for each run.
            gap: A run stops once its value and its bound differ by at most this share of the larger.
            seed: The seed of the random choices.
            method: "auto", "paper", "local-search", "rounding" or "graph-balancing", as for `solve`.
            target: Decide just this makespan, as `solve` does.
            work_limit: A run stops after this much work, so that it repeats exactly.
            lp_solver: The solver of the root LP: one that CVXPY has installed, "builtin" or "auto".
            threads: The cores for each run. It takes as many of a worker's slots.
            initial: A schedule to start from: a dict of job to machine, a result, or a file of either.
            keep: An earlier plan, in the same forms, from which to move few jobs.
            slack: With `keep` or costs, the share above the shortest makespan found that may be spent to save
                moves or cost.
            max_moves: With `keep`, find the shortest schedule within this many moves.
            objective: "makespan", "cost" or "max-min", as for `solve`.
            seeds: In place of `seed`, make a run for each of these: numbers, or text such as "0,3,5-7".
            methods: In place of `method`, make a run for each of these: names, or text such as "auto,paper".
            priority: Higher numbers go first among one owner's batches; an admin's go first among all.
            memory_limit_mb: A solver process is killed when it is seen to use more than this.
            reuse: Copy a stored optimal result of the same instance and options, after checking it again.
            reading: How to read the files.
            skip_invalid: Leave out each invalid input with a warning, and store the others.
            start: Whether to `resume` the batch once it is stored. A server starts it in any case.
            wait: With a broker, return only when every run has ended.
            **reading_options: Keywords of `tightspan.read`, such as `machines=4`. They override `reading`.

        Returns:
            Where the batch stands. Without a broker it has ended by then, unless `start` is false.
        """
        if unknown := reading_options.keys() - {field.name for field in fields(ReadOptions)}:
            raise TypeError(f"Client.submit() got an unexpected keyword argument {min(unknown)!r}")
        reading = replace(reading or ReadOptions(), **reading_options)
        name = intake.batch_name(name)
        initial, keep = _plan(initial, reading), _plan(keep, reading)
        batch = BatchOptions(seeds, methods, priority, memory_limit_mb, reuse)
        request = batch.request(SolveOptions.among(locals()))
        sources = [instances] if isinstance(instances, Instance | NamedFile | str | PathLike) else instances
        entries = intake.read(sources if reading.only_describes_form else _watched(sources), reading)
        valid = intake.valid_instances(entries, request.variants, _skip if skip_invalid else None)
        status, is_new = self._transport.store(name, request, valid)
        if not is_new:
            warn(ServiceWarning(f"{name!r} is already stored, as batch {status.batch}"), stacklevel=2)
        return self.resume(status.batch, wait=wait) if start else status

    def variant(
        self,
        run: int,
        *,
        name: str | None = None,
        pins: Mapping[str, str | None] | None = None,
        machines: Mapping[str, Mapping[str, Any]] | None = None,
        edits: Iterable[Mapping[str, Any]] = (),
        wait: bool = False,
        **options: Any,
    ) -> BatchStatus:
        """Solve a run's instance again with some changes, as a new batch of one run.

        If the instance changes, has no costs and is solved for the makespan, the old run's plan is given as
        `keep`, so that few jobs move. Otherwise that plan is the `initial` one, if it still keeps the rules.
        Pass `keep=None` to start afresh.

        Args:
            run: The id of the run to start from. It stays as it is.
            name: The new batch's name; by default a new one.
            pins: The machine on which each of these jobs must run. None drops a job's pin.
            machines: New values for some machines' fields, such as {"A": {"max_load": 480}}. None drops one.
            edits: Changes as `advise` lists them, such as {"kind": "allow", "job": "a", "machine": "B"}. They
                are made first.
            wait: With a broker, return only when the run has ended.
            **options: New values for keywords of `solve`, where None restores the default, and for the
                reading options `without`, `pin`, `max_jobs`, `min_jobs`, `max_load`, `max_cost`, `resource`
                and `spread_over`. `fill` takes a share of the capacities that the run has.
        """
        options |= {plan: _plan(options[plan]) for plan in ("initial", "keep") if plan in options}
        variant = Variant(intake.batch_name(name), options, pins or {}, machines or {}, list(edits))
        return self.resume(self._transport.store_variant(int(run), variant).batch, wait=wait)

    def resume(
        self,
        batch: int | str,
        *,
        wait: bool = False,
        concurrency: int | None = None,
        on_progress: OnProgress | None = None,
    ) -> BatchStatus:
        """End any pause, get the unfinished runs solved, and return where the batch stands.

        With a broker, this queues the runs for the workers. Without one, it solves them here, and waits.

        Args:
            batch: A batch's id or name.
            wait: With a broker, return only when every run has ended.
            concurrency: Without a broker, the number of cores to use. By default all.
            on_progress: Called with the batch's status, again and again while this waits.
        """
        status = self._transport.resume(batch)
        if not status.unfinished:
            return status
        if self._solves_with is None:
            return self.wait(status.batch, on_progress=on_progress) if wait else status
        from tightspan.worker.local import solving_here

        def follow(now: BatchStatus) -> None:
            if now.unfinished and solving.fault:
                raise solving.fault
            if on_progress:
                on_progress(now)

        with solving_here(self._solves_with, status.batch, status.unfinished, concurrency) as solving:
            return wait_for_batch(self._transport, status, None, follow)

    def wait(
        self, batch: int | str, *, timeout: float | None = None, on_progress: OnProgress | None = None
    ) -> BatchStatus:
        """Return the batch's status once every run has ended. It rides out a minute without the database.

        Args:
            batch: A batch's id or name.
            timeout: The most seconds to wait. None means no limit.
            on_progress: Called with the batch's status, again and again while this waits.

        Raises:
            TimeoutError: Some runs are unfinished after `timeout` seconds.
        """
        return wait_for_batch(self._transport, self.status(batch), timeout, on_progress)

    def status(self, batch: int | str) -> BatchStatus:
        """The counts by state, and the live makespan and bound of each running solve."""
        return self._transport.status(batch)

    def batches(self) -> list[BatchStatus]:
        """The status of every batch, oldest first."""
        return self._transport.batches()

    def pause(self, batch: int | str) -> BatchStatus:
        """Let no more of the batch's runs start until `resume`. Those that are running go on."""
        return self._transport.pause(batch)

    def set_priority(self, batch: int | str, priority: int) -> BatchStatus:
        """Give the batch's unfinished runs a new priority, as `submit` takes it."""
        return self._transport.set_priority(batch, priority)

    def cancel(self, batch: int | str) -> int:
        """Cancel the unfinished runs, and return how many. Running solves stop soon, and keep their best."""
        return self._transport.cancel(batch)

    def retry(
        self,
        batch: int | str,
        *,
        unproven: bool | None = None,
        time_limit: float | None = None,
        gap: float | None = None,
        work_limit: float | None = None,
        memory_limit_mb: int | None = None,
        start: bool = True,
    ) -> int:
        """Queue the failed and cancelled runs again, and return how many.

        Each starts from its stored schedule, and ends no worse than it was.

        Args:
            batch: A batch's id or name.
            unproven: Also retry the runs that ended with a gap, or with the status "unknown". It is the
                default when a time limit, gap or work limit is given. Without a new time or work limit,
                theirs are doubled.
            time_limit: A new time limit, in seconds.
            gap: A new gap at which to stop.
            work_limit: A new work limit.
            memory_limit_mb: A new memory limit.
            start: Whether to `resume` the batch then.
        """
        count = self._transport.retry(batch, Retry(unproven, time_limit, gap, work_limit, memory_limit_mb))
        if start:
            self.resume(batch)
        return count

    def delete(self, batch: int | str) -> int:
        """Remove the batch for good, and return how many runs it had. Its running solves stop."""
        return self._transport.delete(batch)

    def delete_older_than(self, age: timedelta, *, dry_run: bool = False) -> list[BatchStatus]:
        """Remove the batches that ended longer ago than this, and return them. A user removes only their own.

        Args:
            age: The least time since a batch's last run ended.
            dry_run: Only return the batches, and remove none.
        """
        return self._transport.delete_older_than(age.total_seconds(), dry_run)

    def workers(self) -> list[WorkerStatus]:
        """The workers heard from within a lease, and what each is solving."""
        return self._transport.workers()

    def metrics(self) -> Metrics:
        """The runs by state, the oldest wait, and the live and busy slots, over all batches."""
        return self._transport.metrics()

    def doctor(self) -> "list[Diagnosis]":
        """Check the database, the broker, the workers and the solver. A fault is reported, not raised."""
        return self._transport.doctor()

    def upgrade(self) -> str | None:
        """Create or upgrade the schema, as any first use does. Returns the revision it was at."""
        return self._transport.upgrade()


def server_transport(url: str | None = None, token: str | None = None) -> Transport | None:
    """The way to the server at this URL, or else at TIGHTSPAN_SERVER_URL. None if neither names one."""
    if not (url := os.environ.get("TIGHTSPAN_SERVER_URL", "").strip() if url is None else url):
        return None
    from tightspan.client.http_transport import HttpTransport

    return HttpTransport(url, os.environ.get("TIGHTSPAN_TOKEN", "") if token is None else token)


def _plan(plan: Any, reading: ReadOptions | None = None) -> Any:
    return formats.read_assignment(plan, reading) if isinstance(plan, NamedFile | str | PathLike) else plan


def _watched(sources: Iterable[intake.Source]) -> Iterator[intake.Source]:
    """The same sources, with one warning if the reading options would pass over some in silence."""
    has_warned = False
    for source in sources:
        if isinstance(source, Instance) and not has_warned:
            has_warned = True
            message = f"the reading options apply only to files, so {source.name!r} is submitted as it is"
            warn(InputWarning(f"{message}; give its limits to Instance(...)", code="unused_option"))
        yield source


def _skip(fault: InputError) -> None:
    warn(InputWarning(f"left out: {fault}", diagnostics=fault.diagnostics), stacklevel=2)
