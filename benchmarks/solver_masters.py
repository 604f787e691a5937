"""The compiled simplex against warm-started highspy, as the master LP of diving and of branching.

A solve is one target decided by column generation, pricing included. A stage runs on highspy, and then on the
compiled simplex for as many solves. Where it closes an instance early, it goes on with the next seed. Only
the time inside the solves counts. The last column counts just highspy's time in `Highs.run`, and so is the
ratio that would be left if its pricing and all the Python around it took no time.
"""

import argparse
import time
from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import partial
from itertools import count
from statistics import geometric_mean
from unittest.mock import patch

import numpy as np

from solver_highs_master import HighsMaster
from solver_parts import opt_star, whole_part
from solver_tables import hardware, heading, row
from tightspan import Instance, solver
from tightspan.formats.benchmarks.generate import generate
from tightspan.solver.branching.stage import BranchAndPrice
from tightspan.solver.improve.descent import polish
from tightspan.solver.improve.diving import Diving
from tightspan.solver.lp.simplex import Simplex
from tightspan.solver.lp.verdict import Verdict
from tightspan.solver.state.stage import Context, Stage

SHAPES = [("dense", 60, 24), ("locality", 90, 18), ("graph", 150, 50), ("interval", 210, 70)]
STAGES = {"diving": Diving(), "branching": BranchAndPrice()}
POLISH_TICKS = 5_000_000


@dataclass
class Tally:
    """Of the solves that ended."""

    solves: int = 0
    undecided: int = 0
    seconds: float = 0.0
    seconds_in_highs: float = 0.0


def measure(
    instance: Instance, stage: Stage, master: type, tally: Tally, is_enough: Callable[[], bool]
) -> None:
    """Run the stage from OPT* and a polished schedule, and add its solves to the tally."""
    part, rng = whole_part(instance), np.random.default_rng(0)
    for _ in polish(part, part.machine_of.copy(), rng, POLISH_TICKS):
        pass
    opt_star(part, partial(Simplex, rng=rng))

    class Timed(master):
        def solve(self, target: int) -> Generator[None, None, Verdict]:
            began, self.seconds_in_highs = time.process_time(), 0.0
            verdict = yield from super().solve(target)
            tally.seconds += time.process_time() - began
            tally.seconds_in_highs += self.seconds_in_highs
            tally.solves += 1
            tally.undecided += not verdict.is_feasible and verdict.prices is None
            return verdict

    with patch(f"{type(stage).__module__}.Simplex", Timed):
        for _ in stage.run(part, Context(rng)):
            if is_enough() or part.value <= part.bound:
                break


def compare(shape: tuple[str, int, int], stage: Stage, seconds: float) -> tuple[Tally, Tally]:
    """The compiled master's tally, and highspy's."""
    ours, theirs = Tally(), Tally()
    for seed in count():
        instance, before = generate(*shape, seed), theirs.solves
        measure(instance, stage, HighsMaster, theirs, lambda: theirs.seconds >= seconds)
        wanted = ours.solves + theirs.solves - before
        measure(instance, stage, Simplex, ours, lambda wanted=wanted: ours.solves >= wanted)
        if theirs.seconds >= seconds and ours.solves:
            break
    return ours, theirs


def require_same_opt_star(instance: Instance) -> None:
    """A fast master is worth nothing if it is wrong."""
    masters = HighsMaster, partial(Simplex, rng=np.random.default_rng(0))
    if len(bounds := {opt_star(whole_part(instance), master) for master in masters}) > 1:
        raise SystemExit(f"{instance.name}: the masters disagree on OPT*: {sorted(bounds)}")


def main() -> None:
    """Print a row for each stage and instance."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=1.5, help="of CPU, for highspy in each row")
    arguments = parser.parse_args()
    solver.warm_up()
    for shape in SHAPES:
        require_same_opt_star(generate(*shape))
    names = [
        "stage",
        "instances",
        "solves",
        "undecided",
        "compiled",
        "highspy",
        "ratio",
        "to `Highs.run` alone",
    ]
    print(
        hardware(), "Solves for each second of CPU. Pairs are compiled / highspy.", heading(names), sep="\n\n"
    )
    for name, stage in STAGES.items():
        ratios = []
        for shape in SHAPES:
            ours, theirs = compare(shape, stage, arguments.seconds)
            rates = ours.solves / ours.seconds, theirs.solves / theirs.seconds
            ratios.append((rates[0] / rates[1], rates[0] * theirs.seconds_in_highs / theirs.solves))
            counts = f"{ours.solves:,} / {theirs.solves:,}", f"{ours.undecided} / {theirs.undecided}"
            figures = *(f"{rate:,.0f}" for rate in rates), *(f"{ratio:.1f}" for ratio in ratios[-1])
            print(row([name, "{}, {} x {}".format(*shape), *counts, *figures]), flush=True)
        means = (f"{geometric_mean(column):.1f}" for column in zip(*ratios, strict=True))
        print(row([name, "geometric mean", *[""] * 4, *means]))


if __name__ == "__main__":
    main()
