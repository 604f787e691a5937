"""Saves the plans of a table under one name, each with the number of its row."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from tightspan.cli.saving import check_destinations, save_result
from tightspan.formats import ReadOptions
from tightspan.formats.rows import SourceRows
from tightspan.instance import Instance
from tightspan.result import Result

NumberedOutput = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Save each row's plan as solve would: plan.xlsx gives plan-1.xlsx, plan-2.xlsx and so on.",
    ),
]


def save_numbered(
    plans: Iterable[tuple[Instance, Result]],
    path: Path,
    inputs: list[Path],
    source: SourceRows | None,
    reading: ReadOptions,
) -> None:
    """None is saved if one would replace an input."""
    numbered = {path.with_stem(f"{path.stem}-{number}"): plan for number, plan in enumerate(plans, 1)}
    check_destinations(*numbered, plot=None, inputs=inputs)
    for destination, (instance, result) in numbered.items():
        save_result(instance, result, destination, source=source, reading=reading)
