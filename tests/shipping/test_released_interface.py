"""A program written against a release still finds every name, argument, command and flag that it had."""

import json
from pathlib import Path

import pytest

from support.interface import interface

RECORDS = sorted((Path(__file__).parent / "saved").glob("*/interface.json"))


@pytest.fixture(scope="module")
def today():
    return interface()


@pytest.fixture(params=RECORDS, ids=lambda path: path.parent.name)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def _is_relaxed(before, now):
    """What was required may become optional."""
    return (
        isinstance(before, str)
        and before.endswith("required")
        and now is not None
        and str(now).startswith(before.removesuffix("required"))
    )


def lost(before, now):
    changed = {key: value for key, value in before.items() if now.get(key) != value}
    return {key: value for key, value in changed.items() if not _is_relaxed(value, now.get(key))}


def test_every_class_keeps_its_members(released, today):
    assert "submit" in released["classes"]["tightspan.Client"]
    for name, members in released["classes"].items():
        assert set(members) <= set(today["classes"][name]), name


def test_every_call_keeps_its_parameters_their_order_and_their_defaults(released, today):
    for name, before in released["calls"].items():
        now = today["calls"][name]
        assert lost(before, now) == {}, name
        positional = [parameter for parameter in before if before[parameter].startswith("POSITIONAL")]
        assert list(now)[: len(positional)] == positional, name
        added = [now[parameter] for parameter in now.keys() - before.keys()]
        assert not [kind for kind in added if kind.endswith("required") and not kind.startswith("VAR_")], name


def test_every_command_keeps_its_arguments_flags_and_defaults(released, today):
    assert {name: lost(flags, today["commands"][name]) for name, flags in released["commands"].items()} == {
        name: {} for name in released["commands"]
    }
