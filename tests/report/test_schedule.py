from fractions import Fraction

import pytest

from support.plans import GENERAL, GENERAL_PLAN, planned
from support.stored import dealt, identical
from tightspan.report.schedule import by_machine, stack, timeline
from tightspan.result_parts import Progress


def test_a_bar_begins_with_the_starting_load_and_has_the_times_on_its_machine():
    busiest, *_ = by_machine(GENERAL, planned(GENERAL, GENERAL_PLAN))
    assert [own[:3] for own in stack(GENERAL, busiest, {"dry": "changed"}, 9)] == [
        ("starting load", 1, "start"),
        ("weld", Fraction(4, 3), "job"),
        ("dry", Fraction(2, 3), "changed"),
        ("paint", Fraction(1, 3), "job"),
    ]


@pytest.mark.parametrize("most", [1, 2, 3, 4])
def test_the_segments_add_up_to_the_load(most):
    for plan in by_machine(GENERAL, planned(GENERAL, GENERAL_PLAN)):
        assert sum(own.time for own in stack(GENERAL, plan, {}, most)) == plan.load


def test_small_jobs_are_merged_and_the_bar_keeps_its_length():
    instance = identical("many", range(1, 101), machines=1)
    (plan,) = by_machine(instance, dealt(instance))
    assert [own[:3] for own in stack(instance, plan, {"j99": "bottleneck"}, 3)] == [
        ("j99", 100, "bottleneck"),
        ("j98", 99, "job"),
        ("98 smaller jobs", 5050 - 199, "job"),
    ]


def test_a_long_history_is_thinned_and_runs_from_a_useful_bound_to_the_end():
    result = dealt(
        identical("a", [3, 2, 1]), history=[Progress(at / 1e5, 5000 - at, min(at, 3)) for at in range(4000)]
    )
    points = timeline(result, most=50)
    assert (len(points) <= 50, points[0].makespan, points[-1].makespan) == (True, 4997, 4)
