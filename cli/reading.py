"""The reading options that every command with an input file shares."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from tightspan.formats.options import InputFormat, ReadOptions


def _option(flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Reading", show_default=False)


_FLAGS = {
    "machines": Annotated[
        int | None, _option("--machines", "N", "Identical machines, for a file that names none.")
    ],
    "ineligible": Annotated[
        str | None, _option("--ineligible", "VALUE", "The size that means 'not on this machine'.")
    ],
    "input_format": Annotated[
        InputFormat | None,
        _option("--input-format", "FORMAT", "json, jsonl, csv, tsv, xlsx, pcmax or fjs; else by content."),
    ],
    "job_column": Annotated[str | None, _option("--job-column", "NAME", "The column of job ids.")],
    "size_column": Annotated[str | None, _option("--size-column", "NAME", "The column of sizes.")],
    "machines_column": Annotated[
        str | None, _option("--machines-column", "NAME", "The column of eligible machines.")
    ],
    "ignore_columns": Annotated[
        list[str] | None, _option("--ignore-column", "NAME", "A column to leave out; may be repeated.")
    ],
    "list_separator": Annotated[
        str | None, _option("--list-separator", "TEXT", "What parts the machines in a cell: '|', space, ...")
    ],
    "decimal": Annotated[str | None, _option("--decimal", "MARK", "The decimal mark: '.' or ','.")],
    "encoding": Annotated[str | None, _option("--encoding", "NAME", "The text encoding, such as cp1251.")],
    "sheet": Annotated[str | None, _option("--sheet", "NAME", "The sheet of a workbook.")],
}


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show a command's `reading: ReadOptions` parameter to Typer as one flag for each field."""
    signature = inspect.signature(command, eval_str=True)
    own = [parameter for parameter in signature.parameters.values() if parameter.name != "reading"]
    flags = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in _FLAGS.items()
    ]

    @wraps(command)
    def run(**arguments: Any) -> None:
        given = {name: value for name in _FLAGS if (value := arguments.pop(name, None)) is not None}
        command(**arguments, reading=ReadOptions(**given))

    run.__signature__ = signature.replace(parameters=[*own, *flags])  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *flags)}
    return run
