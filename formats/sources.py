"""Where bytes come from: paths, standard input and files in memory, packed or not."""

import gzip
import io
import os
import re
import sys
import zlib
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import IO, TypeGuard

from tightspan.limits import MAX_BYTES
from tightspan.parsing.problems import Problems

STDIN = "-"
GZIP = b"\x1f\x8b"
_CHUNK = 2**20


@dataclass(frozen=True, slots=True)
class NamedFile:
    """A file that is in memory or open already, such as an upload. It serves wherever a path does.

    Attributes:
        name: What messages call it. It is never opened, but its ending is a hint at the format.
        content: The bytes, or a binary stream. A stream that can seek is read from its start.
        max_bytes: The most that it may hold, both as it is and once unpacked.
    """

    name: str
    content: bytes | IO[bytes] = field(repr=False)
    max_bytes: int = MAX_BYTES


StrPath = str | os.PathLike[str]
Source = StrPath | NamedFile


def is_source(value: object) -> TypeGuard[Source]:
    """Whether the value is a path or a NamedFile."""
    return isinstance(value, str | os.PathLike | NamedFile)


def is_stdin(source: Source) -> bool:
    """Whether the source is the path "-"."""
    return not isinstance(source, NamedFile) and os.fspath(source) == STDIN


def problems_of(source: Source) -> Problems:
    """An empty list of problems, whose messages name this source."""
    if isinstance(source, NamedFile):
        return Problems(source.name)
    return Problems("standard input" if is_stdin(source) else os.fspath(source))


def unpacked_name(source: Source) -> PurePath:
    """The file's name without its folder and without .gz, as text that any database can store."""
    if isinstance(source, NamedFile):
        name = re.sub("[\0\ud800-\udfff]", "\ufffd", re.split(r"[/\\]", source.name)[-1])
    else:
        name = "stdin" if is_stdin(source) else os.fsencode(_as_path(source).name).decode("utf-8", "replace")
    return PurePath(name[:-3] if name.lower().endswith(".gz") else name)


def byte_limit(source: Source) -> int:
    """The most bytes that the source may hold, packed or unpacked."""
    return min(source.max_bytes, MAX_BYTES) if isinstance(source, NamedFile) else MAX_BYTES


def read_bytes(source: Source, problems: Problems) -> bytes:
    """The content of the source, unpacked if it is gzip."""
    limit = byte_limit(source)
    try:
        data = _packed_bytes(source, limit, problems)
    except FileNotFoundError:
        problems.refuse("there is no such file; check the path")
    except IsADirectoryError:
        problems.refuse("it is a folder; give one file")
    except OSError as error:
        problems.refuse(f"it cannot be read ({error.strerror}); check the path and its permissions")
    return _gunzipped(data, limit, problems) if data.startswith(GZIP) else data


def _as_path(path: StrPath) -> Path:
    """Making a Path takes as long as reading a small file does."""
    return path if isinstance(path, Path) else Path(path)


def _packed_bytes(source: Source, limit: int, problems: Problems) -> bytes:
    if isinstance(source, NamedFile):
        stream = io.BytesIO(source.content) if isinstance(source.content, bytes) else source.content
        if stream.seekable():
            stream.seek(0)
        return _bounded(stream, limit, problems)
    if is_stdin(source):
        if sys.stdin is None:
            problems.refuse("it is closed; pipe a file in, or give a path")
        return _bounded(sys.stdin.buffer, limit, problems)
    if "\0" in os.fspath(source):
        raise FileNotFoundError
    with _as_path(source).open("rb") as file:
        if (size := os.fstat(file.fileno()).st_size) > limit:
            problems.refuse_excess("bytes", limit)
        if size and file.seekable():
            if len(data := file.read(size + 1)) <= size:
                return data
            file.seek(0)  # it has grown
        return _bounded(file, limit, problems)


def _bounded(stream: IO[bytes], limit: int, problems: Problems) -> bytes:
    """A pipe does not say how long it is."""
    data = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        if data.tell() + len(chunk) > limit:
            problems.refuse_excess("bytes", limit)
        data.write(chunk)
    return data.getvalue()


def _gunzipped(data: bytes, limit: int, problems: Problems) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            # The first pass keeps nothing, so a file that unpacks to terabytes costs no memory.
            while file.read(_CHUNK):
                if file.tell() > limit:
                    problems.refuse_excess("bytes once unpacked", limit)
            file.seek(0)
            return file.read()
    except (EOFError, OSError, zlib.error):
        problems.refuse("the gzip data is damaged or cut short; pack or copy it again")
