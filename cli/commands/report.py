"""`tightspan report`."""

from pathlib import Path
from typing import Annotated

import typer

from tightspan.cli import options
from tightspan.cli.batches import open_client
from tightspan.cli.output import note
from tightspan.cli.progress import progress_bar
from tightspan.cli.saving import check_destinations
from tightspan.errors import InputError


def report(
    batch: options.OptionalBatch = None,
    run: Annotated[
        int | None, typer.Option("--run", metavar="RUN", help="One run, in place of a batch.")
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The .html file to write.")
    ] = Path("report.html"),
) -> None:
    """Write one HTML page on a batch or a run.

    The page needs no network and no other file. That of a run, or of a batch
    with one run, opens on its plan.

    \b
    Examples:
      tightspan report monday --output monday.html
      tightspan report --run 12 --output run.html
    """
    from tightspan.report import write_batch_page, write_run_page

    check_destinations(output)
    if run is not None and batch is None:
        write_run_page(open_client(), run, output)
    elif batch is not None and run is None:
        with progress_bar("drawing", 1) as update:
            write_batch_page(open_client(), batch, output, update)
    else:
        raise InputError("give either a batch, or --run RUN")
    note(f"Wrote {output}")
