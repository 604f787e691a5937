"""Options as the fields of a form. They are derived from the options' declarations, as the flags are."""

import math
import re
import secrets
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple, get_args, get_origin

from tightspan.diagnostics import reworded
from tightspan.errors import InputError
from tightspan.formats.previews import ROLE_OPTIONS
from tightspan.server import bodies
from tightspan.text import printable

ROLES = {
    "job": "Job",
    "size": "Size or time",
    "machines": "Allowed machines",
    "exclude": "Excluded machines",
    "pin": "Pinned machine",
    "count": "Number of jobs",
    "together": "Keep together",
    "apart": "Keep apart",
    "resource": "Need of a resource",
    "cost": "Cost",
    "current": "Present machine",
    "move_cost": "Cost of moving",
    "ignored": "Leave out",
}
"""What a page calls each role that a column may be given."""

FILE_ROLES = {
    "machines_file": "Machines",
    "costs_file": "Costs",
    "keep": "Earlier plan to stay close to",
    "initial": "Plan to start from",
    "only": "List of today's jobs",
}
"""What a page calls each option that names a file."""

_LABELS = {
    "machines": "number of machines",
    "without": "machines to leave out",
    "spread_over": "spread each apart group over",
    "load": "starting load",
    "time_limit": "time limit in seconds",
    "memory_limit_mb": "memory limit",
    "lp_solver": "LP solver",
    "cost_map": "costs of words",
    "fill": "fill it up to",
}
_HELP = {
    "objective": "What makes one plan better than another.",
    "max_jobs": "The most jobs on any machine, or the word equal for an even share.",
    "without": "Their names, with commas between them.",
    "spread_over": "A column of the table of machines, such as the zone.",
}
"""Where the declared help speaks of how a flag is typed."""
_CHOICES = {"makespan": "Finish earliest", "cost": "Lowest cost", "max-min": "Raise the lowest load"}
_FLAGS = {option.name: option for option in bodies.DECLARED}
_ROLE_OF_OPTION = {option: role for role, option in ROLE_OPTIONS.items()} | {"ignore_column": "ignored"}

_FOR_PYTHON = re.compile(r" \(Python: [^()]*\)")
# After a flag may stand a placeholder such as NAME, which a page has no use for, or a value.
_MARKED_FLAG = re.compile(
    r"(?P<article>\b(?:a|the) )?\0(?P<keyword>\w+)\0"
    r"(?: [A-Z][A-Z=]*\b| (?P<value>'[^']*'|\d[\w.]*\b|\w+(?=[.,;]|$)))?"
)


class Field(NamedTuple):
    """One input. It is a list if it has `choices`, by value. `usual` is what holds while it is empty."""

    name: str
    label: str
    help: str
    value: str
    usual: str
    choices: Mapping[str, str]


def label(keyword: str) -> str:
    """What a page calls an option."""
    if role := _ROLE_OF_OPTION.get(keyword):
        return f"field with the role “{ROLES.get(role, role)}”"
    return _LABELS.get(keyword, keyword.replace("_", " "))


def sentence(text: str, ending: str = ".") -> str:
    """With a capital, unless it begins with the name of a file, and with the ending unless it has one."""
    start = text[:1] if re.match(r"\S+\.\w+([:,]|$)", text) else text[:1].upper()
    return f"{start}{text[1:]}{'' if text.endswith(('.', ':', '?')) else ending}"


def in_page_words(text: str) -> str:
    """A message that names flags, with the controls that stand for them instead."""
    marked = reworded(_FOR_PYTHON.sub("", text), lambda keyword: f"\0{keyword}\0")
    return _MARKED_FLAG.sub(_control, marked)


def _control(flag: re.Match[str]) -> str:
    article, keyword, value = flag["article"] or "", flag["keyword"], flag["value"]
    if role := _ROLE_OF_OPTION.get(keyword):
        return f"{article}the role “{ROLES.get(role, role)}”{f' for {value}' if value else ''}"
    if keyword in FILE_ROLES:
        return f"{article or 'a '}file set to “{FILE_ROLES[keyword]}”{f' {value}' if value else ''}"
    if keyword in _FLAGS:
        return f"{article}“{sentence(label(keyword), '')}”{f' as {value}' if value else ''}"
    return flag[0].replace(f"\0{keyword}\0", f"--{keyword.replace('_', '-')}")  # another program's


def form_fields(
    names: Iterable[str],
    given: Mapping[str, Any],
    usual: Mapping[str, object] | None = None,
    choices: Mapping[str, Mapping[str, str]] | None = None,
) -> list[Field]:
    """A field for each of these options. `usual` and `choices` replace what some of them declare."""
    fields = []
    for name in names:
        flag = _FLAGS[name].metadata["flag"]
        default = (usual or {}).get(name, bodies.Options.model_fields[name].default)
        text = re.sub(
            "[;.] may be repeated",
            "; separate several with commas",
            _HELP.get(name, flag.help),
            flags=re.IGNORECASE,
        )
        fields.append(
            Field(
                name,
                sentence(label(name), ""),
                in_page_words(text),
                str(given.get(name, "")),
                f"{default:g}" if isinstance(default, float) else "" if default is None else str(default),
                (choices or {}).get(name) or _declared_choices(flag.parsed_as, default),
            )
        )
    return fields


def chosen_options(names: Iterable[str], given: Mapping[str, Any]) -> dict[str, Any]:
    """The options whose fields are filled in, checked as those of the API are."""
    texts = {name: text for name in names if (text := str(given.get(name, ""))).strip()}
    lists = {name: re.split(r"\s*,\s*", texts[name].strip(" ,")) for name in texts.keys() & bodies.REPEATABLE}
    return bodies.given(bodies.validated(bodies.Options, texts | lists, is_text=True))


def new_batch_name(stem: str) -> str:
    """A name that no batch has yet, and that tells people what it is about."""
    return f"{printable(stem)[:60].strip()}-{secrets.token_hex(3)}"


def number(text: object, noun: str) -> float | None:
    """The number in an input, or None if it is empty."""
    try:
        value = float(str(text)) if text else None
    except ValueError:
        value = math.nan
    if value is not None and not math.isfinite(value):
        raise InputError(f"{noun} is {text!r}; give a number")
    return value


def _declared_choices(kind: object, default: object) -> dict[str, str]:
    """The default comes first, and has the empty value."""
    if kind is bool:
        return {"": "Yes", "false": "No"} if default else {"": "No", "true": "Yes"}
    if get_origin(kind) is not Literal:
        return {}
    others = {value: _CHOICES.get(value, value) for value in get_args(kind)}
    return {"": others.pop(default, "Automatic"), **others}
