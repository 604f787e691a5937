"""The time of whole commands: the first solve, which compiles into an empty cache, and later ones."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from solver_tables import hardware, heading, row

COMMAND = Path(sys.executable).with_name("tightspan")
SMALL_FILE = Path(__file__).resolve().parents[1] / "examples" / "shop.csv"


def timed(arguments: list[str], environment: dict[str, str]) -> float:
    began = time.perf_counter()
    subprocess.run([COMMAND, *arguments], env=environment, capture_output=True, check=True)
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=7)
    repeats = parser.parse_args().repeats
    solve = ["solve", str(SMALL_FILE)]
    print(hardware(), "", heading(["command", "runs", "median", "longest"]), sep="\n")
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "TIGHTSPAN_CACHE_DIR": cache}
        for name, arguments, runs in (
            ("`solve examples/shop.csv`, compiling", solve, 1),
            ("`solve examples/shop.csv`", solve, repeats),
            ("`--help`", ["--help"], repeats),
            ("`solve --help`", ["solve", "--help"], repeats),
        ):
            times = [timed(arguments, environment) for _ in range(runs)]
            print(row([name, runs, f"{median(times):.2f} s", f"{max(times):.2f} s"]), flush=True)


if __name__ == "__main__":
    main()
