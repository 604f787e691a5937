"""docs/python.md, from the signatures and docstrings."""

import ast
import inspect
import re
import sys
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from pkgutil import resolve_name
from typing import Any

import tightspan

from .docstrings import attributes, definition, docstring
from .pages import fenced, page, paragraph, table

IN_MODULES = (
    "tightspan.formats.ReadOptions",
    "tightspan.formats.InputWarning",
    "tightspan.formats.read_assignment",
    "tightspan.formats.read_result",
    "tightspan.report.save_plot",
)
"""The public names beside those in `tightspan.__all__`."""
RETURNED = ("tightspan.client.doctor.Diagnosis", "tightspan.solver.advice.ranking.Advice")
"""Classes that a call returns, and that its annotation does not lead to."""
OF_INSTANCE = {
    *(
        "name",
        "job_ids",
        "machines",
        "unit",
        "together",
        "apart",
        "max_cost",
        "tags",
        "is_plain",
        "has_costs",
    ),
    *("jobs", "to_json", "from_json", "job", "machine", "eligible", "has_sizes_by_machine", "size", "speed"),
    *("starting_load", "cost", "next_makespan"),
}
"""The public members of `Instance`. The others are its columns, which only Tightspan's own modules use."""
INTERNAL = {"Estimate.states_solution", "Estimate.case", "Result.states_objective"}
"""The other members that are not public, as is every `from_field`."""

INTRODUCTION = """
Every public name is on this page, and the [tutorial](tutorial.md#from-python) has examples. A `Number` is
exact: an `int`, or a `fractions.Fraction`. A `Plan` is a dict of job id to machine name, and a `StrPath` is a
path or its text. `tightspan.__version__` is the version as text.
"""
RETURNED_TYPES = """
The calls above return these, and you need not build them. Those named with `tightspan.records` can be
imported from there.
"""


def python_reference() -> str:
    """The text of the page."""
    names = [f"tightspan.{name}" for name in tightspan.__all__ if name != "__version__"]
    public = {name: resolve_name(name) for name in (*names, *IN_MODULES)}
    groups: dict[str, dict[str, Any]] = {"Functions": {}, "Classes": {}, "Errors and warnings": {}}
    for name, thing in public.items():
        is_error = inspect.isclass(thing) and issubclass(thing, Exception)
        group = "Errors and warnings" if is_error else "Classes" if inspect.isclass(thing) else "Functions"
        groups[group][name] = thing
    parts = [paragraph(INTRODUCTION), table(("section", "names"), map(_contents, groups, groups.values()))]
    for title, group in groups.items():
        parts += [f"## {title}", *(part for name in group for part in _entry(name, group[name]))]
    parts += ["## Returned types", paragraph(RETURNED_TYPES)]
    for cls in _returned(list(public.values())):
        prefix = "tightspan.records." if cls.__module__ == "tightspan.records" else ""
        parts += _class(prefix + cls.__name__, cls, is_built=False)
    return page("Python reference", parts)


def _contents(title: str, group: dict[str, Any]) -> tuple[str, str]:
    links = (f"[`{name.removeprefix('tightspan.')}`](#{name.replace('.', '').lower()})" for name in group)
    return title, ", ".join(links)


def _entry(name: str, thing: Any) -> Iterator[str]:
    if not inspect.isclass(thing):
        yield from (f"### {name}", _signature(name, thing), *_description(thing))
    elif issubclass(thing, Exception):
        bases = " and ".join(f"`{base.__name__}`" for base in thing.__bases__)
        yield from (f"### {name}", paragraph(f"{inspect.getdoc(thing)} It derives from {bases}."))
    else:
        yield from _class(name, thing, is_built=thing is not tightspan.Result)


def _class(name: str, cls: type, *, is_built: bool) -> Iterator[str]:
    yield f"### {name}"
    if is_built:
        yield _signature(name, cls)
    yield from _description(cls)
    flags = {field.name: field.metadata.get("flag") for field in fields(cls)} if is_dataclass(cls) else {}
    rows = [
        (f"`{member}`", f"`{annotation}`", flag.help if (flag := flags.get(member)) else meaning)
        for member, (annotation, meaning) in attributes(cls).items()
        if _is_public(cls, member) and (flags.get(member) or not any(flags.values()))
    ]
    columns = 3 if any(meaning for _, _, meaning in rows) else 2
    title = "key" if issubclass(cls, dict) else "attribute"
    yield table((title, "type", "meaning")[:columns], (row[:columns] for row in rows))
    for member, method in _methods(cls).items():
        path = f"{cls.__name__}.{member}"
        yield from (f"#### {path}", _signature(path, method), *_description(method))


def _is_public(cls: type, member: str) -> bool:
    if cls is tightspan.Instance:
        return member in OF_INSTANCE
    return member != "from_field" and f"{cls.__name__}.{member}" not in INTERNAL


def _methods(cls: type) -> dict[str, Any]:
    owners = [base for base in cls.__mro__ if base.__module__.startswith("tightspan")]
    names = [name for owner in owners for name in vars(owner) if not name.startswith("_")]
    return {
        name: member
        for name in names
        if inspect.isfunction(member := getattr(cls, name)) or inspect.ismethod(member)
        if _is_public(cls, name)
        if name != "to_dict" or cls is tightspan.Result
    }


def _description(thing: Any) -> Iterator[str]:
    text = docstring(thing)
    for prose in text.paragraphs:
        yield paragraph(re.sub(r"docs/(\w+\.md)", r"[\1](\1)", prose))
    yield table(
        ("parameter", "meaning"), ((f"`{name}`", meaning) for name, meaning in text.entries("Args").items())
    )
    for title in "Returns", "Yields":
        if title in text.sections:
            yield paragraph(f"{title}: {text.sections[title]}")
    yield table(
        ("raises", "when"), ((f"`{name}`", meaning) for name, meaning in text.entries("Raises").items())
    )


def _signature(name: str, thing: Any) -> str:
    """With the annotations as the source has them, since their values print as long module paths."""
    annotations, returns = _annotations(thing)
    parameters = [
        parameter for parameter in inspect.signature(thing).parameters.values() if parameter.name != "self"
    ]
    pieces: list[str] = []
    for parameter in parameters:
        if parameter.kind == parameter.KEYWORD_ONLY and not any(piece.startswith("*") for piece in pieces):
            pieces.append("*")
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        pieces.append(f"{stars}{parameter.name}: {annotations[parameter.name]}{default}")
    line = f"{name}({', '.join(pieces)}){returns}"
    if len(line) > 100:
        line = "".join([f"{name}(\n", *(f"    {piece},\n" for piece in pieces), f"){returns}"])
    return fenced(line, "py")


def _annotations(thing: Any) -> tuple[dict[str, str], str]:
    def source(node: Any) -> str:
        return re.sub(r"\b[a-z_]+\.(?=[A-Z])", "", ast.unparse(node).strip("'"))

    if inspect.isclass(thing) and thing.__init__.__code__.co_filename == "<string>":  # made by `dataclass`
        return {name: attribute.annotation for name, attribute in attributes(thing).items()}, ""
    node = definition(thing.__init__ if inspect.isclass(thing) else thing)
    annotations = {
        argument.arg: source(argument.annotation)
        for argument in ast.walk(node.args)
        if isinstance(argument, ast.arg) and argument.annotation
    }
    return annotations, "" if inspect.isclass(thing) else f" -> {source(node.returns)}"


def _returned(public: list[Any]) -> list[type]:
    """Every class that the public names hand out, directly or as a part of another."""
    known = [*public, *map(resolve_name, RETURNED)]
    for thing in known:  # the list grows
        functions = list(_methods(thing).values()) if inspect.isclass(thing) else [thing]
        texts = [(function.__module__, _annotations(function)[1]) for function in functions]
        if inspect.isclass(thing):
            texts += [
                (thing.__module__, attribute.annotation)
                for name, attribute in attributes(thing).items()
                if _is_public(thing, name)
            ]
        for module, text in texts:
            for word in re.findall(r"\w+", text):
                cls = getattr(sys.modules[module], word, None)
                if inspect.isclass(cls) and cls.__module__.startswith("tightspan") and cls not in known:
                    known.append(cls)
    return sorted(known[len(public) :], key=lambda cls: cls.__name__)
