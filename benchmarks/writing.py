"""The time and peak memory of saving a plan with the user's rows, in each kind of file.

With --against, another installation, such as the last release, writes the same workbook in the same run.
"""

import argparse
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from solver_tables import hardware, heading, peak_megabytes, row
from tightspan import read, solve
from tightspan.cli import saving
from tightspan.formats import ReadOptions, read_result, read_with_rows

TARGET_SECONDS, TARGET_ROWS, MACHINES = 8, 200_000, 200


def write_orders(path: Path, rows: int) -> None:
    draw = random.Random(1)
    lines = ["job,hours,machines,customer,material,note"]
    for job in range(rows):
        machines = "|".join(f"M{machine}" for machine in draw.sample(range(MACHINES), 3))
        other = f"Customer {draw.randrange(5000)},Alloy {draw.randrange(40)},lot {draw.randrange(900)}"
        lines.append(f"order-{job},{draw.randrange(1, 400) / 4},{machines},{other}")
    path.write_text("\n".join(lines))


def measure(folder: Path, output: str) -> None:
    """Prints the cells of one row. Reading is not timed."""
    instance, source = read_with_rows(folder / "orders.csv", ReadOptions())
    result, path, began = read_result(folder / "result.json"), folder / output, time.perf_counter()
    if output.startswith("sheets"):
        saving.save_machine_sheets(instance, result, path, source)
    else:
        saving.save_result(instance, result, path, source=source)
    print(f"{time.perf_counter() - began:.1f} {peak_megabytes():.0f} {path.stat().st_size / 1e6:.1f}")


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=TARGET_ROWS, help="fewer make it quick")
    parser.add_argument("--against", metavar="PYTHON", help="the interpreter of the other installation")
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        measure(Path(options.measure[0]), options.measure[1])
        return True
    cases = [(name, sys.executable, name) for name in ("plan.xlsx", "sheets.xlsx", "sheets.html", "plan.csv")]
    cases += [("plan.xlsx, the other installation", options.against, "plan.xlsx")] if options.against else []
    print(f"{hardware()}\n\n{heading([f'{options.rows:,} rows', 'seconds', 'peak MB', 'MB written'])}")
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        write_orders(orders := Path(folder, "orders.csv"), options.rows)
        Path(folder, "result.json").write_text(solve(read(orders), gap=0.5).to_json())
        for label, python, output in cases:
            command = [python, __file__, "--measure", folder, output]
            cells = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
            print(row([label, *cells]), flush=True)
            seconds[label] = float(cells[0])
    allowed = TARGET_SECONDS * options.rows / TARGET_ROWS
    is_met = seconds["plan.xlsx"] <= allowed
    print(f"\nThe target for plan.xlsx is {allowed:g} s: {'met' if is_met else 'MISSED'}.")
    return is_met


if __name__ == "__main__":
    sys.exit(not main())
