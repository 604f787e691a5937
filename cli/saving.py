"""The files that `solve` and `show` write."""

from collections.abc import Sequence
from pathlib import Path

from tightspan.cli.output import note, warn
from tightspan.errors import InputError
from tightspan.exact import dumps
from tightspan.files import require_writable, write_text
from tightspan.instance import Instance
from tightspan.report.export import write_table
from tightspan.result import Result
from tightspan.text import printable


def check_destinations(*paths: Path | None, plot: Path | None, inputs: Sequence[Path] = ()) -> None:
    """Refuse before the work is done, rather than after."""
    for path in filter(None, paths):
        require_writable(path)
        if any(path.resolve() == source.resolve() for source in inputs):
            raise InputError(f"{path} is the input, and would be lost; give the output another name")
    if plot:
        from tightspan.report.plot import require_plot_path

        require_plot_path(plot)


def save_json(text: str, path: Path) -> None:
    write_text(path, f"{text}\n")
    note(f"Wrote {path}")


def save_result(result: Result, path: Path) -> None:
    """A CSV file can hold only the schedule."""
    if _is_csv(path):
        save_schedule(result, path)
    else:
        save_json(result.to_json(), path)


def save_schedule(result: Result, path: Path) -> None:
    if result.assignment is None:
        warn(f"there is no schedule, so {path} was not written")
    elif _is_csv(path):
        rows = ({"job": job, "machine": machine} for job, machine in result.assignment.items())
        write_table(path, ("job", "machine"), rows)
        note(f"Wrote {path}")
        if any(printable(name) != name for pair in result.assignment.items() for name in pair):
            warn("control characters in names were written as escapes; save as .json to keep names exact")
    else:
        save_json(dumps(result.assignment), path)


def save_plot(instance: Instance, result: Result, path: Path) -> None:
    from tightspan.report import plot

    if not result.loads:
        warn(f"there is no schedule, so {path} was not written")
    else:
        plot.save_plot(instance, result, path)
        note(f"Wrote {path}")


def _is_csv(path: Path) -> bool:
    return path.suffix.lower() == ".csv"
