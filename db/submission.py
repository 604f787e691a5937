"""Storing a batch. The caller's one transaction makes it all or nothing."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from sqlalchemy import Connection, insert, select, text

from tightspan.db.columns import NOW
from tightspan.db.options import store_options
from tightspan.db.payloads import ColumnValues
from tightspan.db.schema import lock_out_others
from tightspan.db.tables import batches, instances, runs
from tightspan.errors import InputError
from tightspan.options import BATCH_LP_SOLVER, SolveOptions

MAX_PRIORITY = 1_000_000
MAX_MEMORY_MB = 2**31 - 1
_RUNS_WORTH_STATISTICS = 1000
_RUNS_PER_INSERT = 1000

# A batch's digest must stay what the version that stored it made it. So it holds the columns of the first
# schema in this order, and a later column only where it differs from its default.
_ALWAYS_IN_DIGEST = (
    *("method", "time_limit", "gap_limit", "work_limit", "seed", "target", "target_exact"),
    *("priority", "memory_limit_mb", "may_reuse", "initial"),
)
_DEFAULTS = store_options(SolveOptions(lp_solver=BATCH_LP_SOLVER))


class PackedInstance(NamedTuple):
    """One instance of a batch, ready to be stored."""

    name: str
    digest: str
    jobs: int
    machines: int
    payload: bytes


@dataclass(frozen=True, slots=True)
class Request:
    """What is asked of each instance in a batch: one run for each of the `variants`."""

    variants: Sequence[SolveOptions]
    priority: int = 0
    memory_limit_mb: int | None = None
    reuse: bool = True

    def __post_init__(self) -> None:
        if not isinstance(self.priority, int) or abs(self.priority) > MAX_PRIORITY:
            raise InputError(
                f"the priority is {self.priority!r}; give a whole number within {MAX_PRIORITY:,} of 0"
            )
        check_memory_limit(self.memory_limit_mb)

    def columns(self) -> list[ColumnValues]:
        """For each variant, the values that its runs share."""
        common = {
            "priority": self.priority,
            "memory_limit_mb": self.memory_limit_mb,
            "may_reuse": bool(self.reuse),
        }
        return [store_options(options) | common for options in self.variants]


def check_memory_limit(megabytes: int | None) -> None:
    """Raise InputError unless the limit is None or a whole number of MB."""
    if megabytes is not None and not (isinstance(megabytes, int) and 1 <= megabytes <= MAX_MEMORY_MB):
        raise InputError(f"the memory limit is {megabytes!r} MB; give a whole number of MB, such as 2000")


def store_batch(
    connection: Connection,
    name: str,
    request: Request,
    content: str,
    chunks: Iterable[Sequence[PackedInstance]],
) -> tuple[int, bool]:
    """Returns the batch's id, and whether it is new. `content` is a digest of the instances."""
    variants = request.columns()
    digest = hashlib.sha256(repr((content, *map(_for_digest, variants))).encode()).hexdigest()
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
    variants = [{**columns, "batch_id": batch_id, "queued_at": now} for columns in variants]
    total = sum(_add_runs(connection, chunk, variants) for chunk in chunks)
    if total >= _RUNS_WORTH_STATISTICS and connection.dialect.name == "postgresql":
        # Or workers keep the query plans of a small table until the server next looks at it.
        connection.execute(text("ANALYZE (SKIP_LOCKED) runs (batch_id, instance_id, state), instances (id)"))
    return batch_id, True


def _for_digest(columns: ColumnValues) -> ColumnValues:
    first = {name: columns[name] for name in _ALWAYS_IN_DIGEST}
    return first | {
        name: own for name, own in columns.items() if name not in first and own != _DEFAULTS[name]
    }


def _add_runs(connection: Connection, chunk: Sequence[PackedInstance], variants: list[ColumnValues]) -> int:
    ids = _instance_ids(connection, chunk)
    rows = (
        {**columns, "name": instance.name, "instance_id": ids[instance.digest]}
        for instance in chunk
        for columns in variants
    )
    while some := list(islice(rows, _RUNS_PER_INSERT)):
        connection.execute(insert(runs), some)
    return len(chunk) * len(variants)


def _instance_ids(connection: Connection, chunk: Sequence[PackedInstance]) -> dict[str, int]:
    """The id for each digest, after adding the instances that are not stored yet."""
    by_digest = {instance.digest: instance for instance in chunk}
    key = instances.c.digest, instances.c.id
    ids = {row.digest: row.id for row in connection.execute(select(*key).where(key[0].in_(by_digest)))}
    missing = [
        {"digest": digest, "jobs": own.jobs, "machines": own.machines, "payload": own.payload}
        for digest, own in by_digest.items()
        if digest not in ids
    ]
    if missing:
        ids |= {row.digest: row.id for row in connection.execute(insert(instances).returning(*key), missing)}
    return ids
