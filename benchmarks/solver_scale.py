"""Large instances: the gap, the time to reach 1% and the peak memory, with each solve in a new process.

Each flag selects one table; without any, all are made.
"""

import argparse
import random
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import tightspan
from solver_tables import hardware, heading, in_new_process, peak_megabytes, row
from tightspan import Instance, solver
from tightspan.formats.benchmarks.generate import generate

NEAR = 0.01
THREE_SIZES = "three sizes"
GROWN_SHAPES = [("sparse", 4_000, 1_600), ("graph", 4_500, 1_500)]
THREADED_SHAPES = [("sparse", 8_000, 3_200), ("interval", 15_000, 5_000), ("graph", 39_000, 13_000)]
THREADED_SEEDS = 6


class Measure(NamedTuple):
    """Times are from the start of reading."""

    read: float
    near: float | None
    end: float
    gap: float
    megabytes: float


def read_and_solve(path: Path, seconds: float, threads: int, counts_reading: bool) -> Measure:
    """The solver is loaded before the clock starts."""
    solver.warm_up()
    began = time.perf_counter()
    instance = tightspan.read(path)
    read = time.perf_counter() - began
    limit = max(seconds - read, 0.001) if counts_reading else seconds
    result = tightspan.solve(instance, time_limit=limit, threads=threads)
    end = time.perf_counter() - began
    near = (read + at.seconds for at in result.history if at.makespan - at.lower_bound <= NEAR * at.makespan)
    return Measure(read, next(near, None), end, result.gap, peak_megabytes())


def write_instance(path: Path, family: str, jobs: int, machines: int, seed: int) -> None:
    """With three sizes, a job has three machines, and is up to half as slow again on each, as in `shop`."""
    if family == THREE_SIZES:
        rng, names, drawn = random.Random(seed), [f"m{machine}" for machine in range(machines)], []
        for job in range(jobs):
            base, eligible = rng.randint(100, 1000), rng.sample(names, min(3, machines))
            drawn.append(
                {"id": f"j{job}", "sizes": {name: rng.randint(base, base * 3 // 2) for name in eligible}}
            )
        instance = Instance(drawn, names)
    else:
        instance = generate(family, jobs, machines, seed=seed)
    path.write_text(instance.to_json())


@dataclass(frozen=True)
class Bench:
    """Makes the instances, at the scale asked for, and measures solves of them."""

    path: Path
    size_scale: float
    time_scale: float

    def prepare(self, family: str, *shape: int, seed: int = 0) -> str:
        """Write the instance that the next solves read. Returns its name."""
        jobs, machines = (max(round(count * self.size_scale), 1) for count in shape)
        write_instance(self.path, family, jobs, machines, seed)
        return f"{family}, {jobs:,} x {machines:,}"

    def solve(self, seconds: float, threads: int = 1, *, counts_reading: bool = False) -> Measure:
        """In a new process, so that its peak memory is its own."""
        return in_new_process(read_and_solve, self.path, seconds * self.time_scale, threads, counts_reading)

    def limit(self, seconds: float) -> str:
        """The time limit that `solve` gives for these seconds."""
        return f"{seconds * self.time_scale:g} s"


def _single_solves(bench: Bench, seconds: float, *shapes: tuple[str, int, int]) -> Iterator[str]:
    yield heading(["instance", "limit, with reading", "read", "to 1%", "to the end", "gap", "peak memory"])
    for shape in shapes:
        name, measure = bench.prepare(*shape), bench.solve(seconds, counts_reading=True)
        times = ("never" if at is None else f"{at:.2f} s" for at in (measure.read, measure.near, measure.end))
        yield row([name, bench.limit(seconds), *times, f"{measure.gap:.3%}", f"{measure.megabytes:,.0f} MB"])


def million(bench: Bench) -> Iterator[str]:
    """A million jobs with three machines each, for 60 s."""
    return _single_solves(bench, 60, ("locality", 1_000_000, 50_000))


def unrelated(bench: Bench) -> Iterator[str]:
    """100,000 jobs with three sizes each, and a tenth of that, for 30 s."""
    return _single_solves(bench, 30, (THREE_SIZES, 10_000, 500), (THREE_SIZES, 100_000, 5_000))


def plain(bench: Bench) -> Iterator[str]:
    """100,000 jobs with three machines each, or on identical machines, for 30 s."""
    return _single_solves(bench, 30, ("locality", 100_000, 5_000), ("identical", 100_000, 3_000))


def limits(bench: Bench) -> Iterator[str]:
    """100,000 copies of shards with zones and two resources, for 30 s."""
    return _single_solves(bench, 30, ("cluster", 100_000, 2_000))


def growth(bench: Bench) -> Iterator[str]:
    """The gap after 5 s, and that of ten times the size after 50 s."""
    yield heading(
        ["instance", f"gap after {bench.limit(5)}", "ten times", f"gap after {bench.limit(50)}", "ratio"]
    )
    for family, jobs, machines in GROWN_SHAPES:
        name, gap = bench.prepare(family, jobs, machines), bench.solve(5).gap
        grown, grown_gap = bench.prepare(family, 10 * jobs, 10 * machines), bench.solve(50).gap
        yield row([name, f"{gap:.3%}", grown, f"{grown_gap:.3%}", f"{grown_gap / gap:.2f}" if gap else "-"])


def threads(bench: Bench) -> Iterator[str]:
    """The mean gap of one thread after 10 s, and that of two after 6 s. It needs two idle cores."""
    one, two = f"one thread, {bench.limit(10)}", f"two threads, {bench.limit(6)}"
    yield heading(["instance", one, two, "better, level, worse"])
    for shape in THREADED_SHAPES:
        gaps = []
        for seed in range(THREADED_SEEDS):
            name = bench.prepare(*shape, seed=seed)
            gaps.append((bench.solve(10).gap, bench.solve(6, threads=2).gap))
        verdicts = [round(alone - together, 5) for alone, together in gaps]
        counts = sum(gain > 0 for gain in verdicts), verdicts.count(0), sum(gain < 0 for gain in verdicts)
        means = (f"{mean(column):.3%}" for column in zip(*gaps, strict=True))
        yield row([name, *means, ", ".join(map(str, counts))])


TABLES: list[Callable[[Bench], Iterator[str]]] = [million, unrelated, plain, limits, growth, threads]


def main() -> None:
    """Print each row as it is measured."""
    parser = argparse.ArgumentParser(description=__doc__)
    for table in TABLES:
        parser.add_argument(f"--{table.__name__}", action="store_true", help=table.__doc__)
    parser.add_argument("--size-scale", type=float, default=1, help="multiplies all jobs and machines")
    parser.add_argument("--time-scale", type=float, default=1, help="multiplies all time limits")
    arguments = parser.parse_args()
    if min(arguments.size_scale, arguments.time_scale) <= 0:
        parser.error("a scale must be above 0")
    print(hardware())
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder, "instance.json"), arguments.size_scale, arguments.time_scale)
        for table in [chosen for chosen in TABLES if getattr(arguments, chosen.__name__)] or TABLES:
            print()
            for line in table(bench):
                print(line, flush=True)


if __name__ == "__main__":
    main()
