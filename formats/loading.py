"""From a file to its format and its content, and which files of a folder are read."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tightspan.formats.decoding import decode, is_utf8
from tightspan.formats.detection import KNOWN_SUFFIXES, ZIP, detect, refuse_other_files, without_banner
from tightspan.formats.options import InputFormat, ReadOptions
from tightspan.formats.sources import GZIP, Source, byte_limit, problems_of, read_bytes, unpacked_name
from tightspan.formats.tables.delimited import read_delimited, read_saved_plan
from tightspan.formats.tables.table import Table
from tightspan.formats.tables.workbook import Holding, read_workbook
from tightspan.formats.timings.xml_reports import REPORT_TAG
from tightspan.parsing.problems import Problems, show, show_some


def load(
    path: Source,
    options: ReadOptions,
    problems: Problems,
    holding: Holding = "jobs",
    data: bytes | None = None,
) -> tuple[InputFormat, str | Table]:
    """A file's format, and its content. `holding` says which sheet of a workbook is wanted."""
    data = read_bytes(path, problems) if data is None else data
    refuse_other_files(data, problems)
    if options.input_format == "xlsx" or (options.input_format is None and data.startswith(ZIP)):
        return "xlsx", read_workbook(data, byte_limit(path), options, problems, holding)
    # Tightspan saves a plan as UTF-8, whatever the encoding of the jobs.
    text = decode(data, problems, None if holding == "plan" and is_utf8(data) else options.encoding)
    del data
    if holding == "plan" and (table := read_saved_plan(text, problems)):
        return "csv", table
    suffix = unpacked_name(path).suffix.lower()
    if options.input_format in (None, "json", "jsonl", "junit"):
        text = without_banner(text, suffix, problems)
    found = options.input_format or detect(text, suffix)
    return found, read_delimited(text, options, problems) if found in ("csv", "tsv") else text


def files_of(folder: Path, options: ReadOptions) -> list[Path]:
    """In order of name, subfolders too. Files that options name are left out."""
    with _unless_unreadable(folder):
        named = {Path(path).resolve() for path in options.side_paths}
        return [path for path in _files_in(folder) if not named or path.resolve() not in named]


def instance_files(folder: Path, options: ReadOptions) -> list[Path]:
    """Those of the folder's files that may hold an instance. A warning names the others."""
    problems, paths = problems_of(folder), files_of(folder, options)
    with _unless_unreadable(folder):
        wanted = {path: bool(options.input_format) or _may_be_instance(path, options) for path in paths}
    if others := [str(path.relative_to(folder)) for path, is_wanted in wanted.items() if not is_wanted]:
        problems.warn(f"passed over {show_some(others)}; name a file to have it read")
    if len(others) == len(wanted):
        problems.refuse("the folder holds no instance files; check the path")
    return [path for path, is_wanted in wanted.items() if is_wanted]


@contextmanager
def _unless_unreadable(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fault = f"{show(error.filename)} cannot be read ({error.strerror}); check its permissions"
        problems_of(folder).refuse(fault)


def _files_in(folder: Path) -> Iterator[Path]:
    """Hidden files and the lock files of spreadsheets are passed over."""
    for path in sorted(folder.iterdir(), key=os.path.normcase):
        if path.name.startswith((".", "~$", "__MACOSX")):
            continue
        if not path.is_dir():
            yield path
        elif not path.is_symlink():
            yield from _files_in(path)


def _may_be_instance(path: Path, options: ReadOptions) -> bool:
    """By its ending, or else by its start: a README would only be refused as a bad table."""
    name = unpacked_name(path)
    if name.stem.lower() in ("readme", "license", "licence") or (not path.is_file() and path.exists()):
        return False
    if name.suffix.lower() in KNOWN_SUFFIXES:
        return True
    with path.open("rb") as file:
        head = file.read(4096)
    found = detect(text := head.decode("utf-8-sig", "replace"), "")
    if found in ("junit", "log"):
        # Test reports name no machines, and lie about in many folders.
        is_report = bool(REPORT_TAG.search(text)) if found == "junit" else name.suffix.lower() == ".log"
        return is_report and bool(options.machines or options.machines_file)
    return head.startswith(GZIP) or found != "csv"
