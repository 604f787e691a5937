import json
from fractions import Fraction

import pytest

import tightspan
from support.terminal import tightspan_json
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
    "iterations": {"lp_solves": 2, "blockers": {"SA": 3}},
    "local_search": None,
    "stop_reason": "proved",
    "seconds": 0.25,
    "seed": 0,
    "version": "9.9",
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
        (changed("seconds", to="9" * 400 + "/1"), "seconds: .*must be a number"),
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


def test_machines_named_by_number_do_not_make_a_schedule_a_result(save):
    assert read_claim(save('{"status": 0, "lower_bound": 1}')) == {"status": "0", "lower_bound": "1"}


@pytest.mark.parametrize(
    "path",
    [
        ("unknown",),
        ("proof",),
        ("certificate", "bound"),
        ("certificate", "proof", 0, "z"),
        ("failures", 0, "proof", 0, "machines"),
        ("estimate", "optimum"),
        ("iterations", "restarts"),
        ("iterations", "blockers", "XX"),
    ],
    ids=lambda path: path[-1],
)
def test_a_result_with_an_unknown_field_opens_but_is_not_verified(save, path):
    text = changed(*path, to=[{}])
    assert read_assignment(save(text)) == PLAN
    with pytest.raises(VerificationError, match=f"cannot be checked: .*{path[-1]}"):
        tightspan.verify(INSTANCE, Result.from_json(text))
    with pytest.raises(InputError, match=f"{path[-1]}' cannot be checked"):
        read_claim(save(text))


@pytest.mark.parametrize(
    ("document", "words"),
    [
        ({"assignment": PLAN, "makespan": 1.5, "gap": 0}, "schedule, in which 'gap'"),
        ({**RESULT["certificate"], "assignment": PLAN}, "certificate, in which 'assignment'"),
        ({**RESULT["certificate"], "lower_bound": 99}, '"format" is missing'),
        ({**RESULT, "estimate": {"lp_lower": 99}}, "'estimate.lp_lower'"),
        ({**RESULT, "local_search": {"makespan": 0}}, "'local_search.makespan'"),
    ],
)
def test_no_claim_is_dropped_by_taking_a_file_for_a_lesser_kind(save, document, words):
    with pytest.raises(InputError, match=words):
        read_claim(save(json.dumps(document)))


def test_the_very_headings_win_and_rows_without_a_choice_are_passed_over(save):
    rows = "Task,Machines,Machine,job,machine\na,A,B,a,A\nb,A|B,A,,\nb,A|B,A,b,\nb,A|B,B,b,B\nTotal,,,,\n"
    assert read_assignment(save(rows)) == PLAN
    assert read_claim(save(rows)).unchecked == ["column 'Task'", "column 'Machines'", "column 'Machine'"]


@pytest.mark.parametrize("ending", ["xlsx", "csv", "json"])
@pytest.mark.parametrize(
    "table",
    [
        'Job,Hours,Machines\n007,2,A|B\n"=1+1",3,B\n12,1,A\nTotal,6,\n',
        "task,machine,duration\na,A,2\na,B,2\nb,A,3\nb,B,3\n",
    ],
    ids=["lists", "pairs"],
)
@pytest.mark.filterwarnings("ignore::tightspan.formats.InputWarning")
def test_a_plan_that_solve_wrote_reads_back(tmp_path, table, ending):
    jobs, plan = tmp_path / "jobs.csv", tmp_path / f"plan.{ending}"
    jobs.write_text(table)
    assert tightspan_json("solve", jobs, "--output", plan)["assignment"] == read_assignment(plan)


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
        ("job,machine\na,A\nb,\n", "line 3.*'b' has no machine"),
        ("job,machine\na,A\n,B\n", "line 3.*no job"),
        ('{"a": null}', "'a'.*null"),
    ],
)
def test_a_bad_schedule_is_refused(save, text, words):
    with pytest.raises(InputError, match=words):
        read_assignment(save(text))
