"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on stdout.")]
File = Annotated[str, typer.Argument(metavar="FILE", help="The instance; - for standard input.")]
Batch = Annotated[str, typer.Argument(metavar="BATCH", help="A batch's id or name.")]
OptionalBatch = Annotated[str | None, typer.Argument(metavar="[BATCH]", help="A batch's id or name.")]
Full = Annotated[bool, typer.Option("--full", help="Print every machine and job, however many.")]
Plot = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Save a plot as .png, .svg or .pdf.")
]
Limit = Annotated[
    int | None,
    typer.Option(
        "--limit", metavar="N", min=0, help="Rows to print; 0 for all.  [default: 50; all with --json]"
    ),
]

Seed = Annotated[int, typer.Option("--seed", metavar="N", help="The seed of the random choices.")]
TotalTime = Annotated[
    float, typer.Option("--time-limit", metavar="SECONDS", help="The time for the whole search.")
]
