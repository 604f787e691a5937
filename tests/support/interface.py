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
        name: f"{parameter.kind.name} {special.get(repr(parameter.default), repr(parameter.default))}"
        for name, parameter in inspect.signature(function).parameters.items()
        if not name.startswith("_")
    }


def members(cls):
    fields = {name for owner in cls.__mro__ for name in vars(owner).get("__annotations__", ())}
    inherited = dir(dict) + dir(Exception)
    return sorted(name for name in fields | set(dir(cls)).difference(inherited) if not name.startswith("_"))


def flags(command):
    """Each flag with its default, and each argument by its position."""
    arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    options = [parameter for parameter in command.params if parameter not in arguments]
    return {
        **{
            f"argument {at}": "required" if parameter.required else "optional"
            for at, parameter in enumerate(arguments)
        },
        **{
            flag: repr(parameter.default)
            for parameter in options
            for flag in (*parameter.opts, *parameter.secondary_opts)
        },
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
        for name, member in vars(records).items()
        if inspect.isclass(member) and member.__module__ == records.__name__
    ]
    classes = {name: members(member) for name in names if inspect.isclass(member := resolve_name(name))}
    names += [f"{cls}.{name}" for cls in classes for name in classes[cls] if hasattr(resolve_name(cls), name)]
    built = ["tightspan.Client", "tightspan.Instance", "tightspan.Result"]
    calls = {
        name: parameters(member)
        for name in names
        if inspect.isfunction(member := resolve_name(name)) or inspect.ismethod(member) or name in built
    }
    return {"classes": classes, "calls": calls, "commands": commands()}


if __name__ == "__main__":
    print(json.dumps(interface(), indent=1))
