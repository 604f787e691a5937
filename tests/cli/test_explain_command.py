import json

import pytest

from support.oracles import gap_three_halves
from support.stored import dealt, identical
from support.terminal import tightspan, tightspan_json
from tightspan import Instance

THREE = identical("three", [3, 2, 1])


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.json").write_text(THREE.to_json())
    (tmp_path / "r.json").write_text(dealt(THREE).to_json())


def test_it_checks_before_it_speaks(tmp_path):
    assert tightspan_json("explain", "in.json", "r.json")["bound"] == 3
    (tmp_path / "false.json").write_text('{"target": 99, "proof": [{"z": {"j0": 1}, "y": {}}]}')
    assert tightspan("explain", "in.json", "false.json", code=1).stdout == ""


def test_prices_are_shown_only_on_request(tmp_path):
    (tmp_path / "gap.json").write_text(gap_three_halves().to_json())
    left = {"z": {"a": 1, "b": 1, "c": 1, "big": 2}, "y": {"A": 2, "B": 2}}
    right = {"z": {"d": 1, "e": 1, "f": 1, "big": 2}, "y": {"C": 2, "D": 2}}
    proof = [{"job": "big", "machines": ["B"]}, left, right]
    (tmp_path / "tree.json").write_text(json.dumps({"target": 2, "proof": proof}))
    assert "price" not in tightspan("explain", "gap.json", "tree.json").stdout
    words = " ".join(tightspan("explain", "gap.json", "tree.json", "--detail").stdout.split())
    assert "case 2 big is not on B prices d = 1, e = 1, f = 1, big = 2 sum of prices 5 limits C = 2" in words
    cases = tightspan_json("explain", "gap.json", "tree.json", "--detail")["cases"]
    assert cases == [{"conditions": ["big is on B"], **left}, {"conditions": ["big is not on B"], **right}]


def test_rules_that_collide_are_listed(tmp_path):
    (tmp_path / "in.json").write_text(Instance({"a": 1, "b": 1}, ["A"], apart=[["a", "b"]]).to_json())
    (tmp_path / "none.json").write_text('{"target": 9, "proof": [{"z": {"a": 1, "b": 1}, "y": {"A": 1}}]}')
    words = " ".join(tightspan("explain", "in.json", "none.json").stdout.split())
    assert words.endswith("colliding jobs a, b their machines A their rules a and b must stay apart")
