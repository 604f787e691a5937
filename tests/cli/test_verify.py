import json
from pathlib import Path

import pytest

from support.stored import dealt, identical
from support.terminal import tightspan, tightspan_json
from tightspan import Instance
from tightspan.checker import budget

THREE = identical("three", [3, 2, 1])
PLAN = {"j0": "m0", "j1": "m0", "j2": "m1"}
LARGEST_JOB = '{"target": 2, "proof": [{"z": {"j0": 1}, "y": {}}]}'
SAVED = Path(__file__).parents[1] / "shipping" / "saved" / "0.1.0"


@pytest.fixture
def check(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def check(text, *flags, code=0, instance=THREE):
        (tmp_path / "in.json").write_text(instance.to_json())
        (tmp_path / "claim.json").write_text(text)
        return tightspan("verify", "in.json", "claim.json", *flags, code=code)

    return check


def test_a_true_result_holds_and_its_unchecked_fields_are_named(check):
    found = json.loads(check(dealt(THREE).to_json(), "--json").stdout)
    unchecked = found.pop("unchecked")
    assert found == {"holds": True, "fault": None, "makespan": 4, "lower_bound": 3}
    assert {"seconds", "iterations", "history"} < set(unchecked)
    assert ", ".join(unchecked) in " ".join(check(dealt(THREE).to_json()).stdout.split())


def test_the_upper_end_in_a_result_of_the_release_is_named_as_unchecked():
    found = tightspan_json("verify", SAVED / "decimals.instance.json", SAVED / "decimals.result.json")
    assert found["holds"] and "estimate.lp_upper" in found["unchecked"]


def test_a_false_one_exits_with_1(check):
    done = check(dealt(THREE, makespan=3).to_json(), "--json", code=1)
    assert json.loads(done.stdout)["holds"] is False
    assert "claim.json does not hold: the makespan" in done.stderr


def test_a_certificate_alone(check):
    assert '"lower_bound": 3' in check(LARGEST_JOB, "--json").stdout
    check(LARGEST_JOB.replace("2", "3"), code=1)


def test_a_schedule_alone(check):
    assert '"makespan": 5' in check(json.dumps(PLAN), "--json").stdout
    assert "'j2' is not assigned" in check('{"j0": "m0", "j1": "m0"}', code=1).stderr
    assert "'makespan' is assigned" in check(json.dumps({**PLAN, "makespan": 1}), code=1).stderr


def test_the_figures_beside_a_schedule_are_checked(check):
    check(json.dumps({"assignment": PLAN, "makespan": 5, "loads": {"m0": 5, "m1": 1}}))
    assert "makespan is given as 1" in check(json.dumps({"assignment": PLAN, "makespan": 1}), code=1).stderr
    assert (
        "load of 'm0'" in check(json.dumps({"assignment": PLAN, "loads": {"m0": 1, "m1": 1}}), code=1).stderr
    )


def test_rules_count_for_a_schedule_and_a_certificate_alone(check):
    instance = Instance({"a": 1, "b": 1}, ["A"], apart=[["a", "b"]])
    assert "must stay apart" in check('{"a": "A", "b": "A"}', code=1, instance=instance).stderr
    proof = [{"z": {"a": 1, "b": 1}, "y": {"A": 1}}]
    for target, words in (1, "No schedule is shorter than 2"), (2, "No schedule keeps the rules"):
        assert words in check(json.dumps({"target": target, "proof": proof}), instance=instance).stdout


def test_a_claim_past_the_budget_is_refused_until_the_effort_is_raised(check, monkeypatch):
    monkeypatch.setattr(budget, "BASE_STEPS", 0)
    assert "claim.json is too costly to check" in check(LARGEST_JOB, code=1).stderr
    check(LARGEST_JOB, "--effort", 100)
    assert "above 0" in check(LARGEST_JOB, "--effort", "nan", code=2).stderr


def test_a_file_cut_short_is_bad_input(check):
    assert "claim.json" in check(dealt(THREE).to_json()[:-20], code=2).stderr


@pytest.mark.parametrize("arguments", [[], ["shop.csv"], ["shop.csv", "r.json", "--batch", "b"]])
def test_it_takes_two_files_or_a_batch(arguments):
    assert "give either" in tightspan("verify", *arguments, code=2).stderr
