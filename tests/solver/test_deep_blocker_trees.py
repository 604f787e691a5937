"""The family `blockers` takes the paper's local search through all of its cases."""

import pytest

import tightspan
from tightspan.formats.benchmarks.generate import generate
from tightspan.solver.local_search.search import Search
from tightspan.solver.state.translation import Translation


@pytest.mark.parametrize("seed", range(5))
def test_the_search_uses_every_blocker_type_and_stores_the_proof_from_its_tree(seed):
    instance = generate("blockers", seed=seed)
    result = tightspan.solve(instance, 600, method="local-search")
    tightspan.verify(instance, result)
    assert min(result.iterations.blockers.values()) > 0
    (failure,) = result.failures
    assert (failure.source, failure.target) == ("local_search", result.local_search.target - 1)
    assert failure.target >= max(instance.units)  # so it is not the proof that one job is too large

    search, depth = Search(Translation(instance).problem, failure.target), 0
    while search.is_running:
        search.advance(1)
        depth = max(depth, search.tree.depth[0])
    assert depth >= 10


def test_a_trace_shows_a_blocker_that_waits():
    lines = []
    instance = tightspan.Instance([("a", 6, ["A"]), ("b", 7, ["A", "B"])])
    tightspan.solve(instance, method="paper", target=7, on_trace=lines.append)
    assert lines[5:8] == [
        "  BL blocker 1: a (6) to A, load 7; activates its least big job",
        "    BA blocker 2: b (7) to B, load 0",
        "    move b (7) to B; cut the blockers from 1 on",
    ]
