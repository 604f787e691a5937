"""From paths to instances."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from tightspan.errors import InputError
from tightspan.formats.benchmarks.job_shop import read_job_shop
from tightspan.formats.benchmarks.pcmax import read_pcmax
from tightspan.formats.decoding import decode
from tightspan.formats.detection import KNOWN_SUFFIXES, ZIP, detect, refuse_other_files
from tightspan.formats.json.instances import read_json, read_json_lines
from tightspan.formats.options import InputFormat, ReadOptions
from tightspan.formats.rows import SourceRows
from tightspan.formats.sources import GZIP, STDIN, StrPath, files_in, problems_of, read_bytes, unpacked_name
from tightspan.formats.tables.delimited import read_delimited
from tightspan.formats.tables.shapes import from_table
from tightspan.formats.tables.table import Table
from tightspan.instance import Instance
from tightspan.parsing.bulk import collector_paused
from tightspan.parsing.problems import Problems, show, show_some


def read(
    path: StrPath,
    *,
    machines: int | None = None,
    ineligible: str | float | None = None,
    input_format: InputFormat | None = None,
    **options: Any,
) -> Instance:
    """The one instance in a file of any supported format; "-" is standard input.

    `options` are the other fields of `tightspan.formats.ReadOptions`, such as `size_column`. Raises
    InputError, which lists the file's problems. An assumption comes as an InputWarning.
    """
    return read_one(
        path, ReadOptions(machines=machines, ineligible=ineligible, input_format=input_format, **options)
    )


def read_one(path: StrPath, options: ReadOptions) -> Instance:
    return _only_one(_entries(path, options), path)


def read_with_rows(path: StrPath, options: ReadOptions) -> tuple[Instance, SourceRows | None]:
    """The one instance in a file, and the rows that it came from; None for input that is no table."""
    problems = problems_of(path)
    with collector_paused():
        found, content = load(path, options, problems)
        if isinstance(content, Table):
            instance, rows = from_table(content, options, problems, _name(path))
            return instance, rows()
        return _only_one(iter(_from_text(found, content, options, problems, _name(path))), path), None


def _only_one(entries: Iterator[Instance | InputError], path: StrPath) -> Instance:
    first = next(entries)
    if isinstance(first, InputError):
        raise first
    if (second := next(entries, None)) is not None:
        if isinstance(second, InputError):
            raise second
        problems_of(path).refuse("it holds several instances; give one, or solve all with tightspan submit")
    return first


def read_all(
    paths: StrPath | Iterable[StrPath], options: ReadOptions | None = None
) -> Iterator[Instance | InputError]:
    """Lazily, each instance in the files and folders, with an InputError in place of each bad one."""
    options = options or ReadOptions()
    for path in [paths] if isinstance(paths, str | os.PathLike) else paths:
        try:
            is_folder = os.fspath(path) not in (STDIN, "") and os.path.isdir(path)  # noqa: PTH112 (never raises)
            files = _instance_files(Path(path), options) if is_folder else [path]
        except InputError as error:
            yield error
            continue
        for file in files:
            yield from _entries(file, options)


def load(path: StrPath, options: ReadOptions, problems: Problems) -> tuple[InputFormat, str | Table]:
    """A file's format, and its content as a table or as text."""
    data = read_bytes(path, problems)
    refuse_other_files(data, problems)
    if options.input_format == "xlsx" or (options.input_format is None and data.startswith(ZIP)):
        from tightspan.formats.tables.workbook import read_workbook  # openpyxl is slow to import

        return "xlsx", read_workbook(data, options, problems)
    text = decode(data, problems, options.encoding)
    del data
    found = options.input_format or detect(text, unpacked_name(path).suffix.lower())
    return found, read_delimited(text, options, problems) if found in ("csv", "tsv") else text


def _entries(path: StrPath, options: ReadOptions) -> Iterator[Instance | InputError]:
    try:
        with collector_paused():
            entries = _parsed(path, options)
        yield from entries
    except InputError as error:
        yield error.with_traceback(None)  # its frames hold the whole file


def _parsed(path: StrPath, options: ReadOptions) -> Iterable[Instance | InputError]:
    problems, name = problems_of(path), _name(path)
    found, content = load(path, options, problems)
    if isinstance(content, Table):
        return [from_table(content, options, problems, name)[0]]
    return _from_text(found, content, options, problems, name)


def _name(path: StrPath) -> str:
    return unpacked_name(path).stem or "instance"


def _from_text(
    found: InputFormat, content: str, options: ReadOptions, problems: Problems, name: str
) -> Iterable[Instance | InputError]:
    if found == "json":
        return read_json(content, problems, name, options.machines)
    if found == "jsonl":
        return read_json_lines(content, problems, name, options.machines)
    if found == "pcmax":
        return [read_pcmax(content, options, problems, name)]
    return [read_job_shop(content, options, problems, name)]


def _instance_files(folder: Path, options: ReadOptions) -> list[StrPath]:
    problems = problems_of(folder)
    try:
        wanted = {path: bool(options.input_format) or _may_be_instance(path) for path in files_in(folder)}
    except OSError as error:
        problems.refuse(f"{show(error.filename)} cannot be read ({error.strerror}); check its permissions")
    if others := [str(path.relative_to(folder)) for path, is_wanted in wanted.items() if not is_wanted]:
        problems.warn(f"passed over {show_some(others)}; name a file to have it read")
    if len(others) == len(wanted):
        problems.refuse("the folder holds no instance files; check the path")
    return [path for path, is_wanted in wanted.items() if is_wanted]


def _may_be_instance(path: Path) -> bool:
    """By its ending, or else by its start: a README would only be refused as a bad table."""
    name = unpacked_name(path)
    if name.stem.lower() in ("readme", "license", "licence") or (path.exists() and not path.is_file()):
        return False
    if name.suffix.lower() in KNOWN_SUFFIXES:
        return True
    with path.open("rb") as file:
        head = file.read(4096)
    return head.startswith(GZIP) or detect(head.decode("utf-8-sig", "replace"), "") != "csv"
