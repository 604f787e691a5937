"""The stages and the bound for perfect packings and for many identical machines."""

import random

import pytest

import tightspan
from support.oracles import optimum
from tightspan import Instance
from tightspan.checker import proven_bound
from tightspan.formats.benchmarks.generate import generate
from tightspan.solver.bounds.counting import counting_proof
from tightspan.solver.bounds.flow import everything
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.objectives import Makespan
from tightspan.solver.state.part import Part
from tightspan.solver.state.schedule import greedy
from tightspan.solver.state.translation import Translation


@pytest.mark.parametrize("seed", range(3))
def test_a_perfect_packing_of_five_jobs_a_machine_is_found(seed):
    result = tightspan.solve(generate("planted", jobs=300, machines=60, seed=seed), 600, gap=0, work_limit=1)
    assert result.makespan == 1000


@pytest.mark.parametrize("objective", ["makespan", "max-min"])
def test_thousands_of_identical_machines_come_close_to_the_bound_with_little_work(objective):
    instance = generate("identical", jobs=9000, machines=3000, parameters={"least": 250_000, "most": 600_000})
    assert tightspan.solve(instance, 600, gap=0.0002, work_limit=1, objective=objective).gap <= 0.0002


def test_the_counting_bounds_hold_and_beat_the_mean_load():
    stronger = 0
    for seed in range(150):
        rng, scale = random.Random(seed), 10**6 if seed % 3 else 1
        instance = Instance([rng.randint(20 * scale, 60 * scale) for _ in range(rng.randint(4, 8))], 3)
        incumbent = Incumbent(Makespan(Translation(instance)), Budget(600))
        whole = Part.whole(incumbent, greedy(incumbent.problem))
        proof = counting_proof(whole.problem, everything(whole.problem))
        bound = proven_bound(instance, incumbent.objective.certificate(proof, whole.numbering)[0])
        assert bound <= optimum(instance)
        stronger += proof.nodes[0].z.max() > 1 and 3 * bound > sum(instance.units) * instance.unit + 3
    assert stronger >= 5
