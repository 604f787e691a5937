"""Where bytes come from: files and standard input, packed or not."""

import gzip
import io
import os
import sys
import zlib
from pathlib import Path
from typing import BinaryIO

from tightspan.formats.options import StrPath
from tightspan.limits import MAX_BYTES
from tightspan.parsing.problems import Problems

STDIN = "-"
GZIP = b"\x1f\x8b"
_CHUNK = 2**20


def problems_of(path: StrPath) -> Problems:
    """An empty list of problems, whose messages name this path."""
    return Problems("standard input" if os.fspath(path) == STDIN else os.fspath(path))


def unpacked_name(path: StrPath) -> Path:
    """The file's name without .gz, as text that any database can store."""
    name = "stdin" if os.fspath(path) == STDIN else os.fsencode(Path(path).name).decode("utf-8", "replace")
    return Path(name[:-3] if name.lower().endswith(".gz") else name)


def read_bytes(path: StrPath, problems: Problems) -> bytes:
    """The content of a file or of standard input, unpacked if it is gzip."""
    try:
        data = _stdin(problems) if os.fspath(path) == STDIN else _file(Path(path), problems)
    except FileNotFoundError:
        problems.refuse("there is no such file; check the path")
    except IsADirectoryError:
        problems.refuse("it is a folder; give one file")
    except OSError as error:
        problems.refuse(f"it cannot be read ({error.strerror}); check the path and its permissions")
    return _gunzipped(data, problems) if data.startswith(GZIP) else data


def _stdin(problems: Problems) -> bytes:
    if sys.stdin is None:
        problems.refuse("it is closed; pipe a file in, or give a path")
    return _bounded(sys.stdin.buffer, problems)


def _file(path: Path, problems: Problems) -> bytes:
    if "\0" in str(path):
        raise FileNotFoundError
    with path.open("rb") as file:
        if os.fstat(file.fileno()).st_size > MAX_BYTES:
            problems.refuse_excess("bytes", MAX_BYTES)
        return _bounded(file, problems)


def _bounded(stream: BinaryIO, problems: Problems) -> bytes:
    """A pipe does not say how long it is."""
    data = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        if data.tell() + len(chunk) > MAX_BYTES:
            problems.refuse_excess("bytes", MAX_BYTES)
        data.write(chunk)
    return data.getvalue()


def _gunzipped(data: bytes, problems: Problems) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            # The first pass keeps nothing, so a file that unpacks to terabytes costs no memory.
            while file.read(_CHUNK):
                if file.tell() > MAX_BYTES:
                    problems.refuse_excess("bytes once unpacked", MAX_BYTES)
            file.seek(0)
            return file.read()
    except (EOFError, OSError, zlib.error):
        problems.refuse("the gzip data is damaged or cut short; pack or copy it again")
