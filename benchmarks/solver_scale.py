"""Large instances at two sizes: the gap, the time to reach 1%, and the peak memory of reading and solving."""

import argparse
import tempfile
import time
from pathlib import Path

import tightspan
from solver_tables import hardware, heading, in_new_process, peak_megabytes, row
from tightspan import solver
from tightspan.formats.benchmarks.generate import generate

SHAPES = [("locality", 100_000, 5_000), ("identical", 100_000, 3_000)]
NEAR = 0.01


def measure(path: Path, seconds: float, gap: float) -> list[str]:
    solver.warm_up()
    began = time.perf_counter()
    instance = tightspan.read(path)
    read = time.perf_counter()
    result = tightspan.solve(instance, time_limit=seconds, gap=gap)
    solved = time.perf_counter()
    near = [at.seconds for at in result.history if at.makespan - at.lower_bound <= NEAR * at.makespan]
    return [
        f"{read - began:.2f} s",
        f"{near[0]:.2f} s" if near else "never",
        f"{solved - read:.2f} s",
        f"{result.gap:.3%}",
        f"{peak_megabytes():.0f} MB",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--gap", type=float, default=0.0001, help="at which a solve stops")
    parser.add_argument("--scales", type=float, nargs="+", default=[0.1, 1], help="1 is 100,000 jobs")
    arguments = parser.parse_args()
    print(hardware(), "", heading(["instance", "read", "to 1%", "solve", "gap", "peak memory"]), sep="\n")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "instance.json")
        for family, *shape in SHAPES:
            for scale in arguments.scales:
                jobs, machines = (max(round(count * scale), 1) for count in shape)
                path.write_text(generate(family, jobs, machines).to_json())
                figures = in_new_process(measure, path, arguments.seconds, arguments.gap)
                print(row([f"{family}, {jobs:,} x {machines:,}", *figures]), flush=True)


if __name__ == "__main__":
    main()
