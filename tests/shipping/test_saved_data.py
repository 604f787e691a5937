"""Databases and result files that released versions wrote, which every later version must open.

Each release adds a folder to saved/, and none is ever changed. A folder holds `tightspan.db`, the output of
`results --json` on it as `results.json`, and pairs of NAME.instance.json and NAME.result.json.
"""

import json
import shutil
from pathlib import Path

import pytest

from support.terminal import tightspan
from tightspan import Client, Result

SAVED = Path(__file__).parent / "saved"
VERSIONS = ["0.1.0"]
RESULTS = [f"0.1.0/{name}" for name in ("decimals", "branching", "feasible", "infeasible")]


@pytest.fixture(params=VERSIONS)
def saved_rows(request, tmp_path, monkeypatch, isolated_environment):
    """Opens a copy, since opening may upgrade it."""
    copy = shutil.copy(SAVED / request.param / "tightspan.db", tmp_path)
    monkeypatch.setenv("TIGHTSPAN_DATABASE_URL", f"sqlite:///{copy}")
    monkeypatch.chdir(tmp_path)
    return json.loads((SAVED / request.param / "results.json").read_text())


def test_every_field_of_every_run_reads_as_it_did(saved_rows):
    rows = json.loads(tightspan("results", "--json").stdout)
    assert [
        {field: row[field] for field in old} for row, old in zip(rows, saved_rows, strict=True)
    ] == saved_rows


def test_every_run_can_be_verified_shown_and_reported(saved_rows):
    for batch in {row["batch"] for row in saved_rows}:
        tightspan("verify", "--batch", batch)
        tightspan("report", batch)
    for row in saved_rows:
        assert row["name"] in tightspan("show", row["run"]).stdout


def test_a_batch_that_was_left_queued_can_be_finished(saved_rows):
    (batch,) = {row["batch"] for row in saved_rows if row["state"] == "queued"}
    tightspan("resume", batch)
    assert {check["verdict"] for check in Client().verify(batch)} == {"holds"}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_file_still_holds_and_loses_nothing(name):
    path = SAVED / f"{name}.result.json"
    tightspan("verify", SAVED / f"{name}.instance.json", path)
    before, after = json.loads(path.read_text()), json.loads(Result.from_json(path.read_text()).to_json())
    assert {field: after[field] for field in before} == before
