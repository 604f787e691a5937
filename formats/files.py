"""From paths to instances."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeGuard, cast

from tightspan.errors import InputError
from tightspan.formats.assembly.side_files import SideFiles, read_side_files
from tightspan.formats.assembly.steps import assemble
from tightspan.formats.loading import instance_files, load
from tightspan.formats.options import InputFormat, ReadOptions
from tightspan.formats.readers import Entry, Reader
from tightspan.formats.report_folders import read_folder
from tightspan.formats.rows import SourceRows
from tightspan.formats.sources import (
    NamedFile,
    Source,
    StrPath,
    is_source,
    is_stdin,
    problems_of,
    unpacked_name,
)
from tightspan.formats.tables.table import Table
from tightspan.formats.timings.grouping import report_draft
from tightspan.instance import Instance
from tightspan.parsing.bulk import collector_paused


def read(
    path: Source,
    *,
    machines: int | None = None,
    ineligible: str | float | None = None,
    input_format: InputFormat | None = None,
    **options: Any,
) -> Instance:
    """The one instance in a file of any supported format.

    Args:
        path: The file, or a `tightspan.formats.NamedFile`; "-" is standard input. A folder of test reports
            is one suite.
        machines: The number of identical machines, for a file that names none.
        ineligible: The size that means "not on this machine".
        input_format: The format, where the content is not to decide.
        options: The other fields of `tightspan.formats.ReadOptions`, such as `size_column`. `without` takes
            one name or several, and `only` a path or a list of ids.

    Raises:
        InputError: It lists the file's problems. An assumption comes as an InputWarning.
    """
    return read_one(
        path, ReadOptions(machines=machines, ineligible=ineligible, input_format=input_format, **options)
    )


def read_one(path: Source, options: ReadOptions) -> Instance:
    """Like `read`, with the options as one object."""
    if _is_folder(path):
        return _suite(Path(path), options)
    return _only_one(_entries(path, options, _side_files([path], options)), path)


def read_with_rows(path: Source, options: ReadOptions) -> tuple[Instance, SourceRows | None]:
    """The one instance in a file, and the rows that it came from; None for input that is no table."""
    if _is_folder(path):
        return _suite(Path(path), options), None
    with collector_paused():
        reader, content = _opened(path, options, _side_files([path], options), is_alone=True)
        if isinstance(content, Table):
            return reader.with_rows(content)
        return _only_one(iter(reader.entries(content)), path), None


def read_all(paths: Source | Iterable[Source], options: ReadOptions | None = None) -> Iterator[Entry]:
    """Lazily, each instance in the files and folders, with an InputError in place of each bad one."""
    options = options or ReadOptions()
    paths = [paths] if is_source(paths) else list(cast("Iterable[Source]", paths))
    try:
        side = _side_files(paths, options)
    except InputError as error:
        yield error
        return
    for path in paths:
        if not _is_folder(path):
            yield from _entries(path, options, side, is_alone=len(paths) == 1)
            continue
        try:
            files = instance_files(Path(path), options)
        except InputError as error:
            yield error
            continue
        for file in files:
            yield from _entries(file, options, side, is_alone=False)


def _is_folder(path: Source) -> TypeGuard[StrPath]:
    return not isinstance(path, NamedFile) and not is_stdin(path) and os.path.isdir(path)  # noqa: PTH112 (never raises)


def _suite(folder: Path, options: ReadOptions) -> Instance:
    problems, side = problems_of(folder), _side_files([folder], options)
    Reader("junit", folder.name, options, side, problems).require_options_served(is_alone=True)
    with collector_paused():
        draft = report_draft(read_folder(folder, options, problems), folder.resolve().name or "instance")
        return assemble(draft, options, side)


def _side_files(paths: list[Source], options: ReadOptions) -> SideFiles:
    if options.side_paths and sum(map(is_stdin, (*paths, *options.side_paths))) > 1:
        raise InputError(
            "standard input can be read only once; give - for one file, and a path for the others"
        )
    return read_side_files(options)


def _opened(
    path: Source, options: ReadOptions, side: SideFiles, *, is_alone: bool
) -> tuple[Reader, str | Table]:
    problems = problems_of(path)
    found, content = load(path, options, problems)
    reader = Reader(found, unpacked_name(path).stem or "instance", options, side, problems)
    reader.require_options_served(is_alone=is_alone)
    return reader, content


def _entries(
    path: Source, options: ReadOptions, side: SideFiles, *, is_alone: bool = True
) -> Iterator[Entry]:
    try:
        with collector_paused():
            reader, content = _opened(path, options, side, is_alone=is_alone)
            entries = reader.entries(content)
            del content  # before the collector would look through it
        yield from entries
    except InputError as error:
        yield error.with_traceback(None)  # its frames hold the whole file


def _only_one(entries: Iterator[Entry], path: Source) -> Instance:
    first = next(entries)
    if isinstance(first, InputError):
        raise first
    if (second := next(entries, None)) is not None:
        if isinstance(second, InputError):
            raise second
        problems_of(path).refuse("it holds several instances; give one, or solve all with tightspan submit")
    return first
