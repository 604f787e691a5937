"""`--method graph-balancing` ends within 7/4 of a proven bound."""

import random
from fractions import Fraction

import pytest

import tightspan
from support.oracles import optimum
from tightspan import InputError, Instance, Machine
from tightspan.solver.methods.graph_balancing import Edge, oriented


def graph(seed, machines=(2, 6), scale=1):
    """Mostly big edges, and some machines with a load of their own."""
    rng = random.Random(seed)
    names = [f"m{machine}" for machine in range(rng.randint(*machines))]
    sizes = [
        rng.randint(*rng.choice([(51, 100), (90, 100), (1, 50)]))
        for _ in range(len(names) + rng.randint(-1, 3))
    ]
    jobs = [
        (f"j{job}", size * scale + rng.randrange(scale), rng.sample(names, rng.choice([1, 2, 2, 2])))
        for job, size in enumerate(sizes)
    ]
    return Instance(jobs, [Machine(name, load=rng.choice([0, 0, 30 * scale]) * (seed % 2)) for name in names])


def long_path(edges):
    """Edges of 99 in a row, with a load of 100 at each end. The plain LP fits them all in 100."""
    path = [(f"e{at}", 99, [str(at), str(at + 1)]) for at in range(edges)]
    return Instance([*path, ("left", 100, ["0"]), ("right", 100, [str(edges)])])


@pytest.mark.parametrize("seed", range(40))
def test_the_makespan_is_within_seven_quarters_of_the_proven_bound(seed):
    instance = graph(seed, (2, 6) if seed < 30 else (30, 60), scale=10**6 if seed % 5 == 0 else 1)
    result = tightspan.solve(instance, method="graph-balancing")
    tightspan.verify(instance, result)
    assert result.makespan <= Fraction(7, 4) * result.lower_bound
    assert result.iterations.cvxpy_solves
    if seed < 30 and instance.is_plain:
        assert result.lower_bound <= optimum(instance)


def test_the_row_for_big_jobs_proves_what_the_plain_lp_cannot():
    instance = long_path(100)
    plain, balanced = (tightspan.solve(instance, method=name) for name in ("rounding", "graph-balancing"))
    assert plain.makespan > Fraction(7, 4) * plain.lower_bound
    assert balanced.makespan <= Fraction(7, 4) * balanced.lower_bound


def test_a_leaf_passes_a_big_job_on_where_plain_rounding_would_take_it():
    """The leaf 0 has a load of 0.9 and a tenth of the job. Given all of it, it would end at 1.9."""
    edges = [Edge(0, True, {1: 0.9, 0: 0.1}), Edge(1, True, {1: 0.1, 2: 0.9})]
    machine_of = oriented(reversed(edges), lambda steps: None)
    assert machine_of == {0: 1, 1: 2}


def test_any_shares_that_keep_the_rows_round_to_seven_quarters():
    for seed in range(2000):
        rng, count = random.Random(seed), seed % 7 + 2
        load, big, edges, sizes = [0.0] * count, [0.0] * count, [], []
        for _ in range(6 * count):
            size, share = rng.choice([1, 0.99, 0.76, 0.51, 0.5, 0.25]), rng.choice([0.01, 0.24, 0.26, 0.5])
            shares = dict(zip(rng.sample(range(count), 2), (share, 1 - share), strict=True))
            if all(
                load[at] + size * part <= 1 and big[at] + (size > 0.5) * part <= 1
                for at, part in shares.items()
            ):
                for at, part in shares.items():
                    load[at], big[at] = load[at] + size * part, big[at] + (size > 0.5) * part
                edges.append(Edge(len(sizes), size > 0.5, {at: size * part for at, part in shares.items()}))
                sizes.append(size)
        ends = [1 - used for used in load]  # each machine is filled up with a load of its own
        for job, machine in oriented(edges, lambda steps: None).items():
            ends[machine] += sizes[job]
        assert max(ends) <= 1.75 + 1e-9 and sum(ends) == pytest.approx(count)


def test_a_target_is_met_within_the_factor_or_refuted():
    instance = long_path(100)
    assert tightspan.solve(instance, method="graph-balancing", target=150).status == "infeasible"
    assert tightspan.solve(instance, method="graph-balancing", target=199).makespan <= 199 * 7 / 4


def test_a_job_with_three_machines_is_named():
    instance = Instance([("a", 1, ["A", "B"]), ("b", 1, ["A", "B", "C"])])
    with pytest.raises(InputError, match="job 'b' has 3 machines"):
        tightspan.solve(instance, method="graph-balancing")
