"""Shows the fields of an options class to Typer, as one flag each."""

import inspect
from collections.abc import Callable
from dataclasses import Field, fields
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from tightspan.formats.options import InputFile, ReadOptions
from tightspan.options import Plan, SolveOptions

Command = Callable[..., None]


def with_read_options(command: Command) -> Command:
    """Fill the command's `reading` parameter from the reading flags."""
    return with_flags(command, "reading", ReadOptions, {})


def with_solve_options(**defaults: object) -> Callable[[Command], Command]:
    """Fill the command's `solving` parameter from the solve flags, some of them with other defaults."""
    return lambda command: with_flags(command, "solving", SolveOptions, defaults)


def with_flags(command: Command, parameter: str, options: type[Any], defaults: dict[str, object]) -> Command:
    """Fill the command's `parameter` with an object of the class `options`, from a flag for each field."""
    signature = inspect.signature(command, eval_str=True)
    parameters = []
    for declared in signature.parameters.values():
        is_filled = declared.name == parameter
        parameters += [_flag(field, defaults) for field in fields(options)] if is_filled else [declared]

    @wraps(command)
    def run(**arguments: Any) -> None:
        reading = arguments.get("reading")
        given = {field.name: _value(field, arguments.pop(field.name), reading) for field in fields(options)}
        chosen = options(**{name: value for name, value in given.items() if value is not None})
        command(**arguments, **{parameter: chosen})

    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {declared.name: declared.annotation for declared in parameters}
    return run


def _flag(field: Field[Any], defaults: dict[str, object]) -> inspect.Parameter:
    flag, default = field.metadata["flag"], defaults.get(field.name, field.default)
    default = None if default == () else default
    parsed_as = {Plan: Path, InputFile: str}.get(flag.parsed_as, flag.parsed_as)
    shown = typer.Option(
        flag.name or f"--{field.name.replace('_', '-')}", metavar=flag.metavar, help=flag.help
    )
    annotation = Annotated[parsed_as | None if default is None else parsed_as, shown]  # type: ignore[valid-type]
    return inspect.Parameter(
        field.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def _value(field: Field[Any], given: Any, reading: ReadOptions | None) -> Any:
    """A plan is read from its file, with the help of the options that the instance is read with."""
    if given is None or field.metadata["flag"].parsed_as is not Plan:
        return given
    from tightspan.formats import read_assignment

    return read_assignment(given, reading)
