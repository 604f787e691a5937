"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from tightspan.errors import InputError
from tightspan.exact import Number
from tightspan.options import Method

Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on stdout.")]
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

TimeLimit = Annotated[
    float, typer.Option("--time-limit", metavar="SECONDS", help="The time for each instance.")
]
Gap = Annotated[
    float, typer.Option("--gap", metavar="G", help="Stop once (makespan - bound) / makespan is at most G.")
]
Seed = Annotated[int, typer.Option("--seed", metavar="N", help="Seed of the random choices.")]
MethodName = Annotated[
    Method,
    typer.Option("--method", help="auto: every stage. paper: the configuration-LP, then the local search."),
]
Target = Annotated[
    str | None,
    typer.Option(
        "--target", metavar="T", help="Find a schedule within 11/6 x T, or prove that none ends by T."
    ),
]
Initial = Annotated[
    Path | None,
    typer.Option(
        "--initial",
        metavar="FILE",
        help="Start from this schedule: a result, a JSON object of job to machine, or a job,machine CSV.",
    ),
]
WorkLimit = Annotated[
    float | None,
    typer.Option(
        "--work-limit", metavar="W", help="A budget that makes a solve repeat exactly; 1 takes 1 to 2 s."
    ),
]


def parse_target(text: str | None) -> Number | None:
    """The exact value of `--target`."""
    if text is None:
        return None
    from tightspan.formats.numbers import parse_number

    try:
        return parse_number(text)
    except InputError as error:
        raise InputError(f"--target: {error}") from None
