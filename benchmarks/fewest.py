"""`fewest` on a folder of .vbp files, beside their published optima."""

import argparse
import csv
import time
from pathlib import Path

import tightspan
from solver_tables import heading, row
from tightspan.solver import warm_up


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("optima", type=Path, help="a CSV with the columns file and optimum, beside the files")
    parser.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()
    warm_up()
    with arguments.optima.open(encoding="utf-8", newline="") as table:
        optima = {entry["file"]: int(entry["optimum"]) for entry in csv.DictReader(table)}
    print(heading(["file", "optimum", "machines", "proven at least", "time"]))
    reached = proven = 0
    for name, optimum in optima.items():
        instance, began = tightspan.read(arguments.optima.parent / name, machines=1), time.perf_counter()
        answer = tightspan.fewest(instance, time_limit=arguments.seconds)
        took = f"{time.perf_counter() - began:.1f} s"
        print(row([name, optimum, answer.machines, answer.at_least, took]), flush=True)
        reached += answer.machines == optimum
        proven += answer.machines == answer.at_least == optimum
    print(f"\nOf {len(optima)} optima, {reached} were reached and {proven} proven.")


if __name__ == "__main__":
    main()
