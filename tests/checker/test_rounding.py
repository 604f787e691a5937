"""JSON rounds a value that no decimal can hold. That must neither sink a true result nor save a false one."""

import json
import random
from dataclasses import replace
from fractions import Fraction

import pytest

from support.enumeration import best_schedule, general_instance
from tightspan import Instance, Machine, Result, VerificationError, solve, verify
from tightspan.certificate import Certificate, Leaf
from tightspan.checker.rounding import stands_for
from tightspan.result_parts import Estimate, Progress

HUGE = 10**30


def nearly_equal_sizes(seed):
    """Many possible loads agree in their first 17 digits, and only some of them are decimals."""
    rng = random.Random(seed)
    base = rng.choice([HUGE, rng.randrange(HUGE)])
    sizes = [rng.randint(1, 3) * base + rng.randint(-20, 20) for _ in range(rng.randint(3, 6))]
    return Instance(
        sizes, [Machine(name, rng.choice([1, 3, 3, 6, 7])) for name in "ABC"[: rng.randint(2, 3)]]
    )


@pytest.mark.parametrize("make", [nearly_equal_sizes, lambda seed: general_instance(seed, scale=HUGE)])
def test_a_solved_result_holds_after_a_round_trip(make):
    for seed in range(40):
        instance = make(seed)
        result, best = solve(instance, 600, gap=0, work_limit=0.02), best_schedule(instance)
        assert best is None or result.lower_bound <= best[0] <= result.makespan
        verify(instance, Result.from_json(result.to_json()))


def one_job(size, speeds):
    """Its optimum, on A, is a decimal. The certificate proves just that."""
    instance = Instance([("a", size, ["A"]), ("b", 1, ["B"])], list(map(Machine, "AB", speeds)))
    loads = {"A": size, "B": Fraction(1, speeds[1])}
    certificate = Certificate(size - Fraction(1, 1000), [Leaf({"a": 1}, {})])
    figures = {"makespan": size, "lower_bound": size, "loads": loads, "certificate": certificate}
    return instance, Result(status="optimal", assignment={"a": "A", "b": "B"}, **figures)


def with_bracket(result, lower, upper):
    return Result.from_json(replace(result, estimate=Estimate(lower, upper, has_guarantee=False)).to_json())


@pytest.mark.parametrize("size", [HUGE - 5, HUGE + 5])
def test_a_true_figure_may_be_rounded_past_a_limit_that_is_a_decimal(size):
    instance, result = one_job(size, (1, 3))
    below, above = size - Fraction(1, 3), size + Fraction(1, 3)
    history = [Progress(0, above, size - 1), Progress(1, above, below), Progress(2, size, size)]
    text = with_bracket(replace(result, history=history), below, above).to_json()
    verify(instance, Result.from_json(text))


@pytest.mark.parametrize(
    ("size", "speeds", "lower", "upper"),
    [
        (HUGE - 5, (1, 3), HUGE - 4, HUGE),  # all its digits are written, so it was not rounded
        (HUGE - 5, (1, 3), HUGE + 10**14, 2 * HUGE),  # too high in the 17th digit
        (HUGE + 5, (1, 3), 0, HUGE + 4),
        (HUGE + 5, (1, 3), 0, HUGE - 10**14),
        (HUGE - 5, (1, 2), HUGE, HUGE),  # every load is a decimal, so nothing is rounded
        (5, (1, 3), 5 + Fraction(1, 10**16), 6),  # no other load is this near
    ],
)
def test_a_false_figure_is_not_taken_for_a_rounded_one(size, speeds, lower, upper):
    instance, result = one_job(size, speeds)
    verify(instance, with_bracket(result, size, size))
    with pytest.raises(VerificationError, match=r"estimate\.lp_"):
        verify(instance, with_bracket(result, lower, upper))


def test_a_rounding_is_right_in_every_digit_that_it_shows():
    exact = Fraction(HUGE, 3)
    assert stands_for(Fraction("3.3333333333333333e29"), exact)
    assert stands_for(Fraction(json.dumps(float(exact))), exact)
    assert stands_for(HUGE // 3, exact)
    assert not stands_for(HUGE // 3 - 1000, exact)
    assert not stands_for(Fraction("3.3333333333333321e29"), exact)
    assert not stands_for(Fraction("3.33e29"), exact)
