"""Storing a batch. The caller's one transaction makes it all or nothing."""

import getpass
import hashlib
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from sqlalchemy import Connection, Executable, Select, false, insert, select, text

from tightspan.db.bulk import insert_rows, is_among
from tightspan.db.columns import NOW, upsert
from tightspan.db.options import store_options
from tightspan.db.payloads import ColumnValues
from tightspan.db.payloads import pack_instance as pack_instance
from tightspan.db.records import PackedInstance as PackedInstance
from tightspan.db.schema import lock_out_others
from tightspan.db.tables import batches, instances, owners, runs
from tightspan.db.turns import queued_runs
from tightspan.db.uploads import source_of
from tightspan.errors import ConflictError, InputError, TooLargeError
from tightspan.options import BATCH_LP_SOLVER, SolveOptions

MAX_PRIORITY = 1_000_000
MAX_MEMORY_MB = 2**31 - 1
_RUNS_WORTH_STATISTICS = 1000
_RUNS_PER_INSERT = 2000

# A batch's digest must stay what the version that stored it made it. So it holds the columns of the first
# schema in this order, and a later column only where it differs from its default.
_ALWAYS_IN_DIGEST = (
    *("method", "time_limit", "gap_limit", "work_limit", "seed", "target", "target_exact"),
    *("priority", "memory_limit_mb", "may_reuse", "initial"),
)
_DEFAULTS = store_options(SolveOptions(lp_solver=BATCH_LP_SOLVER))
_KNOWN = select(*batches.c["id", "digest", "owner"])


def login_name() -> str:
    """The owner of what is submitted without a token."""
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # as in a container whose user has no name
        return f"uid-{os.getuid()}" if hasattr(os, "getuid") else "unknown"


@dataclass(frozen=True, slots=True)
class Request:
    """What is asked of each instance in a batch, one run for each of the `variants`, and who asks."""

    variants: Sequence[SolveOptions]
    priority: int = 0
    memory_limit_mb: int | None = None
    reuse: bool = True
    _: KW_ONLY
    owner: str = field(default_factory=login_name)
    is_admin: bool = True
    key: str | None = None
    """The same owner gets the same batch for this idempotency key, whatever name is then given."""
    parent: int | None = None
    """The run of which this is a variant. The batch inherits its upload."""
    upload: str | None = None
    reading: Mapping[str, object] | None = None
    """The options that the upload was read with."""
    max_queued: int | None = None
    """The batch is refused if it leaves its owner with more queued runs."""

    def __post_init__(self) -> None:
        priority_columns(self.priority, self.is_admin)
        check_memory_limit(self.memory_limit_mb)

    def columns(self) -> list[ColumnValues]:
        """For each variant, the values that its runs share and that the batch's digest covers."""
        common = {
            "priority": self.priority,
            "memory_limit_mb": self.memory_limit_mb,
            "may_reuse": bool(self.reuse),
        }
        return [store_options(options) | common for options in self.variants]


def priority_columns(priority: int, is_admin: bool) -> ColumnValues:
    """The columns that hold a priority. Raises InputError for one that is out of range."""
    if not isinstance(priority, int) or abs(priority) > MAX_PRIORITY:
        raise InputError(f"the priority is {priority!r}; give a whole number within {MAX_PRIORITY:,} of 0")
    return {"priority": priority, "admin_priority": priority if is_admin else 0}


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
    if earlier := _stored_before(connection, name, request, digest):
        return earlier, False
    shared = {"owner": request.owner, **priority_columns(request.priority, request.is_admin)}
    inherited = None if request.parent is None or request.upload else source_of(connection, request.parent)
    upload, reading = (
        (inherited.upload, inherited.reading) if inherited else (request.upload, request.reading)
    )
    new = insert(batches).values(name=name, digest=digest, created_at=NOW, idempotency_key=request.key)
    new = new.values(**shared, upload=upload, reading=json.dumps(reading) if reading else None)
    batch_id, now = connection.execute(new.returning(batches.c.id, batches.c.created_at)).one()
    connection.execute(upsert(connection, owners).values(name=request.owner).on_conflict_do_nothing())
    shared |= {"batch_id": batch_id, "queued_at": now, "parent": request.parent}
    variants = [columns | shared for columns in variants]
    file = inherited.file if inherited else None
    total = sum(_add_runs(connection, chunk, variants, file) for chunk in chunks)
    if request.max_queued is not None:
        require_room(connection, request.owner, request.max_queued)
    if total >= _RUNS_WORTH_STATISTICS and connection.dialect.name == "postgresql":
        # Or workers keep the query plans of a small table until the server next looks at it.
        connection.execute(
            text("ANALYZE (SKIP_LOCKED) runs (batch_id, instance_id, state, owner, paused), instances (id)")
        )
    return batch_id, True


def is_repeat(connection: Connection, name: str, request: Request) -> bool:
    """Whether a batch has this name or this owner's key, so that `store_batch` would add no run."""
    return any(connection.execute(query).first() for query in (_with_key(request), _with_name(name)))


def require_room(connection: Connection, owner: str, max_queued: int, more: int = 0) -> None:
    """Raise TooLargeError if so many `more` runs would leave the owner with too many queued."""
    if (queued := queued_runs(connection, owner) + more) > max_queued:
        raise TooLargeError(
            f"{owner} would have {queued:,} queued runs, and the limit is {max_queued:,}; submit fewer, or "
            "wait until some have ended",
            code="too_many_queued",
        )


def store_instance(connection: Connection, instance: PackedInstance) -> ColumnValues:
    """Store one instance, and return the columns by which a run refers to it."""
    lock_out_others(connection)
    return _instance_columns(instance, _instance_ids(connection, [instance]))


def _with_key(request: Request) -> Select[Any]:
    has_key = false() if request.key is None else batches.c.idempotency_key == request.key
    return _KNOWN.where(batches.c.owner == request.owner, has_key)


def _with_name(name: str) -> Select[Any]:
    return _KNOWN.where(batches.c.name == name)


def _stored_before(connection: Connection, name: str, request: Request, digest: str) -> int | None:
    """The batch that this submission repeats, if any."""
    if request.key is not None and (earlier := connection.execute(_with_key(request)).first()):
        if earlier.digest != digest:
            raise ConflictError(
                f"this idempotency key made batch {earlier.id}, which has other instances or options; use a "
                "new key for each new batch",
                code="key_reused",
            )
        return int(earlier.id)
    if not (earlier := connection.execute(_with_name(name)).first()):
        return None
    if earlier.digest != digest or not (request.is_admin or earlier.owner == request.owner):
        difference = "has other instances or options" if earlier.digest != digest else "is not yours"
        raise ConflictError(
            f"batch {earlier.id} is already called {name!r}, and {difference}; choose another name",
            code="name_taken",
        )
    return int(earlier.id)


def _for_digest(columns: ColumnValues) -> ColumnValues:
    first = {name: columns[name] for name in _ALWAYS_IN_DIGEST}
    return first | {
        name: value for name, value in columns.items() if name not in first and value != _DEFAULTS[name]
    }


def _add_runs(
    connection: Connection, chunk: Sequence[PackedInstance], variants: list[ColumnValues], source: str | None
) -> int:
    ids = _instance_ids(connection, chunk)
    step = max(_RUNS_PER_INSERT // len(variants), 1)
    for start in range(0, len(chunk), step):
        some = chunk[start : start + step]
        of_instances: dict[str, list[object]] = {
            "name": [instance.name for instance in some],
            "source_file": [instance.source or source for instance in some],
            **_by_column([_instance_columns(instance, ids) for instance in some]),
        }
        columns = {name: values * len(some) for name, values in _by_column(variants).items()}
        columns |= {
            name: [value for value in values for _ in variants] for name, values in of_instances.items()
        }
        insert_rows(connection, runs, columns)
    return len(chunk) * len(variants)


def _by_column(rows: Sequence[Mapping[str, object]]) -> dict[str, list[object]]:
    return {name: [row[name] for row in rows] for name in rows[0]}


def _instance_columns(instance: PackedInstance, ids: Mapping[str, int]) -> ColumnValues:
    tags = dict(instance.tags or ())
    return {
        "instance_id": ids[instance.digest],
        "jobs": instance.jobs,
        "machines": instance.machines,
        "family": str(tags.pop("family")) if "family" in tags else None,
        "tags": json.dumps(tags) if tags else None,
    }


def _instance_ids(connection: Connection, chunk: Sequence[PackedInstance]) -> dict[str, int]:
    """The id for each digest, after adding the instances that are not stored yet."""

    def ids_of(query: Executable) -> dict[str, int]:
        return {row[0]: row[1] for row in connection.execute(query).all()}

    known = select(*instances.c["digest", "id"])
    payloads = {instance.digest: instance.payload for instance in chunk}
    ids = ids_of(known.where(is_among(connection, instances.c.digest, payloads)))
    if missing := [digest for digest in payloads if digest not in ids]:
        insert_rows(connection, instances, {"digest": missing, "payload": [*map(payloads.get, missing)]})
        # Others are locked out, so the newest rows are these.
        ids |= ids_of(known.order_by(instances.c.id.desc()).limit(len(missing)))
    return ids
