"""Checking all that is submitted before any of it is stored, in bounded memory."""

import hashlib
import marshal
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from os import PathLike
from tempfile import SpooledTemporaryFile, gettempdir
from typing import IO, NamedTuple

from tightspan import formats
from tightspan.changes import with_current
from tightspan.db.batches import looks_like_id
from tightspan.db.database import Database
from tightspan.db.payloads import pack_instances
from tightspan.db.records import PackedInstance
from tightspan.db.submission import Request, store_batch
from tightspan.db.uploads import store_upload
from tightspan.errors import InputError, ServiceError, TooLargeError
from tightspan.formats import NamedFile, ReadOptions
from tightspan.instance import Instance
from tightspan.options import SolveOptions
from tightspan.parsing.bulk import in_groups
from tightspan.plans import matched
from tightspan.text import counted

Source = Instance | NamedFile | str | PathLike[str]

_MAX_NAME_LENGTH = 200
_MAX_FAULTS_SHOWN = 20
_SPOOL_BYTES = 64 * 2**20
_CHUNK_BYTES = 8 * 2**20
_ROW_BYTES = _CHUNK_BYTES // 2000
"""What an instance counts for besides its payload, so that a chunk has at most 2,000."""
_NAMES_PACKED_AT_ONCE = 1000


class Received(NamedTuple):
    """An instance of a batch, and the name of the uploaded file that it was read from, if any."""

    instance: Instance
    file: str | None = None


def batch_name(wanted: str | None) -> str:
    """The wanted name if it may be used, or a new one without it."""
    if wanted is None:
        return f"{datetime.now():%b%d-%H%M}-{secrets.token_hex(3)}".lower()
    if looks_like_id(wanted):
        raise InputError(f"the batch name {wanted} would be taken for an id; add a letter, as in b{wanted}")
    if not wanted.strip() or len(wanted) > _MAX_NAME_LENGTH:
        raise InputError(f"give the batch a name of 1 to {_MAX_NAME_LENGTH} characters")
    return wanted


def read(sources: Iterable[Source], reading: ReadOptions) -> Iterator[Received | InputError]:
    """Lazily, each instance of the sources, or the reason that it cannot be read."""
    for source in sources:
        if isinstance(source, Instance):
            yield Received(source)
        elif isinstance(source, NamedFile | str | PathLike):
            file = source.name if isinstance(source, NamedFile) else None
            for entry in formats.read_all([source], reading):
                yield entry if isinstance(entry, InputError) else Received(entry, file)
        else:
            yield InputError(f"cannot submit a {type(source).__name__}; give an Instance or a path")


def valid_instances(
    entries: Iterable[Received | InputError],
    variants: Sequence[SolveOptions],
    skip: Callable[[InputError], None] | None,
) -> Iterator[Received]:
    """Each usable instance. The faults go to `skip`, or without it are raised together at the end."""
    shown: list[InputError] = []
    valid = invalid = 0
    by_method = list({options.method: options for options in variants}.values())
    for entry in entries:
        fault = entry if isinstance(entry, InputError) else _misfit(entry.instance, by_method)
        if fault is None:
            assert isinstance(entry, Received)
            valid += 1
            yield _priced(entry, variants[0])
        elif skip:
            skip(fault)
        elif (invalid := invalid + 1) <= _MAX_FAULTS_SHOWN:
            shown.append(fault)
    if invalid:
        more = [f"... and {invalid - len(shown)} more"] if invalid > len(shown) else []
        fix = f", or add --skip-invalid to queue the other {valid}" if valid else ""
        summary = f"Nothing was stored. Fix {counted(invalid, 'invalid input')}{fix}."
        kind = TooLargeError if isinstance(shown[0], TooLargeError) else InputError
        diagnostics = [diagnostic for fault in shown for diagnostic in fault.diagnostics]
        raise kind("\n".join([*map(str, shown), *more, summary]), diagnostics=diagnostics)
    if not valid:
        raise InputError("there is no valid instance to submit; nothing was stored")


def packed(instances: Iterable[Received]) -> Iterator[PackedInstance]:
    """Lazily, the instances as `store` takes them."""
    for group in in_groups(
        instances, lambda one: len(one.instance.job_ids) + len(one.instance.machines), _NAMES_PACKED_AT_ONCE
    ):
        yield from pack_instances(group)


def store(
    database: Database,
    name: str,
    request: Request,
    instances: Iterable[PackedInstance],
    files: Mapping[str, bytes] | None = None,
) -> tuple[int, bool]:
    """Returns the batch's id, and whether it is new. The database is locked only once all is read.

    The uploaded `files` are kept with the batch.
    """
    with database.read():  # a wrong URL should not wait for a long read
        pass
    with SpooledTemporaryFile(_SPOOL_BYTES) as spool:
        content = _write_spool(spool, instances)
        spool.seek(0)
        with database.write() as connection:
            if files:
                request = replace(request, upload=store_upload(connection, files))
            return store_batch(connection, name, request, content, _read_spool(spool))


def spool_write(spool: IO[bytes], data: bytes) -> None:
    """Write to a temporary file. Raises ServiceError if there is no room."""
    try:
        spool.write(data)
        spool.flush()
    except OSError as error:
        raise ServiceError(
            f"cannot write to {gettempdir()}: {error.strerror}; free some disk space, or set TMPDIR"
        ) from None


def _priced(entry: Received, options: SolveOptions) -> Received:
    """With `current` from a kept plan where it bears on costs, so that the instance alone explains them."""
    instance = entry.instance
    if not options.keep or not (instance.has_costs or instance.move_costs):
        return entry
    return entry._replace(instance=with_current(instance, matched(options.keep, instance)))


def _misfit(instance: Instance, variants: Sequence[SolveOptions]) -> InputError | None:
    """Why a worker would refuse the instance under one of these options, if it would."""
    try:
        for options in variants:
            options.require_served(instance)
        if (initial := variants[0].initial) is not None:
            from tightspan.solver.start import initial_schedule  # it loads NumPy

            initial_schedule(instance, initial)
    except InputError as fault:
        return fault
    return None


def _write_spool(spool: IO[bytes], instances: Iterable[PackedInstance]) -> str:
    """Returns a digest of the names and contents, in order."""
    content = hashlib.sha256()
    for chunk in in_groups(instances, lambda instance: _ROW_BYTES + len(instance.payload), _CHUNK_BYTES):
        content.update("".join([ascii((instance.name, instance.digest)) for instance in chunk]).encode())
        record = marshal.dumps(list(map(tuple, chunk)))
        spool_write(spool, len(record).to_bytes(8) + record)
    return content.hexdigest()


def _read_spool(spool: IO[bytes]) -> Iterator[list[PackedInstance]]:
    while length := spool.read(8):
        yield list(map(PackedInstance._make, marshal.loads(spool.read(int.from_bytes(length)))))
