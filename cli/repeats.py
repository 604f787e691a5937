"""Notices an option that takes one value and was given several, of which the parser keeps the last."""

from copy import copy
from typing import Any

from tightspan.cli.output import warn
from tightspan.errors import InputError
from tightspan.parsing.problems import show_some

_NAMES_DATA = ("-column", "-file", "--only", "--cost-map", "--sheet", "--ineligible", "--keep")
"""To drop a value of an option with such an ending would be to solve another problem."""


def check_repeats(command: Any, context: Any, arguments: list[str]) -> None:
    """Refuse such an option if it names data. Of others just warn, since a script may override a setting."""
    if hasattr(command, "commands"):
        if arguments and (inner := command.get_command(context, arguments[0])):
            check_repeats(inner, context, arguments[1:])
        return
    single = [given for given in command.params if given.param_type_name == "option" and not given.multiple]
    collecting = copy(command)
    collecting.params = [_repeatable(given) if given in single else given for given in command.params]
    lenient = command.context_class(collecting, parent=context, resilient_parsing=True)
    found, _, _ = collecting.make_parser(lenient).parse_args(list(arguments))
    for option in single:
        flag, values = max(option.opts, key=len), found.get(option.name) or []
        if len(distinct := dict.fromkeys(values)) < 2:
            continue
        if flag.endswith(_NAMES_DATA):
            message = f"{flag} takes one value, but was given {show_some(distinct)}; keep one"
            raise InputError(message, code="repeated_option")
        warn(f"{flag} was given {len(values)} times, and only the last counts")  # a value may be a secret


def _repeatable(option: Any) -> Any:
    option = copy(option)
    option.multiple = True
    return option
