"""`advise` on 500 jobs and 50 machines, and on ten times as many: what it lists within its time limit."""

import argparse
import time

import tightspan
from solver_tables import heading, row
from tightspan.formats.benchmarks.generate import generate
from tightspan.solver import warm_up

FAMILIES = {
    "locality": "makespan",
    "shop": "makespan",
    "grades": "makespan",
    "tiers": "makespan",
    "bids": "cost",
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--scales", type=int, nargs="+", default=[1, 10])
    arguments = parser.parse_args()
    warm_up()
    print(heading(["instance", "time", "changes listed", "best gain", "best gain by allow"]))
    for scale in arguments.scales:
        for family, objective in FAMILIES.items():
            instance, began = generate(family, 500 * scale, 50 * scale), time.perf_counter()
            ranking = tightspan.advise(instance, arguments.seconds, objective=objective)
            took = f"{time.perf_counter() - began:.1f} s"
            gains = (
                max((advice.gain for advice in ranking if kind in (None, advice.kind)), default=0)
                for kind in (None, "allow")
            )
            print(
                row(
                    [
                        instance.name,
                        took,
                        len(ranking),
                        *(f"{float(gain / ranking.value):.2%}" for gain in gains),
                    ]
                ),
                flush=True,
            )


if __name__ == "__main__":
    main()
