import pytest

from refresh.pages import ROOT
from support.plans import CHANGES, GENERAL, GENERAL_PLAN, planned, without_schedule
from support.stored import dealt, identical
from support.terminal import tightspan
from tightspan.cli.result_view import print_solved
from tightspan.result_parts import Change

KEPT = planned(GENERAL, GENERAL_PLAN, changes=CHANGES)


def squeezed(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_machines_groups_and_changes(capsys):
    print_solved(GENERAL, KEPT, None, full=False)
    lines = squeezed(capsys.readouterr().out)
    assert {
        "makespan ~3.33333 (10/3)",
        "changes 1 job moved, 1 forced to move, 1 new",
        "machine max jobs speed starts at load jobs",
        "B 3 3 1 ~3.33333 weld, dry, paint",
        "apart press, weld A, B",
        "paint C B moved",
        "dry - B new",
    } < set(lines)
    assert "chosen to move few jobs" in " ".join(lines)


@pytest.mark.parametrize(("full", "shown"), [(False, 20), (True, 30)])
def test_many_changes_are_cut_unless_asked_for_in_full(capsys, full, shown):
    instance = identical("many", [1] * 30)
    result = dealt(instance)
    changes = [Change(job, "gone", machine, True) for job, machine in result.assignment.items()]
    print_solved(instance, dealt(instance, changes=changes), None, full=full)
    text = capsys.readouterr().out
    assert (text.count("gone"), "and 10 more changes\nAdd --full" in text) == (shown, not full)


def test_a_starting_load_has_its_own_shade_on_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr("tightspan.cli.schedule_view.is_terminal", lambda _: True)
    print_solved(GENERAL, KEPT, None, full=False)
    lines = capsys.readouterr().out.splitlines()
    assert [line[0] for line in lines if "░" in line] == ["B"]
    assert max(map(len, lines)) <= 80


def test_the_papers_answer_to_a_target_is_one_sentence():
    done = tightspan("solve", ROOT / "examples/shop.csv", "--method", "paper", "--target", 12)
    text = " ".join(done.stdout.split())
    assert "feasible (finished after" in text
    assert "target This plan ends within 11/6 x 12" in text


@pytest.mark.parametrize(("status", "code"), [("infeasible", 4), ("unknown", 5)])
def test_no_schedule_has_an_exit_code(monkeypatch, status, code):
    result = without_schedule(KEPT, status, changes=None)
    monkeypatch.setattr("tightspan.cli.commands.solve._search", lambda *_: result)
    assert (
        f"status {status}" in squeezed(tightspan("solve", "-", stdin=GENERAL.to_json(), code=code).stdout)[1]
    )
