"""The time of whole commands, on an empty cache of compiled code and on a full one."""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from solver_tables import hardware, heading, row

COMMAND = Path(sys.executable).with_name("tightspan")
SMALL_FILE = Path(__file__).resolve().parents[1] / "examples" / "shop.csv"
TESTS = 2_000


def timed(arguments: list[str], cache: Path) -> tuple[float, object]:
    """The seconds, and the answer without its own times."""
    environment = {**os.environ, "TIGHTSPAN_CACHE_DIR": str(cache)}
    began = time.perf_counter()
    done = subprocess.run([COMMAND, *arguments], env=environment, capture_output=True, check=True)
    seconds = time.perf_counter() - began
    return seconds, json.loads(done.stdout, object_hook=without_times) if "--json" in arguments else None


def without_times(fields: dict[str, object]) -> dict[str, object]:
    return {name: value for name, value in fields.items() if name not in ("seconds", "history")}


def write_durations(path: Path) -> Path:
    rng = random.Random(0)
    path.write_text(json.dumps({f"test_{at}": round(rng.lognormvariate(1, 1.5), 2) for at in range(TESTS)}))
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument(
        "--durations", type=Path, help=f"a file of test times; by default {TESTS:,} random ones"
    )
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        durations, warm = str(given.durations or write_durations(folder / "times.json")), folder / "warm"
        # A solve on several threads always compiles first.
        compiling, _ = timed(["solve", str(SMALL_FILE), "--threads", "2"], warm)
        print(hardware(), f"Compiling the solver: {compiling:.0f} s", "", sep="\n")
        print(heading(["command", "cold", "warm", "cold / warm", "same answer"]))
        for label, arguments in (
            ("solve examples/shop.csv", ["solve", str(SMALL_FILE), "--json"]),
            ("solve TIMES --machines 8", ["solve", durations, "--machines=8", "--json"]),
            (
                "shard TIMES --machines 8 --index 0",
                ["shard", durations, "--machines=8", "--index=0", "--json"],
            ),
            ("fewest TIMES --deadline 3600", ["fewest", durations, "--deadline=3600", "--json"]),
            ("--help", ["--help"]),
            ("solve --help", ["solve", "--help"]),
        ):
            pairs = [
                (timed(arguments, Path(tempfile.mkdtemp(dir=folder))), timed(arguments, warm))
                for _ in range(given.repeats)
            ]
            on_cold, on_warm = (median(seconds for seconds, _ in runs) for runs in zip(*pairs, strict=True))
            is_same = all(one[1] == other[1] for one, other in pairs)
            figures = f"{on_cold:.2f} s", f"{on_warm:.2f} s", f"{on_cold / on_warm:.1f}"
            same = ("yes" if is_same else "no") if "--json" in arguments else ""
            print(row([f"`{label}`", *figures, same]), flush=True)


if __name__ == "__main__":
    main()
