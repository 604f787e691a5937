"""Writes instances to a file or to stdout, in the format that the file's ending asks for."""

import gzip
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from importlib.resources import files
from itertools import chain, islice
from pathlib import Path

from tightspan.canonical import json_text
from tightspan.errors import InputError
from tightspan.files import replacing
from tightspan.formats.sources import STDIN, unpacked_name
from tightspan.formats.tables.writing import csv_text
from tightspan.instance import Instance

_FORMATS = {"": "json", ".json": "json", ".jsonl": "jsonl", ".ndjson": "jsonl", ".csv": "csv"}


def schema_text() -> str:
    """The JSON Schema of an instance."""
    return files("tightspan.formats.json").joinpath("instance.schema.json").read_text(encoding="utf-8")


def write_instances(instances: Iterable[Instance], path: Path | None, form: str | None = None) -> None:
    """`form` is json, jsonl or csv. Several instances turn json into jsonl."""
    suffix = unpacked_name(path).suffix.lower() if path else ""
    if form is None and suffix not in _FORMATS:
        raise InputError(f"cannot write {suffix} files; end the name in .json, .jsonl or .csv")
    to_file = stdout_is_a_file() if path is None or str(path) == STDIN else True
    write_out(_texts(iter(instances), form or _FORMATS[suffix], to_file=to_file), path)


def stdout_is_a_file() -> bool:
    """Excel may then open it. A program behind a pipe would take Excel's mark for part of a heading."""
    try:
        return stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    except (OSError, ValueError):
        return False


def write_out(texts: Iterable[str], path: Path | None) -> None:
    """As UTF-8, whatever the locale; packed where the name ends in .gz."""
    chunks = (text.encode() for text in texts)
    if path is None or str(path) == STDIN:
        sys.stdout.buffer.writelines(chunks)
        return
    with replacing(path) as draft, draft.open("wb") as file:
        if path.suffix.lower() != ".gz":
            file.writelines(chunks)
            return
        with gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
            packed.writelines(chunks)


def _texts(instances: Iterator[Instance], form: str, *, to_file: bool) -> Iterator[str]:
    first = list(islice(instances, 2))
    if form == "csv":
        if len(first) > 1:
            raise InputError("a CSV file holds one instance, but there are several; write .jsonl instead")
        text = csv_text(first[0])
        # Without the mark, Excel opens UTF-8 in its own code page.
        yield f"\ufeff{text}" if to_file and not text.isascii() else text
    else:
        for instance in chain(first, instances):
            yield json_text(instance, job_a_line=form == "json" and len(first) == 1) + "\n"
