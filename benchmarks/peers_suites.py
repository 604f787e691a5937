"""The instances of the side-by-side benchmark: generated suites, or a folder of files."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from tightspan import InputError, Instance
from tightspan.formats import read_all
from tightspan.formats.benchmarks.generate import generate
from tightspan.objectives import Objective

SUITES = {
    "plain": [("locality", 420, 70), ("graph", 480, 160), ("dense", 180, 70), ("planted", 350, 70)],
    "unrelated": [("unrelated", 360, 35), ("similar", 150, 25), ("byjob", 280, 25), ("shop", 720, 120)],
    "rules": [("speeds", 450, 90), ("replicas", 330, 45), ("reviews", 360, 90), ("mixed", 250, 50)],
    "large": [("sparse", 8_000, 3_200), ("interval", 15_000, 5_000), ("graph", 39_000, 13_000)],
    "limits": [("cluster", 450, 27), ("cluster", 2_400, 120), ("tiers", 480, 48), ("hosts", 420, 70)],
    "costs": [("rebalance", 450, 18), ("rebalance", 1_800, 90), ("bids", 900, 120)],
    "max-min": [("locality", 420, 70), ("dense", 180, 70), ("shop", 480, 80), ("unrelated", 240, 30)],
}
"""A family of `tightspan generate`, with its jobs and machines. The solver was tuned on other sizes."""
OBJECTIVES: dict[str, Objective] = {"costs": "cost", "max-min": "max-min"}
"""By suite, where it is not the makespan."""


class Case(NamedTuple):
    """An instance, and the seed and objective that every solver gets for it."""

    suite: str
    instance: Instance
    seed: int
    objective: Objective = "makespan"


def generated(suites: Sequence[str], seeds: Sequence[int]) -> Iterator[Case]:
    """Seed by seed, so that a run that is stopped early has covered every shape."""
    for seed in seeds:
        for suite in suites:
            for shape in SUITES[suite]:
                yield Case(suite, generate(*shape, seed), seed, OBJECTIVES.get(suite, "makespan"))


def in_folder(folder: Path, seeds: Sequence[int], objective: Objective = "makespan") -> list[Case]:
    """The folder's name is the suite's."""
    instances = []
    for entry in read_all([str(folder)]):
        if isinstance(entry, InputError):
            raise SystemExit(str(entry))
        instances.append(entry)
    for name, count in Counter(instance.name for instance in instances).items():
        if count > 1:
            raise SystemExit(f"{folder}: {count} instances are named {name}; give each a name of its own")
    return [
        Case(folder.resolve().name, instance, seed, objective) for seed in seeds for instance in instances
    ]
