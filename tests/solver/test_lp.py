import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import tightspan
from support import stages
from support.oracles import gap_three_halves, lp_optimum, optimum, random_instance
from tightspan import Instance
from tightspan.formats.benchmarks.generate import generate
from tightspan.solver.lp.ascent import ascent
from tightspan.solver.lp.bracket import bracket
from tightspan.solver.lp.cvxpy_master import CvxpyMaster
from tightspan.solver.lp.model import on_grid
from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.lp.simplex import Simplex


def bracketed(instance, master, grid=1):
    part = stages.start(instance, work=50)
    pricer = Pricer(on_grid(part.problem, grid, part.value, merge=True), part.budget)
    made = Simplex(pricer, part, stages.rng()) if master == "builtin" else CvxpyMaster(pricer, part, master)
    for _ in bracket(part, made, lambda: 0):
        pass
    return part


@pytest.mark.parametrize("master", ["HIGHS", "CLARABEL", "builtin"])
@pytest.mark.parametrize(("sizes", "eligible"), [((5, 40), (1, 3)), ((4, 7), (2, 3)), ((10, 30), (4, 4))])
def test_opt_star_equals_that_of_the_lp_over_all_configurations(master, sizes, eligible):
    needed_the_lp = 0
    for seed in range(25):
        instance = random_instance(seed, jobs=(5, 9), machines=(3, 4), sizes=sizes, eligible=eligible)
        part = bracketed(instance, master)
        assert part.incumbent.lp_lower == part.lp_feasible * instance.unit == lp_optimum(instance)
        needed_the_lp += part.iterations.lp_solves > 0
    assert needed_the_lp >= 3


def test_the_paper_method_reports_opt_star_and_stays_within_eleven_sixths_of_it():
    for seed in range(30):
        instance = random_instance(seed, jobs=(5, 8), machines=(2, 4), eligible=(2, 3))
        result = tightspan.solve(instance, time_limit=600, gap=0, method="paper")
        bound = result.lower_bound
        assert result.estimate.lp_lower == result.estimate.lp_upper == lp_optimum(instance)
        assert bound <= optimum(instance) <= result.makespan <= Fraction(11, 6) * bound
        assert (result.local_search.target, result.local_search.makespan) == (bound, result.makespan)
        assert result.iterations.improve == result.iterations.nodes == 0


def test_the_gap_instance_has_opt_star_two_and_makespan_three():
    result = tightspan.solve(gap_three_halves(), method="paper")
    assert (result.estimate.lp_lower, result.estimate.lp_upper, result.makespan) == (2, 2, 3)
    assert result.estimate.value == pytest.approx(11 / 3)
    assert result.status == "feasible"
    assert result.iterations.lp_solves > 0


def test_opt_star_is_exact_on_sizes_of_a_billion():
    instance = random_instance(3, jobs=(12, 12), machines=(4, 4), sizes=(10**8, 10**9), eligible=(2, 3))
    result = tightspan.solve(instance, time_limit=600, gap=0, method="paper")
    assert result.estimate.lp_lower == result.estimate.lp_upper == bracketed(instance, "builtin").bound
    assert result.certificate.source == "lp"


@pytest.mark.parametrize("sizes", [(1, 9), (50, 99), (10**8, 10**9)])
def test_pricing_finds_the_best_configuration(sizes):
    """Values near the weights defeat the search, so that the table is reached as well."""
    rng = random.Random(1)
    for _ in range(20):
        part = stages.start(Instance([rng.randint(*sizes) for _ in range(12)], 3))
        pricer = stages.pricer(part)
        weight, demand = pricer.model.weight, pricer.model.demand
        z = weight * 50.0 + [rng.randint(0, 9) for _ in weight]
        pricer.ratio(z, part.bound)
        counts = np.array(list(product(*(range(copies + 1) for copies in demand))))
        assert pricer.round.worth[0] == (counts @ z)[counts @ weight <= part.bound].max()
        assert pricer.round.taken @ z == pricer.round.worth[0]
        assert pricer.round.taken @ weight <= part.bound


def test_equal_jobs_and_machines_are_merged():
    model = stages.pricer(stages.start(Instance([7] * 500 + [5] * 300, 90))).model
    assert (sorted(model.demand), list(model.supply)) == ([300, 500], [90])


def test_a_proof_on_a_grid_holds_for_the_unrounded_sizes():
    instance = generate("fine", 60, 24)
    coarse = bracketed(instance, "builtin", grid=10**6)
    assert coarse.incumbent.certificate.grid == 10**6 * instance.unit
    assert (
        stages.start(instance).bound
        < coarse.bound
        <= bracketed(instance, "builtin").bound
        <= coarse.lp_feasible
    )


def test_a_grid_is_used_only_where_a_knapsack_would_be_too_hard_to_price_or_check():
    def grid(instance):
        return stages.pricer(stages.start(instance)).reduction.grid

    assert grid(generate("fine", 25, 10)) == 1
    assert grid(generate("fine", 300, 10)) > 1
    assert grid(Instance([10**9 + 7, 6 * 10**8 + 1, 333_333_331] * 60, 40)) > 1


def test_the_ascent_nears_opt_star_with_no_master():
    instance = generate("graph", 150, 50)
    part = stages.start(instance)
    cheap, pricer = part.bound, stages.pricer(part)
    stages.run(part, ascent(part, pricer))
    opt_star = bracketed(instance, "builtin").bound
    assert cheap < opt_star - 2 <= part.bound <= opt_star
    assert part.iterations.lp_solves == 0
