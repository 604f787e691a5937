"""`tightspan convert`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from tightspan.cli.flags import with_read_options
from tightspan.cli.output import warn
from tightspan.errors import InputError
from tightspan.formats import ReadOptions

if TYPE_CHECKING:
    from tightspan.instance import Instance


@with_read_options
def convert(
    paths: Annotated[
        list[str] | None, typer.Argument(metavar="PATH...", help="Files or folders; - for standard input.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Where to write; else stdout.")
    ] = None,
    to: Annotated[
        Literal["json", "jsonl", "csv"] | None,
        typer.Option("--to", help="The format; else by the ending of --output, else json."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="The same as --to json.")] = False,
    schema: Annotated[bool, typer.Option("--schema", help="Write the JSON Schema of an instance.")] = False,
    *,
    reading: ReadOptions,
) -> None:
    """Rewrite any input as JSON, JSON Lines or CSV.

    It also shows how a file is understood. Several instances are written as JSON Lines.

    \b
    Examples:
      tightspan convert plan.xlsx
      tightspan convert durations.json --machines 8 --output shards.csv
      tightspan convert instances/ --output all.jsonl.gz
      tightspan convert --schema
    """
    from tightspan.cli.saving import check_destinations
    from tightspan.formats.saving import schema_text, write_instances, write_out

    if schema == bool(paths):
        raise InputError("give either a file to convert, or --schema")
    if as_json and to not in (None, "json"):
        warn(f"--json is the same as --to json, so --to {to} has no effect")
    check_destinations(output, plot=None, inputs=[*map(Path, paths or ()), *map(Path, reading.side_paths)])
    if not paths:
        write_out([schema_text()], output)
    else:
        write_instances(_instances(paths, reading), output, "json" if as_json else to)


def _instances(paths: list[str], reading: ReadOptions) -> Iterator["Instance"]:
    """Goes on past a bad entry, so that the refusal can list the others too."""
    from tightspan.formats import read_all
    from tightspan.limits import MAX_PROBLEMS

    faults: list[str] = []
    for entry in read_all(paths, reading):
        if isinstance(entry, InputError):
            faults.append(str(entry))
        elif not faults:
            yield entry
        if len(faults) == MAX_PROBLEMS:
            faults.append("The rest was not checked.")
            break
    if faults:
        raise InputError("\n".join(faults))
