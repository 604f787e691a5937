import json
import os
import signal
from fractions import Fraction
from itertools import pairwise

import pytest

import tightspan
from support.oracles import gap_three_halves, optimum, random_instance
from support.samples import hard
from tightspan import InputError, Instance
from tightspan.formats.benchmarks.generate import FAMILIES, generate

SIZES = {
    "small": (1, 5),
    "medium": (100, 1000),
    "billions": (10**8, 10**9),
    "with zeros": lambda rng: rng.choice([0, 0, 1, 7]),
    "decimals": lambda rng: Fraction(rng.randint(1, 999), 100),
    "above 2^53": (2**53, 2**53 + 50),
}
ROUNDED_SIZES = {
    "26 digits": (10**25, 10**26),
    "durations": lambda rng: rng.choice([rng.random() * 1000, 1e-05]),
    "far apart": lambda rng: 10 ** rng.randint(0, 60),
}


@pytest.mark.parametrize("sizes", SIZES)
def test_small_instances_are_proven_at_the_brute_force_optimum(sizes):
    for seed in range(60):
        instance = random_instance(seed, sizes=SIZES[sizes])
        result = tightspan.solve(instance, 600, gap=0, work_limit=2)
        tightspan.verify(instance, result)
        assert (result.status, result.makespan) == ("optimal", optimum(instance))
        assert result.local_search.makespan <= Fraction(11, 6) * result.local_search.target


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("sizes", ROUNDED_SIZES)
def test_where_the_search_rounds_the_makespan_is_exact_and_the_bound_proven(sizes, method):
    for seed in range(15):
        instance = random_instance(seed, sizes=ROUNDED_SIZES[sizes])
        result = tightspan.solve(instance, 600, gap=1e-9, method=method, work_limit=5)
        tightspan.verify(instance, result)
        assert result.lower_bound <= optimum(instance) <= result.makespan
        assert result.gap <= (1e-9 if method == "auto" else 5 / 11)


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("jobs", [[], [0, 0]])
def test_no_work_is_optimal_at_zero_with_no_certificate(jobs, method):
    result = tightspan.solve(Instance(jobs, 2), method=method)
    assert (result.status, result.makespan, result.gap, result.certificate) == ("optimal", 0, 0, None)
    assert list(result.loads.values()) == [0, 0]


def test_tenths_add_up_exactly():
    result = json.loads(tightspan.solve(Instance([0.1, 0.2, 0.3], 2)).to_json())
    assert (result["status"], result["makespan"]) == ("optimal", 0.3)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_gets_a_checked_result_near_its_bound(family):
    instance = generate(family, *((21, 12) if family == "three-halves" else (200, 40)))
    result = tightspan.solve(instance, 600, work_limit=0.4)
    tightspan.verify(instance, tightspan.Result.from_json(result.to_json()))
    assert result.gap < (0.1 if instance.max_jobs or instance.has_limits else 0.03)


def test_a_target_is_met_or_refuted():
    for seed in range(40):
        instance = random_instance(seed, jobs=(4, 8))
        best = optimum(instance)
        assert tightspan.solve(instance, 600, target=best).makespan == best
        refuted = tightspan.solve(instance, 600, target=best - Fraction(1, 2))
        assert (refuted.status, refuted.assignment, refuted.lower_bound) == ("infeasible", None, best)
        assert refuted.certificate.target == best - Fraction(1, 2)
        tightspan.verify(instance, refuted)


def without_times(result):
    return {key: value for key, value in result.to_dict().items() if key not in ("seconds", "history")}


@pytest.mark.parametrize(
    ("instance", "reason"), [(hard(), "work_limit"), (generate("dense", 30, 12), "optimal")]
)
def test_a_solve_that_the_clock_does_not_end_repeats_exactly(instance, reason):
    first, second = (tightspan.solve(instance, 600, gap=0, seed=7, work_limit=1) for _ in range(2))
    assert first.stop_reason == reason
    assert without_times(first) == without_times(second)


def test_the_seed_changes_the_search():
    first, second = (tightspan.solve(hard(), 600, seed=seed, work_limit=0.05) for seed in (1, 2))
    assert first.assignment != second.assignment


def test_the_gap_ends_a_solve():
    result = tightspan.solve(hard(), 600, gap=0.03)
    assert result.stop_reason == "gap"
    assert 0 < result.gap <= 0.03


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_no_time_at_all_still_gives_a_schedule_and_the_mean_load(method):
    instance = hard()
    result = tightspan.solve(instance, time_limit=0, method=method)
    tightspan.verify(instance, result)
    assert result.stop_reason == "time_limit"
    assert result.lower_bound * len(instance.machines) >= sum(instance.units) * instance.unit


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_an_initial_schedule_is_never_made_worse(method):
    good = tightspan.solve(hard(), 600, work_limit=0.3)
    again = tightspan.solve(hard(), 600, method=method, initial=good.assignment, work_limit=0.02)
    assert again.makespan <= good.makespan


def test_an_initial_schedule_that_breaks_the_rules_is_refused():
    instance = gap_three_halves()
    with pytest.raises(InputError, match="'big' may not run on 'A'"):
        tightspan.solve(instance, initial={**tightspan.solve(instance).assignment, "big": "A"})


def test_ctrl_c_returns_the_best_answer_so_far():
    seen = []

    def interrupt_at_the_fifth(progress):
        seen.append(progress)
        if len(seen) == 5:
            os.kill(os.getpid(), signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = tightspan.solve(hard(), 600, gap=0, on_progress=interrupt_at_the_fifth)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (result.stop_reason, result.makespan) == ("interrupted", seen[-1].makespan)


def test_should_stop_ends_a_solve():
    assert tightspan.solve(hard(), 600, gap=0, should_stop=lambda: True).stop_reason == "interrupted"


def test_the_history_narrows_to_the_result():
    result = tightspan.solve(hard(), 600, work_limit=0.5)
    assert len(result.history) > 3
    for earlier, later in pairwise(result.history):
        assert earlier.seconds <= later.seconds
        assert earlier.lower_bound <= later.lower_bound <= later.makespan <= earlier.makespan
    assert (later.makespan, later.lower_bound) == (result.makespan, result.lower_bound)


@pytest.mark.parametrize(
    "option",
    [{"time_limit": -1}, {"gap": float("nan")}, {"seed": -1}, {"method": "fast"}, {"target": "soon"}],
    ids=str,
)
def test_a_bad_option_is_refused_by_name(option):
    with pytest.raises(InputError, match=next(iter(option)).replace("_", " ")):
        tightspan.solve(gap_three_halves(), **option)


def test_a_solve_on_two_threads_repeats_exactly_and_differs_from_one_on_one():
    first, second, alone = (
        tightspan.solve(hard(), 600, gap=0, work_limit=0.6, threads=count) for count in (2, 2, 1)
    )
    tightspan.verify(hard(), first)
    assert without_times(first) == without_times(second)
    assert first.iterations.improve > alone.iterations.improve


def test_threads_prove_small_instances_and_stop_when_told():
    for seed in range(10):
        instance = generate("small", 10, 4, seed)
        assert tightspan.solve(instance, 600, gap=0, threads=3).lower_bound == optimum(instance)
    polls = iter(range(99))
    result = tightspan.solve(hard(), 600, gap=0, threads=2, should_stop=lambda: next(polls) > 5)
    assert result.stop_reason == "interrupted"
