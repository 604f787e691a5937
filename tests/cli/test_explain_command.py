import pytest

from support.stored import dealt, identical
from support.terminal import tightspan, tightspan_json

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
