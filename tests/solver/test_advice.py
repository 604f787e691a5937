"""`advise` and `tradeoff`, against enumeration."""

import json
from dataclasses import replace

import pytest

import tightspan
from support.every_rule import KINDS, mixed_case
from support.terminal import tightspan as run
from support.terminal import tightspan_json
from tightspan import InputError, Instance, Job, Machine
from tightspan.edits import edited, edits_from, loosenings

SIGNED = {
    "makespan": lambda plan: plan.makespan,
    "cost": lambda plan: plan.cost,
    "max-min": lambda plan: -plan.min_load,
}


def best(case, objective):
    return min(map(SIGNED[objective], case.plans()), default=None)


def with_each_permission(case):
    for at, job in enumerate(case.jobs):
        for name in (
            machine.id for machine in case.machines if machine.id not in (job.sizes or job.machines)
        ):
            wider = (
                {"sizes": {**job.sizes, name: max(job.sizes.values())}}
                if job.sizes
                else {"machines": [*job.machines, name]}
            )
            yield case._replace(jobs=[*case.jobs[:at], replace(job, **wider), *case.jobs[at + 1 :]])


def confined(case):
    """Each job loses a machine, so that there is something to allow."""

    def narrower(job):
        kept = list(job.sizes or job.machines)[: 2 if job.id < "j3" else 1]
        return replace(
            job, **({"sizes": {at: job.sizes[at] for at in kept}} if job.sizes else {"machines": kept})
        )

    return case._replace(jobs=list(map(narrower, case.jobs)))


@pytest.mark.parametrize("objective", list(SIGNED))
def test_the_best_permission_is_the_best_of_all_and_every_plan_is_real(objective):
    helped = 0
    for seed in range(14):
        kinds = KINDS if seed % 2 and objective != "max-min" else KINDS[:6]
        case = confined(mixed_case(seed, kinds, ["costs"] * (objective == "cost"), (4, 6), (3, 3)))
        instance, sign = case.instance, -1 if objective == "max-min" else 1
        ranking = tightspan.advise(instance, 60, objective=objective)
        before = best(case, objective)
        values = [best(wider, objective) for wider in with_each_permission(case)]
        gains = [value for value in values if value is not None and (before is None or value < before)]
        found = [sign * advice.value for advice in ranking if advice.kind == "allow"]
        assert found[:1] == sorted(gains)[:1], seed
        assert ranking.value == (None if before is None else sign * before)
        assert [sign * advice.value for advice in ranking] == sorted(
            sign * advice.value for advice in ranking
        )
        for advice in ranking:
            tightspan.verify(edited(instance, edits_from(advice.to_dict()["edits"])), advice.result)
        helped += bool(found)
    assert helped >= 4


def test_no_rule_that_would_help_is_left_out():
    listed = 0
    for seed in range(12):
        instance = mixed_case(seed, always=["max_jobs", "spread", "pin"], jobs=(4, 5)).instance
        ranking = tightspan.advise(instance, 60, top=50)
        spans = {
            edit: tightspan.solve(
                edited(instance, [edit]), gap=0, **({"slack": 0} if instance.has_costs else {})
            ).makespan
            for edit in loosenings(instance)
        }
        helpful = {
            edit
            for edit, span in spans.items()
            if span is not None and (ranking.value is None or span < ranking.value)
        }
        assert {
            advice.edits[0].lifted for advice in ranking if not advice.edits[1:]
        } & spans.keys() == helpful, seed
        listed += len(helpful)
    assert listed > 5


def test_the_certificate_can_prove_that_nothing_helps():
    ranking = tightspan.advise(Instance([("long", 9, ["A"]), ("short", 1, ["A", "B"])], ["A", "B", "C"]))
    assert ranking == [] and ranking.verdict.endswith("The certificate proves that no single change helps.")


def test_a_bound_by_the_total_size_rules_out_every_permission_without_a_solve():
    instance = Instance([(f"j{job}", 1, [str(job % 30), str((job + 1) % 30)]) for job in range(310)], 30)
    (advice,) = ranking = tightspan.advise(instance, 600, top=1)
    assert (advice.kind, advice.makespan) == (
        "add_machine",
        10,
    ) and "No other single change" in ranking.verdict


def test_a_size_that_the_file_lacks_is_stated_as_an_assumption():
    instance = Instance([Job("a", sizes={"A": 4, "B": 6}), ("b", 5, ["A"]), ("c", 5, ["B"])], ["A", "B", "C"])
    advice = next(advice for advice in tightspan.advise(instance) if advice.job == "a")
    assert (advice.description, advice.makespan, advice.gain) == ("allow a on C", 6, 3)
    assert advice.assumption == "The size of a on C is taken as 6, its greatest elsewhere."


def test_a_limit_is_raised_only_as_far_as_a_plan_needs():
    jobs = [Job(name, 1, needs={"disk": need}) for name, need in zip("abcd", (60, 60, 50, 42), strict=True)]
    instance = Instance(jobs, [Machine("A", capacity={"disk": 100}), Machine("B", capacity={"disk": 92})])
    descriptions = [advice.description for advice in tightspan.advise(instance)]
    assert "raise the disk capacity of A from 100 to 120" in descriptions
    assert "raise the disk capacity of B from 92 to 120" in descriptions


def test_separate_obstacles_get_one_change_each():
    jobs = [(name, 1, ["A" if name < "e" else "B"]) for name in "abcdef"] + [("g", 1), ("h", 1)]
    instance = Instance(jobs, ["A", "B"], apart=[["g", "h"], ["a", "b"], ["c", "d"], ["e", "f"]])
    (advice,) = ranking = tightspan.advise(instance)
    assert advice.kind == "several" and sorted(edit.rule for edit in advice.edits) == [1, 2, 3]
    assert "no single change gives one" in ranking.verdict


def test_without_time_the_list_is_short_and_says_so():
    instance = Instance([(f"j{job}", 1 + job % 7, [str(job % 3)]) for job in range(60)], 6)
    assert "a longer time limit" in tightspan.advise(instance, 0).verdict


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"kind": "paint"}, "whose kind is one of allow"),
        ({"kind": "allow", "job": "a"}, "just the fields kind, job, machine, value"),
        ({"kind": "unpin", "job": "a", "path": "/etc"}, "just the fields kind, job"),
        ({"kind": "max_jobs", "machine": "0", "value": 1.5}, "a whole number"),
        ({"kind": "max_load", "machine": "0", "value": -1}, "at least 0"),
        ({"kind": "max_load", "machine": "Z", "value": 1}, "no machine 'Z'"),
        ({"kind": "capacity", "machine": "0", "name": "disk", "value": 1}, "no resource 'disk'"),
        ({"kind": "drop_apart", "rule": 0}, "there are 0 apart rules"),
        ({"kind": "add_machine", "machine": "0", "name": "1"}, "a name of its own"),
        ({"kind": "add_machine", "machine": "0", "name": " "}, "a name for the new machine"),
    ],
)
def test_a_wrong_edit_is_refused(entry, words):
    with pytest.raises(InputError, match=words):
        edited(Instance({"a": 1}, 2), edits_from([entry]))


def test_the_trade_off_is_the_front_that_enumeration_finds():
    longest = 0
    for seed in range(14):
        case = mixed_case(seed, KINDS if seed % 2 else KINDS[:6], ["costs"], (4, 6))
        front = []
        for plan in sorted(case.plans()):
            if not front or plan.cost < front[-1][1]:
                front.append((plan.makespan, plan.cost))
        results = tightspan.tradeoff(case.instance, 60, points=50)
        assert [(result.makespan, result.cost) for result in results] == (front or [(None, None)]), seed
        assert all(result.cost_bound == result.cost for result in results if front)
        longest = max(longest, len(front))
    assert longest >= 4


def test_the_commands_print_and_save_a_plan_for_each_row(tmp_path):
    (jobs := tmp_path / "jobs.csv").write_text("job,size,machines\na,4,A B\nb,3,A B\nc,2,A\nd,2,A\ne,1,C\n")
    (kept := tmp_path / "kept.csv").write_text("job,machine\na,A\nb,A\nc,A\nd,A\ne,C\n")
    listed = tightspan_json("advise", jobs)
    assert ("allow", "b", "C", 4) in [
        (one["kind"], one["job"], one["machine"], one["makespan"]) for one in listed
    ]
    assert (
        "Allow b on C: makespan 4, a gain of 3" in run("advise", jobs, "-o", tmp_path / "advice.csv").stdout
    )
    assert any("b,C" in path.read_text() for path in tmp_path.glob("advice-?.csv"))

    saving = "-o", tmp_path / "plan.json", "--plot", tmp_path / "front.svg"
    rows = [line.split() for line in run("tradeoff", jobs, "--keep", kept, *saving).stdout.splitlines()]
    assert [row[:4] for row in rows[3:5]] == [["1", "7", "1", "1"], ["2", "11", "0", "0"]]
    assert json.loads((tmp_path / "plan-2.json").read_text())["makespan"] == 11
    run("verify", jobs, tmp_path / "plan-1.json")
    assert "cheapest plan found" in (tmp_path / "front.svg").read_text()
    with pytest.raises(InputError, match="has no costs"):
        tightspan.tradeoff(tightspan.read(jobs))
