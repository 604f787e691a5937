"""How an upload is read: the choices that a page offers in place of flags, and what they lead to."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import islice
from pathlib import PurePosixPath
from typing import IO, Any

from tightspan.building.vocabulary import best_for, words_of
from tightspan.client.options import BatchOptions
from tightspan.client.submissions import NAMING_FILES, Submission
from tightspan.diagnostics import Diagnostic
from tightspan.errors import InputError
from tightspan.formats import NamedFile, ReadOptions
from tightspan.formats.previews import ROLE_OPTIONS, Preview, PreviewColumn, preview
from tightspan.instance import Instance
from tightspan.options import SolveOptions
from tightspan.report import facts
from tightspan.server import bodies
from tightspan.server.heavy_work import is_large
from tightspan.server.pages.fields import FILE_ROLES, ROLES, chosen_options
from tightspan.text import listed

Choices = Mapping[str, str]
"""The value of each input of the page, by its name."""

ROLE, CAPACITY, FILL, COST, FILE = "role:", "capacity:", "fill:", "cost:", "file:"
"""These begin the name of an input that is about one column, one word among the costs, or one file."""
LEFT_OUT = "none"

LIMITS = ("machines", "max_load", "max_jobs", "min_jobs", "without", "max_cost")
GOAL = ("objective", "time_limit")
FIELD_ROLES = tuple(ROLE_OPTIONS.values())
"""Input that is no table shows no columns, so the names of its fields are typed."""
_LISTED = ("sheet", "spread_over")
_WITH_CONTROLS = {*LIMITS, *GOAL, *_LISTED, *NAMING_FILES, *FIELD_ROLES, "fill", "cost_map"}
MORE_READING, MORE_SOLVING = (
    [option.name for kind in kinds for option in fields(kind) if option.name not in _WITH_CONTROLS]
    for kinds in ([ReadOptions], [SolveOptions, BatchOptions])
)

_FIRST_ROWS, _FIRST_COLUMNS, _ROWS_SEARCHED, _MOST_WORDS, _MOST_EDITED_BYTES = 8, 40, 2000, 12, 200_000


@dataclass(frozen=True)
class FileView:
    """What the page shows of one file: its first rows, and any later ones that have a fault.

    Attributes:
        name: The file's name.
        found: How it was read, without its rows and its instance.
        columns: The columns to show, each with its position.
        rows: The rows to show, each with its number.
        wrong: The row and the column of each fault. One without a column is about the whole row.
        text: The text of a small file, which can be mended on the page.
    """

    name: str
    found: Preview
    columns: list[tuple[int, PreviewColumn]]
    rows: list[tuple[int, list[str]]]
    wrong: set[tuple[int, str | int | None]]
    text: str | None


@dataclass(frozen=True)
class Reading:
    """An upload under some choices.

    Attributes:
        job_files: The names of the files that hold jobs. Each becomes a run.
        files: One of those, and then each file that says more about the jobs or the machines.
        dimensions: Such as "16 jobs on 5 machines". It is empty if the file cannot be read.
        summary: What else was found.
        faults: Why it cannot be read, or else why it was refused.
        warnings: The assumptions that were made.
        cost_words: The words among the costs, which each need a number.
        labels: The columns of the table of machines.
    """

    job_files: list[str]
    files: list[FileView]
    dimensions: str
    summary: list[facts.Fact]
    faults: Sequence[Diagnostic]
    warnings: list[Diagnostic]
    cost_words: list[str]
    labels: list[str]


def submission_of(files: Mapping[str, bytes], choices: Choices, max_bytes: int) -> Submission:
    """The batch that the files make under these choices. Raises InputError for a choice that cannot hold."""
    options = chosen_options((*LIMITS, *GOAL, *_LISTED, *FIELD_ROLES, *MORE_READING, *MORE_SOLVING), choices)
    kept = {name: content for name, content in files.items() if choices.get(FILE + name) != LEFT_OUT}
    for name in kept:
        if (option := choices.get(FILE + name)) in NAMING_FILES:
            _give_once(options, option, name, FILE_ROLES[option])
    for column, role in _about(ROLE, choices):
        if role == "resource":
            capacity, fill = (choices.get(kind + column, "").strip(" %") for kind in (CAPACITY, FILL))
            options.setdefault("resource", []).append(f"{column}={capacity}" if capacity else column)
            if fill:
                options.setdefault("fill", []).append(f"{column}={fill}%")
        elif (option := ROLE_OPTIONS.get(role)) in bodies.REPEATABLE:
            options.setdefault(option, []).append(column)
        elif option:
            _give_once(options, option, column, ROLES[role])
    if options.keys() & {"cost_column", "costs_file"} and (costs := list(_about(COST, choices))):
        options["cost_map"] = ",".join(map("=".join, costs))
    if "machines_file" not in options:  # its list has then left the page
        options.pop("spread_over", None)
    submission = Submission(None, options, kept, max_bytes=max_bytes)
    if not submission.inputs:
        raise InputError("no file holds the jobs; choose one under “Which file is what”")
    return submission


def read_upload(
    files: Mapping[str, bytes], choices: Choices, max_bytes: int, refusal: Sequence[Diagnostic] = ()
) -> Reading:
    """Read the file of jobs that was chosen, or that the `refusal` of a submission names, or the first."""
    try:
        submission = submission_of(files, choices, max_bytes)
        options, error = submission.read_options, None
    except InputError as fault:  # the table must still show, since the fix may be one of its choices
        submission, options, error = Submission(files=files, max_bytes=max_bytes), ReadOptions(), fault
    named = {choices.get(FILE + name): name for name in files}
    others = [named[option] for option in NAMING_FILES if option in named]
    job_files = [name for name in submission.files if name not in others] or list(files)
    wanted = [*(fault.file for fault in refusal), choices.get("show"), job_files[0]]
    main = submission.file(next(name for name in wanted if name and name in job_files))
    found = preview(main, options, _ROWS_SEARCHED)
    headings = {column.name for column in found.columns}
    if headings and (stale := {ROLE + name for name, _ in _about(ROLE, choices) if name not in headings}):
        # They were made for another sheet, or for the file before it was mended.
        fitting = {name: value for name, value in choices.items() if name not in stale}
        return read_upload(files, fitting, max_bytes, refusal)
    error = error or found.error
    faults, views = error.diagnostics if error else refusal, {}
    plain = ReadOptions(decimal=options.decimal, encoding=options.encoding)
    sides = {name: preview(submission.file(name), plain, _ROWS_SEARCHED) for name in others}
    for name, seen in (sides | {main.name: found}).items():
        views[name] = _file_view(submission.file(name), options if seen is found else plain, seen, faults)
    machines = sides.get(named.get("machines_file", ""), Preview())
    instance = None if error else found.instance
    return Reading(
        job_files,
        [views.pop(main.name), *views.values()],
        facts.dimensions(instance) if instance else "",
        _summary(instance, found.instance_count, job_files) if instance else [],
        faults,
        [diagnostic for warning in found.warnings for diagnostic in warning.diagnostics],
        _cost_words(found, sides.get(named.get("costs_file", ""), Preview()), options.marker),
        [column.name for column in machines.columns[1:]],
    )


def guessed_roles(new: Mapping[str, bytes]) -> dict[str, str]:
    """Choices that take a file for the machines or the costs, where its name or its first heading says so."""
    roles = {}
    for name, content in new.items():
        last_word = words_of(PurePosixPath(name).stem)[-1:]
        columns = [] if is_large(len(content), [content]) else preview(NamedFile(name, content)).columns
        if last_word in (["cost"], ["costs"]):
            roles[FILE + name] = "costs_file"
        elif best_for("machines", [*last_word, *(column.name for column in columns[:1])]):
            roles[FILE + name] = "machines_file"
    return {name: role for name, role in roles.items() if list(roles.values()).count(role) == 1}


def _about(kind: str, choices: Choices) -> Iterator[tuple[str, str]]:
    """What each filled input of this kind is about, and its value."""
    for name, value in choices.items():
        if name.startswith(kind) and value.strip():
            yield name.removeprefix(kind), value.strip()


def _give_once(options: dict[str, Any], option: str, name: str, role: str) -> None:
    if options.setdefault(option, name) != name:
        raise InputError(f"{options[option]!r} and {name!r} are both set to “{role}”; keep one")


def _file_view(
    file: NamedFile, options: ReadOptions, found: Preview, faults: Sequence[Diagnostic]
) -> FileView:
    places = (fault.place for fault in faults if fault.file == file.name)
    wrong = {(row, place.column) for place in places if (row := place.row or place.line)}
    wrong_rows, wrong_columns = ({cell[part] for cell in wrong} for part in (0, 1))
    last = max((row for row, _ in wrong), default=0)
    if len(found.rows) < found.row_count and last > found.row_numbers[-1]:
        found = preview(file, options, last)
    rows = enumerate(zip(found.row_numbers, found.rows, strict=True))
    columns = enumerate(found.columns)
    return FileView(
        file.name,
        replace(found, rows=[], row_numbers=[], instance=None, warnings=[], error=None),
        [(at, column) for at, column in columns if at < _FIRST_COLUMNS or column.name in wrong_columns],
        [row for at, row in rows if at < _FIRST_ROWS or row[0] in wrong_rows],
        wrong,
        _editable(file.content),
    )


def _summary(instance: Instance, instances: int, job_files: Sequence[str]) -> list[facts.Fact]:
    lines = {
        "jobs": listed(instance.job_ids),
        "machines": listed(instance.machines, 12),
        "rules": facts.rules(instance),
        "instances": f"This is the first of {instances:,} in the file. Each gets a run." * (instances > 1),
        "files": f"Each of the {len(job_files):,} files of jobs gets a run, under the same choices."
        * (len(job_files) > 1),
    }
    return [(label, text) for label, text in lines.items() if text]


def _cost_words(jobs: Preview, costs: Preview, ineligible: str) -> list[str]:
    cells = [row[at] for at, column in enumerate(jobs.columns) if column.role == "cost" for row in jobs.rows]
    cells += [cell for row in costs.rows for cell in row[1:]]
    distinct = (cell.strip().casefold() for cell in dict.fromkeys(cells))
    words = dict.fromkeys(word for word in distinct if word[:1].isalpha() and word != ineligible)
    return list(islice(words, _MOST_WORDS))


def _editable(content: bytes | IO[bytes]) -> str | None:
    if not isinstance(content, bytes) or len(content) > _MOST_EDITED_BYTES or b"\0" in content:
        return None
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return None
