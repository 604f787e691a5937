"""`tightspan export`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from tightspan.cli import options, saving
from tightspan.cli.batches import open_client
from tightspan.cli.output import note, print_json, warn
from tightspan.cli.progress import progress_bar
from tightspan.report.export import TableFormat
from tightspan.text import counted


def export(
    batch: options.Batch,
    output: Annotated[
        str,
        typer.Option("--output", "-o", metavar="FILE", help="A .csv, .jsonl or .xlsx file; - for stdout."),
    ] = "-",
    assignments: Annotated[
        bool, typer.Option("--assignments", help="A row for each job, with its machine, not for each run.")
    ] = False,
    failures: Annotated[
        bool, typer.Option("--failures", help="A row for each dual of each failure certificate.")
    ] = False,
    table_format: Annotated[
        TableFormat | None,
        typer.Option("--format", help="Else by the file's ending, and CSV on stdout."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Write a batch's runs, assignments or certificates as a table.

    \b
    Examples:
      tightspan export monday --output runs.xlsx
      tightspan export monday --assignments --output plan.csv
      tightspan export monday --failures --output duals.csv
      tightspan export monday --format jsonl | jq .gap
    """
    write = partial(open_client().export, batch, output, assignments=assignments, failures=failures)
    if output == "-":
        if as_json and table_format not in (None, "jsonl"):
            warn(f"--json prints JSON Lines, so --format {table_format} has no effect")
        write(table_format="jsonl" if as_json else table_format)
        return
    saving.check_destinations(Path(output))
    with progress_bar("exporting") as update:
        rows = write(table_format=table_format, on_progress=update)
    if as_json:
        print_json({"output": output, "rows": rows})
    else:
        note(f"Wrote {counted(rows, 'row')} to {output}")
