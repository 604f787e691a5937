import json
from fractions import Fraction

import pytest

import tightspan
from tightspan import InputError, Instance, Result, VerificationError
from tightspan.certificate import Branch, Certificate
from tightspan.formats import read_assignment, read_claim, read_result

INSTANCE = Instance([("a", 1.5, ["A"]), ("b", 1, ["A", "B"])], ["A", "B"])
PLAN = {"a": "A", "b": "B"}
LEAF = {"z": {"a": 1}, "y": {}}
RESULT = {
    "format": 1,
    "status": "optimal",
    "assignment": PLAN,
    "loads": {"A": 1.5, "B": 1},
    "makespan": 1.5,
    "lower_bound": 1.5,
    "gap": 0,
    "certificate": {"target": 1, "proof": [{"job": "b", "machines": ["A"]}, LEAF, LEAF]},
    "estimate": {"lp_lower": 1.5, "lp_upper": 1.5, "value": 2.75},
    "failures": [{"target": 1, "grid": 0.5, "source": "lp", "proof": [LEAF]}],
    "iterations": {"lp_solves": 2, "blockers": {"SA": 3}, "restarts": 9},
    "local_search": None,
    "stop_reason": "proved",
    "seconds": 0.25,
    "seed": 0,
    "version": "9.9",
    "unknown": [{}],
}


def changed(*path, to):
    result = owner = json.loads(json.dumps(RESULT))
    for key in path[:-1]:
        owner = owner[key]
    owner[path[-1]] = to
    return json.dumps(result)


def test_a_result_of_another_program_reads_and_holds(save):
    result = read_result(save(json.dumps(RESULT).encode("utf-16")))
    tightspan.verify(INSTANCE, result)
    assert result.makespan == Fraction(3, 2)
    assert result.certificate.proof[0] == Branch("b", ["A"])
    assert result.iterations.blockers == {"SA": 3, "BA": 0, "BL": 0, "BB": 0}
    assert Result.from_json(result.to_json()).to_json() == result.to_json()


@pytest.mark.parametrize(
    "text",
    [
        changed("certificate", "proof", 1, "y", "A", to=-1),
        changed("certificate", "proof", 1, "z", "a", to=1.5),
        changed("certificate", "proof", to=[]),
        changed("certificate", to=None),
        changed("failures", 0, "grid", to=0),
        changed("loads", "B", to=-1),
        changed("assignment", "a", to="B"),
        changed("makespan", to=None),
    ],
)
def test_a_false_claim_is_left_to_the_checker(text):
    result = Result.from_json(text)
    with pytest.raises(VerificationError):
        tightspan.verify(INSTANCE, result)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (changed("format", to=2), "upgrade"),
        (changed("status", to="great"), "status: .*optimal, feasible, infeasible or unknown"),
        (changed("lower_bound", to="1.5"), "lower_bound: .*must be a number"),
        (changed("makespan", to=float("nan")), "makespan: .*not finite"),
        (changed("assignment", "a", to=[]), r"assignment\['a'\]: .*must be text"),
        (changed("certificate", "proof", 2, to={"z": {}}), r'certificate.proof\[2\]: "y" is missing'),
        (changed("certificate", "proof", 1, "z", "a", to=True), "must be a number"),
        (changed("certificate", "proof", 1, "z", "a", to=10**300), "limit of 300 digits"),
        (changed("certificate", "target", to="X").replace('"X"', "1e999999999"), "limit of 300 digits"),
        (json.dumps(RESULT).replace('"a": "A"', '"a": "B", "a": "A"'), "'a' is given twice"),
        (json.dumps(RESULT)[:200], "cut short"),
        ("[" * 100_000, "nesting"),
        ("[]", "must be an object"),
        (INSTANCE.to_json(), "an instance, not a result"),
    ],
    ids=lambda value: value[:30],
)
def test_a_malformed_result_is_bad_input(save, text, words):
    with pytest.raises(InputError, match=rf"result\.json: .*{words}"):
        read_result(save(text, "result.json"))


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RESULT),
        json.dumps(PLAN),
        json.dumps({"assignment": PLAN}),
        "Task;Size;Machine\na;1,5;A\nb;1;B\n",
    ],
    ids=["result", "object", "wrapped", "table"],
)
def test_a_schedule_in_each_form(save, text):
    assert read_assignment(save(text)) == PLAN


def test_jobs_may_be_named_like_the_fields_of_a_result(save):
    plan = {"status": "A", "format": "B", "proof": "A", "certificate": "B"}
    assert read_assignment(save(json.dumps(plan))) == plan


def test_a_certificate_alone_is_a_claim_but_no_schedule(save):
    path = save(json.dumps(RESULT["certificate"]))
    assert isinstance(read_claim(path), Certificate)
    with pytest.raises(InputError, match="no schedule"):
        read_assignment(path)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("job,machine\na,A\na,B\n", "line 3.*repeated"),
        ("a,A\nb,B\n", "job,machine"),
        ('{"a": null}', "'a'.*null"),
    ],
)
def test_a_bad_schedule_is_refused(save, text, words):
    with pytest.raises(InputError, match=words):
        read_assignment(save(text))
