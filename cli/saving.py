"""The files that commands save. A file's ending decides what it holds, and any unknown ending gets JSON."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated

import typer

from tightspan.cli.output import note, warn
from tightspan.cli.progress import progress_bar
from tightspan.errors import InputError
from tightspan.exact import Number, dumps
from tightspan.files import require_writable, write_text
from tightspan.formats import ReadOptions
from tightspan.formats.rows import SourceRows
from tightspan.instance import Instance
from tightspan.report.export import write_table
from tightspan.result import Result
from tightspan.text import printable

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


def check_destinations(*paths: Path | None, plot: Path | None, inputs: Sequence[Path | None] = ()) -> None:
    """Refuse a file that cannot be written or that would replace another, before the work is done."""
    sources, taken = {source.resolve() for source in inputs if source}, set()
    for path in filter(None, [*paths, plot]):
        require_writable(path)
        if path.resolve() in sources:
            raise InputError(f"{path} is the input, and would be lost; give the output another name")
        if path.resolve() in taken and not path.is_symlink():  # such as /dev/stdout, which takes several
            raise InputError(f"{path} is named for two outputs; give each a name of its own")
        taken.add(path.resolve())
    if plot:
        from tightspan.report.plot import require_plot_path

        require_plot_path(plot)


def read_for_output(
    file: str, reading: ReadOptions, output: Path | None
) -> tuple[Instance, SourceRows | None]:
    """Read the instance, with its own rows if `output` is a workbook. A plan too long for one is refused."""
    from tightspan.formats import read_one, read_with_rows

    if output is None or output.suffix.lower() != ".xlsx":
        return read_one(file, reading), None
    from tightspan.report.workbook import require_fits

    instance, source = read_with_rows(file, reading)
    require_fits(instance, source, output)
    return instance, source


def save_result(
    instance: Instance,
    result: Result,
    path: Path,
    *,
    target: Number | None = None,
    source: SourceRows | None = None,
    schedule_only: bool = False,
) -> None:
    """Save a result by the name's ending: a table for .csv, a workbook for .xlsx, a page for .html, or JSON.

    Args:
        instance: The instance that was solved.
        result: Without a schedule, it makes no table and no workbook, and a warning says so.
        path: The file to write.
        target: The solve's target, if it had one.
        source: The user's own rows, for a workbook. Without them it has the instance's columns.
        schedule_only: Whether JSON holds just each job's machine, rather than the whole result.
    """
    ending = path.suffix.lower()
    if ending == ".html":
        from tightspan.report.pages.page import write_result_page

        write_result_page(instance, result, path, target)
        note(f"Wrote {path}")
    elif ending not in (".csv", ".xlsx") and not schedule_only:
        save_json(result.to_json(), path)
    elif result.assignment is None:
        warn_of_no_schedule(path)
    elif ending == ".csv":
        write_table(
            path, ("job", "machine"), ({"job": j, "machine": m} for j, m in result.assignment.items())
        )
        _note_table(path, result.assignment)
    elif ending == ".xlsx":
        from tightspan.report.workbook import write_workbook

        with progress_bar("writing"):
            write_workbook(instance, result, path, target, source)
        _note_table(path, result.assignment)
    else:
        save_json(dumps(result.assignment), path)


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


def _note_table(path: Path, assignment: Mapping[str, str]) -> None:
    note(f"Wrote {path}")
    if any(printable(name) != name for pair in assignment.items() for name in pair):
        warn("control characters in names were written as escapes; save as .json to keep names exact")


def warn_of_no_schedule(path: Path) -> None:
    """Say why the file was not written."""
    stale = "; the file of that name is an older one" if path.is_file() else ""
    warn(f"there is no schedule, so {path} was not written{stale}")
