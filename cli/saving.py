"""The files that commands save. A file's ending decides what it holds, and any unknown ending gets JSON."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from tightspan.cli.output import note, warn
from tightspan.cli.progress import progress_bar
from tightspan.errors import InputError
from tightspan.exact import Number, dumps
from tightspan.files import require_ending, require_writable, write_text
from tightspan.formats import ReadOptions
from tightspan.formats.rows import SourceRows
from tightspan.instance import Instance
from tightspan.report.export import write_chunks
from tightspan.report.plan_files import PlanFormat, plan_chunks
from tightspan.report.subject import Subject
from tightspan.result import Result
from tightspan.text import printable

_PLAN_FORMATS: dict[str, PlanFormat] = {".csv": "csv", ".xlsx": "xlsx", ".html": "html"}
_SQLITE = b"SQLite format 3\0"

Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Save the result as .json, the plan as .csv or .xlsx, or a report as .html.",
    ),
]
"""The option whose value goes to `save_result`."""
MachineSheets = Annotated[
    Path | None,
    typer.Option(
        "--machine-sheets",
        metavar="FILE",
        help="Save a sheet for each machine, with the input's other columns: .html to print, or .xlsx.",
    ),
]
"""The option whose value goes to `save_machine_sheets`."""


def check_destinations(
    *paths: Path | None,
    plot: Path | None = None,
    machine_sheets: Path | None = None,
    inputs: Sequence[Path | None] = (),
    plans: Sequence[Path | None] = (),
) -> None:
    """Refuse a file that cannot be written or that would replace another, before the work is done.

    One of the `plans` may be replaced by the new plan, if it holds nothing else.
    """
    taken = set()
    for path in filter(None, [*paths, machine_sheets, plot]):
        require_writable(path)
        if is_among(path, inputs):
            raise InputError(f"{path} is the input, and would be lost; give the output another name")
        if _begins_with(path, _SQLITE):
            raise InputError(f"{path} is a database, and would be lost; give the output another name")
        if is_among(path, plans) and not (path in paths and _holds_only_a_plan(path)):
            raise InputError(
                f"{path} holds more than the earlier plan, and would be lost; give the output another name"
            )
        if path.resolve() in taken and not path.is_symlink():  # such as /dev/stdout, which takes several
            raise InputError(f"{path} is named for two outputs; give each a name of its own")
        taken.add(path.resolve())
    if machine_sheets:
        require_ending(machine_sheets, [".html", ".xlsx"], "the machines' sheets")
    if plot:
        from tightspan.report.plot import require_plot_path

        require_plot_path(plot)


def is_among(path: Path, inputs: Sequence[Path | None]) -> bool:
    """Whether the file is one of the inputs under any name, lies in one that is a folder, or is piped in."""
    if not path.is_file():
        return False
    output = path.stat()
    return any(os.path.samestat(output, found) for name in inputs if name for found in _files_in(name))


def _files_in(name: Path) -> Iterator[os.stat_result]:
    for path in name.rglob("*") if name.is_dir() else [name]:
        with suppress(OSError):  # the reader says what is wrong with an input
            yield os.fstat(0) if str(path) == "-" else path.stat()


def _begins_with(path: Path, signature: bytes) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(signature)) == signature
    return False


def _holds_only_a_plan(path: Path) -> bool:
    """A workbook can hold notes, colours and charts in too many places, so any that a user saved is kept."""
    from tightspan.formats.claims import read_assignment, read_claim
    from tightspan.formats.detection import ZIP
    from tightspan.formats.previews import preview
    from tightspan.report.sheets import is_unedited

    if _begins_with(path, ZIP):
        return is_unedited(path)
    try:
        read_claim(path)  # it refuses JSON with a field that is no part of a result
        if not (columns := preview(path, rows=0).columns):
            return True
        lines = sum(1 for line in path.read_bytes().splitlines() if line.strip())
        return len(columns) == len(("job", "machine")) and lines == 1 + len(read_assignment(path))
    except InputError:
        return False


def read_for_output(
    file: str, reading: ReadOptions, output: Path | None, machine_sheets: Path | None = None
) -> tuple[Instance, SourceRows | None]:
    """Read the instance, with its rows if an output shows them. A plan too long for a sheet is refused."""
    from tightspan.formats import read_one, read_with_rows

    has_workbook = any(path and path.suffix.lower() == ".xlsx" for path in (output, machine_sheets))
    if not (has_workbook or machine_sheets):
        return read_one(file, reading), None
    instance, source = read_with_rows(file, reading)
    if has_workbook:
        from tightspan.report.workbook import require_fits

        require_fits(instance, source)
    return instance, source


def save_result(
    instance: Instance,
    result: Result,
    path: Path,
    *,
    target: Number | None = None,
    source: SourceRows | None = None,
    reading: ReadOptions | None = None,
    schedule_only: bool = False,
) -> None:
    """Save a result by the name's ending: a table for .csv, a workbook for .xlsx, a page for .html, or JSON.

    Args:
        instance: The instance that was solved.
        result: Without a schedule, it makes no table and no workbook, and a warning says so.
        path: The file to write.
        target: The solve's target, if it had one.
        source: The user's own rows, for a workbook. Without them it has the instance's columns.
        reading: How the input was read, which gives the user's words for the costs.
        schedule_only: Whether JSON holds just each job's machine, rather than the whole result.
    """
    ending = path.suffix.lower()
    if kind := _PLAN_FORMATS.get(ending):
        subject = Subject(instance, result, target, source=source)
        _save_plan(subject.with_cost_words(reading) if reading else subject, path, kind)
    elif not schedule_only:
        save_json(result.to_json(), path)
    elif result.assignment is None:
        warn_of_no_schedule(path)
    else:
        save_json(dumps(result.assignment), path)


def save_machine_sheets(
    instance: Instance, result: Result, path: Path, source: SourceRows | None = None
) -> None:
    """Save each machine's jobs with the `source` columns: as a workbook for .xlsx, and else as pages."""
    kind: PlanFormat = "sheets-xlsx" if path.suffix.lower() == ".xlsx" else "sheets"
    _save_plan(Subject(instance, result, source=source), path, kind)


def save_instance(instance: Instance, path: Path) -> None:
    """Save an instance as a table for .csv, and else as JSON."""
    if path.suffix.lower() != ".csv":
        save_json(instance.to_json(), path)
        return
    from tightspan.formats.saving import write_instances

    write_instances([instance], path)
    note(f"Wrote {path}")


def save_json(text: str, path: Path) -> None:
    """Save JSON text, and say that it is JSON where the name does not."""
    write_text(path, f"{text}\n")
    note(f"Wrote {path}" if path.suffix.lower() == ".json" else f"Wrote {path} as JSON")


def save_plot(instance: Instance, result: Result, path: Path) -> None:
    """Save the result's plot, or warn that there is no schedule to draw."""
    from tightspan.report import plot

    if result.loads:
        plot.save_plot(instance, result, path)
        note(f"Wrote {path}")
    else:
        warn_of_no_schedule(path)


def _save_plan(subject: Subject, path: Path, kind: PlanFormat) -> None:
    if kind != "html" and not (subject.result and subject.result.assignment is not None):
        warn_of_no_schedule(path)
        return
    with progress_bar("writing"):
        write_chunks(path, plan_chunks(subject, kind))
    note(f"Wrote {path}")
    names = "".join((*subject.instance.job_ids, *subject.instance.machines))
    if kind in ("csv", "xlsx") and printable(names) != names:
        warn("control characters in names were written as escapes; save as .json to keep names exact")


def warn_of_no_schedule(path: Path) -> None:
    """Say why the file was not written."""
    stale = "; the file of that name is an older one" if path.is_file() else ""
    warn(f"there is no schedule, so {path} was not written{stale}")
