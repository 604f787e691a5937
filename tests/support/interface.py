"""Describes what programs can rely on. Run it as a script to record a release for tests/shipping/saved/."""

import inspect
import json
from pkgutil import resolve_name

import typer

import tightspan
from tightspan import records
from tightspan.cli.main import app


def parameters(function):
    """Each name, with its kind and default, in order."""
    special = {repr(inspect.Parameter.empty): "required", repr(tightspan.__version__): "the version"}
    return {
        own.name: f"{own.kind.name} {special.get(repr(own.default), repr(own.default))}"
        for own in inspect.signature(function).parameters.values()
        if not own.name.startswith("_")
    }


def members(cls):
    fields = {name for owner in cls.__mro__ for name in vars(owner).get("__annotations__", ())}
    inherited = dir(dict) + dir(Exception)
    return sorted(name for name in fields | set(dir(cls)).difference(inherited) if not name.startswith("_"))


def flags(command):
    """Each flag with its default, and each argument by its position."""
    arguments = [own for own in command.params if own.param_type_name == "argument"]
    options = [own for own in command.params if own not in arguments]
    return {
        **{f"argument {at}": "required" if own.required else "optional" for at, own in enumerate(arguments)},
        **{flag: repr(own.default) for own in options for flag in (*own.opts, *own.secondary_opts)},
    }


def commands(group=None, path="tightspan"):
    group = group or typer.main.get_command(app)
    found = {path: flags(group)}
    for name in group.list_commands(None) if hasattr(group, "commands") else ():
        found |= commands(group.get_command(None, name), f"{path} {name}")
    return found


def interface():
    names = [f"tightspan.{name}" for name in tightspan.__all__ if name != "__version__"]
    names += ["tightspan.formats.InputWarning", "tightspan.report.save_plot"]
    names += [
        f"tightspan.records.{name}"
        for name, own in vars(records).items()
        if inspect.isclass(own) and own.__module__ == records.__name__
    ]
    classes = {name: members(own) for name in names if inspect.isclass(own := resolve_name(name))}
    names += [f"{cls}.{name}" for cls in classes for name in classes[cls] if hasattr(resolve_name(cls), name)]
    built = ["tightspan.Client", "tightspan.Instance", "tightspan.Result"]
    calls = {
        name: parameters(own)
        for name in names
        if inspect.isfunction(own := resolve_name(name)) or inspect.ismethod(own) or name in built
    }
    return {"classes": classes, "calls": calls, "commands": commands()}


if __name__ == "__main__":
    print(json.dumps(interface(), indent=1))
