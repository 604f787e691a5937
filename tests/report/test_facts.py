from dataclasses import replace
from fractions import Fraction

import pytest

from support.plans import CHANGES, GENERAL, GENERAL_PLAN, planned, without_schedule
from support.stored import dealt, identical
from tightspan.report import facts
from tightspan.report.changes import count_changes, price_of_few_moves
from tightspan.result_parts import Iterations, Progress

PLAIN = identical("plain", [6, 1, 6, 1, 6])
LONG = dealt(PLAIN)  # it ends at 18, and its bound is 6
KEPT = planned(GENERAL, GENERAL_PLAN, changes=CHANGES)


@pytest.mark.parametrize(
    ("result", "target", "words"),
    [
        (LONG, 18, "18 is met."),
        (replace(LONG, method="paper"), 18, "18 is met."),
        (replace(LONG, method="paper"), 10, "within 11/6 x 10, which is all that the method paper promises"),
        (replace(LONG, method="local-search"), 10, "within 11/6 x 10"),
        (replace(LONG, method="rounding"), 9, "within 2 x 9"),
        (replace(LONG, method="paper", stop_reason="time_limit"), 9, "9 is still open"),
        (replace(LONG, stop_reason="time_limit"), 17, "17 is still open"),
        (without_schedule(LONG, "unknown", stop_reason="time_limit"), 17, "17 is still open"),
        (without_schedule(LONG, "infeasible", stop_reason="target"), 5, "5 is proven out of reach."),
    ],
)
def test_a_target_gets_one_true_sentence(result, target, words):
    assert words in dict(facts.conditions(PLAIN, result, target))["target"]
    assert "target" not in dict(facts.outcome(result, target))["status"]


def test_where_the_rules_leave_no_schedule_there_is_no_bound_to_show():
    impossible = without_schedule(KEPT, "infeasible", lower_bound=10**9)
    assert facts.outcome(impossible, None) == [("status", "infeasible (proven after 20 ms)")]


def test_an_optimum_in_thirds_reads_the_same_as_its_bound():
    shown = dict(facts.figures(replace(KEPT, lower_bound=Fraction(10, 3)), None))
    assert shown["makespan"] == shown["lower bound"] == "~3.33333 (10/3)"


def test_only_an_instance_with_rules_lists_them():
    assert facts.conditions(PLAIN, LONG, None) == []
    assert facts.rules(GENERAL).split(", ") == [
        "sizes by machine",
        "speeds of 1 to 3",
        "a starting load on 1 machine",
        "max jobs of 3 on 1 machine",
        "1 together group",
        "1 apart group",
    ]


def test_the_estimate_says_what_it_is():
    assert dict(facts.effort(dealt(identical("even", [6, 6]))))["estimate"] == (
        "11 = 11/6 x 6, the paper's worst case for the optimum; the optimum itself is proven to be 6"
    )
    assert "proven" not in dict(facts.effort(LONG))["estimate"]
    assert dict(facts.effort(KEPT))["estimate"].startswith("none, since")


def test_the_lp_solver_and_its_solves_are_shown_where_they_were_recorded():
    shown = dict(facts.effort(KEPT))
    assert (shown["LP solver"], shown["iterations"][:29]) == ("HIGHS", "5 LP solves (2 through CVXPY)")
    released = replace(LONG, iterations=Iterations(lp_solves=5, cvxpy_solves=None))
    assert "CVXPY" not in str(facts.effort(released))
    assert "LP solver" not in dict(facts.effort(released))


def test_changes_are_counted_by_kind():
    assert count_changes(CHANGES + CHANGES[2:]) == "2 jobs moved, 1 forced to move, 1 new"
    assert count_changes([]).startswith("none")


def test_the_price_of_few_moves_is_stated_only_as_far_as_it_is_known():
    assert "may be the price" in price_of_few_moves(KEPT)
    shorter_found = replace(KEPT, history=[Progress(0.01, 3, 3)])
    assert "ends at 3, but moves more jobs: the extra ~0.333333 (10.00%)" in price_of_few_moves(shorter_found)
    assert price_of_few_moves(replace(KEPT, status="optimal")) == price_of_few_moves(LONG) == ""
