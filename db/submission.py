"""Storing a batch. The caller's one transaction makes it all or nothing."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import Connection, insert, select, text

from tightspan.db.columns import NOW
from tightspan.db.payloads import Columns, amount, pack
from tightspan.db.schema import lock_out_others
from tightspan.db.tables import batches, instances, runs
from tightspan.errors import InputError
from tightspan.exact import dumps
from tightspan.options import SolveOptions

MAX_PRIORITY = 1_000_000
MAX_MEMORY_MB = 2**31 - 1
_RUNS_WORTH_STATISTICS = 1000


class Entry(NamedTuple):
    """One instance of a batch, ready to be stored."""

    name: str
    digest: str
    jobs: int
    machines: int
    payload: bytes


@dataclass(frozen=True, slots=True)
class Request:
    """What is asked of every run in a batch."""

    options: SolveOptions
    initial: Mapping[str, str] | None = None
    priority: int = 0
    memory_limit_mb: int | None = None
    reuse: bool = True

    def __post_init__(self) -> None:
        if not isinstance(self.priority, int) or abs(self.priority) > MAX_PRIORITY:
            raise InputError(
                f"the priority is {self.priority!r}; give a whole number within {MAX_PRIORITY:,} of 0"
            )
        check_memory_limit(self.memory_limit_mb)

    def columns(self) -> Columns:
        options = self.options
        return {
            "method": options.method,
            "time_limit": float(options.time_limit),
            "gap_limit": float(options.gap),
            "work_limit": None if options.work_limit is None else float(options.work_limit),
            "seed": int(options.seed),
            **amount("target", options.target),
            "priority": self.priority,
            "memory_limit_mb": self.memory_limit_mb,
            "may_reuse": bool(self.reuse),
            "initial": None if self.initial is None else pack(dumps(dict(self.initial))),
        }


def check_memory_limit(megabytes: int | None) -> None:
    if megabytes is not None and not (isinstance(megabytes, int) and 1 <= megabytes <= MAX_MEMORY_MB):
        raise InputError(f"the memory limit is {megabytes!r} MB; give a whole number of MB, such as 2000")


def store_batch(
    connection: Connection, name: str, request: Request, content: str, chunks: Iterable[Sequence[Entry]]
) -> tuple[int, bool]:
    """Returns the batch's id, and whether it is new. `content` is a digest of the entries."""
    columns = request.columns()
    digest = hashlib.sha256(repr((content, columns)).encode()).hexdigest()
    lock_out_others(connection)
    if earlier := connection.execute(select(batches).where(batches.c.name == name)).first():
        if earlier.digest != digest:
            raise InputError(
                f"batch {earlier.id} is already called {name!r}, and has other instances or options; "
                f"choose another name, or remove it with `tightspan delete {earlier.id}`"
            )
        return earlier.id, False
    new = insert(batches).values(name=name, digest=digest, created_at=NOW)
    batch_id, now = connection.execute(new.returning(batches.c.id, batches.c.created_at)).one()
    shared = {**columns, "batch_id": batch_id, "queued_at": now}
    total = sum(_add_runs(connection, chunk, shared) for chunk in chunks)
    if total >= _RUNS_WORTH_STATISTICS and connection.dialect.name == "postgresql":
        # Or workers keep the query plans of a small table until the server next looks at it.
        connection.execute(text("ANALYZE (SKIP_LOCKED) runs (batch_id, instance_id, state), instances (id)"))
    return batch_id, True


def _add_runs(connection: Connection, entries: Sequence[Entry], shared: Columns) -> int:
    ids = _instance_ids(connection, entries)
    rows = [{**shared, "name": entry.name, "instance_id": ids[entry.digest]} for entry in entries]
    connection.execute(insert(runs), rows)
    return len(rows)


def _instance_ids(connection: Connection, entries: Sequence[Entry]) -> dict[str, int]:
    """The id for each digest, after adding the instances that are not stored yet."""
    by_digest = {entry.digest: entry for entry in entries}
    key = instances.c.digest, instances.c.id
    ids = {row.digest: row.id for row in connection.execute(select(*key).where(key[0].in_(by_digest)))}
    missing = [
        {"digest": digest, "jobs": entry.jobs, "machines": entry.machines, "payload": entry.payload}
        for digest, entry in by_digest.items()
        if digest not in ids
    ]
    if missing:
        ids |= {row.digest: row.id for row in connection.execute(insert(instances).returning(*key), missing)}
    return ids
