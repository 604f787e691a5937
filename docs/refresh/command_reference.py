"""docs/commands.md, from the same declarations as `--help`."""

import inspect
import re
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import typer

from tightspan.cli.main import SECTIONS, app
from tightspan.formats import ReadOptions
from tightspan.options import SolveOptions

from .pages import fenced, page, paragraph, table

SHARED = {"Solve options": SolveOptions, "Reading options": ReadOptions}
HEADER = ("argument or option", "default", "meaning")

Row = tuple[str, str, str]


def command_reference() -> str:
    """The text of the page."""
    root: Any = typer.main.get_command(app)
    context = root.context_class(root, info_name="tightspan")
    shared: dict[str, dict[str, Row]] = {}
    parts = [
        paragraph("`tightspan COMMAND --help` prints the same as this page does for that command."),
        *_description(root),
        table(HEADER, _rows(root, context).values()),
    ]
    for title, section in SECTIONS.items():
        parts += [f"## {title}", table(("command", "job"), [(f"[`{n}`](#{n})", section[n]) for n in section])]
        for name in section:
            parts += _command(root.get_command(context, name), name, context, shared)
    for title, rows in shared.items():
        parts += [f"## {title}", table(("option", *HEADER[1:]), rows.values())]
    return page("Commands", parts)


def _command(command: Any, name: str, parent: Any, shared: dict[str, dict[str, Row]]) -> Iterator[str]:
    """The first command that takes a shared set of options fills its entry in `shared`."""
    context = command.context_class(command, info_name=name, parent=parent)
    path, rows, links = context.command_path, _rows(command, context), []
    for title, options in SHARED.items():
        names = [field.name for field in fields(options)]
        if rows.keys() >= set(names):
            usual = shared.setdefault(title, {flag: rows[flag] for flag in names})
            rows = {flag: row for flag, row in rows.items() if usual.get(flag) != row}
            links.append(f"[{title.lower()}](#{title.lower().replace(' ', '-')})")
    yield f"### {path.removeprefix('tightspan ')}"
    arguments = [
        parameter.metavar or parameter.name.upper() for parameter in command.params if _is_argument(parameter)
    ]
    yield fenced(" ".join([path, "COMMAND" if hasattr(command, "commands") else "[OPTIONS]", *arguments]))
    yield from _description(command)
    yield table(HEADER, rows.values())
    if links:
        yield f"It also takes the {' and the '.join(links)}."
    for subname, subcommand in getattr(command, "commands", {}).items():
        yield from _command(subcommand, subname, context, shared)


def _description(command: Any) -> Iterator[str]:
    for text in inspect.cleandoc(command.help or "").split("\n\n"):
        if text.startswith("\b"):  # Click's mark for lines that must not be wrapped
            lines = text.removeprefix("\b\n").removeprefix("Examples:\n")
            yield fenced(inspect.cleandoc(f"\n{lines}"), "sh" if "Examples:" in text else "text")
        else:
            yield paragraph(text)


def _rows(command: Any, context: Any) -> dict[str, Row]:
    rows = {}
    for parameter in command.params:
        if record := parameter.get_help_record(context):
            meaning, *stated = re.split(r"\s*\[default: (.*)\]", parameter.help or "")
            shown = record[0].split(" <")[0] if _is_argument(parameter) else record[0]
            default = parameter.default
            is_shown = isinstance(default, str | int | float) and default is not False
            rows[parameter.name] = (
                f"`{shown}`",
                stated[0] if stated else f"{default}" * is_shown,
                meaning,
            )
    return rows


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")
