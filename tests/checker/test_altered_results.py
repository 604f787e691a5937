"""Alters true results at random, and holds each one that still passes against enumeration."""

import copy
import json
import random
from collections import Counter
from fractions import Fraction
from functools import cache

import pytest
from scipy.optimize import linprog

from support.enumeration import (
    best_schedule,
    configurations,
    eligible_sets,
    general_instance,
    loads_if_valid,
    refutation,
)
from support.oracles import random_instance
from tightspan import Result, TightspanError, verify
from tightspan.exact import dumps
from tightspan.result_parts import Change, Configuration, Estimate, LocalSearch, Progress

NEAR = Fraction(1, 10**14)


def lp_solution(instance, target):
    """A solution of the configuration-LP that lists every configuration, or None."""
    if target < max(instance.starting_loads, default=0):
        return None
    machines, jobs = range(len(instance.machines)), range(len(instance.job_ids))
    sets = [
        (at, own) for at in machines for own in configurations(instance, at, eligible_sets(instance), target)
    ]
    rows = [[-(job in own) for _, own in sets] for job in jobs] + [
        [at == i for at, _ in sets] for i in machines
    ]
    found = linprog([1] * len(sets), A_ub=rows, b_ub=[-1] * len(jobs) + [1] * len(machines))
    return (
        None
        if found.status
        else [
            Configuration(instance.machines[at], [instance.job_ids[job] for job in own], float(weight))
            for (at, own), weight in zip(sets, found.x, strict=True)
            if weight > 1e-9
        ]
    )


def true_result(instance, best, rng):
    if best is None:
        nothing = dict.fromkeys(("assignment", "loads", "makespan"))
        certificate = refutation(instance, 1000, rng)
        return Result(status="infeasible", lower_bound=1000, certificate=certificate, **nothing)
    makespan, machine_of = best
    floor = max(instance.starting_loads, default=0)
    targets = [Fraction(int(makespan * share * 1000) - 1, 1000) for share in (Fraction(1, 2), 1)]
    failures = [refutation(instance, target, rng) for target in targets if target >= floor]
    bounds = {len(own.proof) == 1: instance.next_makespan(own.target) for own in failures}
    bound, solution = max([floor, *bounds.values()]), rng.choice([None, lp_solution(instance, makespan)])
    assignment = {job: instance.machines[at] for job, at in zip(instance.job_ids, machine_of, strict=True)}
    return Result(
        status="optimal" if bound == makespan else "feasible",
        makespan=makespan,
        lower_bound=bound,
        assignment=assignment,
        loads=dict(zip(instance.machines, loads_if_valid(instance, machine_of), strict=True)),
        certificate=failures[-1] if failures else None,
        failures=failures,
        estimate=Estimate(bounds.get(True, floor), makespan, None, solution, instance.reduces_to_plain),
        local_search=LocalSearch(makespan, makespan) if instance.reduces_to_plain else None,
        history=[Progress(0, makespan + 1, 0), Progress(1, makespan, bound)],
        changes=[Change("j0", None, assignment["j0"], True)],
    )


def places(value):
    for key, member in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(member, dict | list):
            yield from places(member)


def alter(document, instance, rng):
    claims = [
        key for key in document if key not in ("iterations", "name", "method", "version", "seed", "work")
    ]
    field = rng.choice(claims)
    inside = list(places(document[field])) if isinstance(document[field], dict | list) else []
    owner, key = rng.choice([(document, field), *inside])
    old = owner[key]
    if rng.random() < 0.2:
        del owner[key]
    elif isinstance(old, bool):
        owner[key] = not old
    elif isinstance(old, int | Fraction):
        owner[key] = rng.choice(
            [old + 1, old - 1, old * 2, old + Fraction(1, 2), old - Fraction(1, 10**9), 0]
        )
    elif isinstance(old, str):
        families = instance.machines, instance.job_ids, ("optimal", "feasible", "infeasible", "unknown")
        owner[key] = rng.choice(next((own for own in families if old in own), [old]))
    else:
        owner[key] = None


def assert_true(document, instance, best, lp_is_feasible):
    optimum = best[0] if best else float("inf")
    certificates = filter(None, [document["certificate"], *(document.get("failures") or ())])
    assert all(own["target"] < optimum for own in certificates)
    history = document.get("history") or ()
    assert all(own["lower_bound"] <= optimum * (1 + NEAR) for own in [document, *history])
    assert all(own["makespan"] >= optimum * (1 - NEAR) for own in history)
    assert (document["assignment"] is None) == (document["status"] in ("infeasible", "unknown"))
    if assignment := document["assignment"]:
        machine_of = [instance.machines.index(assignment[job]) for job in instance.job_ids]
        assert all(at in instance.eligible(job) for job, at in enumerate(machine_of))
        loads = loads_if_valid(instance, machine_of)
        written = [*map(document["loads"].get, instance.machines), document["makespan"]]
        assert all(
            abs(one - other) <= NEAR * other for one, other in zip(written, [*loads, max(loads)], strict=True)
        )
        assert document["status"] != "optimal" or max(loads) == optimum
        gap = 1 - document["lower_bound"] / max(loads) if max(loads) else 0
        assert document.get("gap") is None or abs(document["gap"] - gap) < 2e-6
        assert all(assignment[own["job"]] == own["to"] for own in document.get("changes") or ())
    if estimate := document.get("estimate"):
        assert not lp_is_feasible(estimate["lp_lower"] - Fraction(1, 10**12))
        assert lp_is_feasible(estimate["lp_upper"] * (1 + NEAR))
        assert estimate.get("value") is None or (instance.reduces_to_plain and estimate["value"] >= optimum)
    if (search := document.get("local_search")) and search.get("makespan") is not None:
        assert instance.reduces_to_plain and search["makespan"] >= optimum * (1 - NEAR)


@pytest.mark.parametrize(
    "make",
    [general_instance, lambda seed: random_instance(seed, (2, 6), (2, 3), (1, 9))],
    ids=["general", "plain"],
)
def test_no_altered_result_passes_unless_it_is_true(make):
    verdicts = Counter()
    for seed in range(30):
        rng, instance = random.Random(seed), make(seed)
        best = best_schedule(instance)
        text = true_result(instance, best, rng).to_json()
        verify(instance, Result.from_json(text))
        original = json.loads(text, parse_float=Fraction)
        lp_is_feasible = cache(lambda target, instance=instance: lp_solution(instance, target) is not None)
        for _ in range(40):
            document = copy.deepcopy(original)
            for _ in range(rng.choice([1, 1, 2])):
                alter(document, instance, rng)
            try:
                verify(instance, Result.from_json(dumps(document)))
            except TightspanError:
                verdicts["refused"] += 1
                continue
            assert_true(document, instance, best, lp_is_feasible)
            verdicts["passed"] += 1
    assert min(verdicts["refused"], verdicts["passed"]) > 200
