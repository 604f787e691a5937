"""The time and peak memory of reading each format at two sizes, and of refusing inputs past a limit."""

import argparse
import gzip
import json
import random
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import tightspan
from solver_tables import hardware, heading, in_new_process, peak_megabytes, row
from tightspan import Instance
from tightspan.formats.benchmarks.generate import generate
from tightspan.formats.tables.writing import csv_text
from tightspan.limits import MAX_BYTES, MAX_JOBS

XLSX_JOBS = 100_000
"""Larger workbooks take minutes to write."""


def pairs(instance: Instance) -> Iterator[str]:
    yield "job,machine,size"
    for job, job_id in enumerate(instance.job_ids):
        yield from (f"{job_id},m{machine},{instance.size(job)}" for machine in instance.eligible(job))


def durations(instance: Instance) -> str:
    rng = random.Random(0)
    return json.dumps({f"tests/test_{job_id}.py::test": rng.expovariate(1) for job_id in instance.job_ids})


def junit(instance: Instance) -> str:
    sizes = zip(instance.job_ids, instance.units, strict=True)
    cases = (f'<testcase classname="tests" name="{job_id}" time="{size / 100}"/>' for job_id, size in sizes)
    return f"<testsuite>{''.join(cases)}</testsuite>"


def pcmax(instance: Instance) -> str:
    return (
        f"p p_cmax {len(instance.units)} {len(instance.machines)}\n{' '.join(map(str, instance.units))} 0\n"
    )


def save_workbook(instance: Instance, path: Path) -> None:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["job", "size", "machines"])
    for job, job_id in enumerate(instance.job_ids):
        sheet.append([job_id, instance.size(job), " ".join(f"m{at}" for at in instance.eligible(job))])
    book.save(path)


WRITERS: dict[str, Callable[[Instance, Path], object]] = {
    "JSON": lambda instance, path: path.write_text(instance.to_json()),
    "CSV, lists": lambda instance, path: path.write_text(csv_text(instance)),
    "CSV, pairs": lambda instance, path: path.write_text("\n".join(pairs(instance))),
    "durations": lambda instance, path: path.write_text(durations(instance)),
    "JUnit XML": lambda instance, path: path.write_text(junit(instance)),
    "p_cmax": lambda instance, path: path.write_text(pcmax(instance)),
    "xlsx": save_workbook,
}
WITHOUT_MACHINES = ("durations", "JUnit XML")
EXCESSES: dict[str, Callable[[], bytes]] = {
    "gzip that unpacks to 8 GiB": lambda: gzip.compress(bytes(MAX_BYTES // 32)) * 512,
    "a size of 1e999999999": lambda: b"job,size,machines\na,1e999999999,A\n",
    "10 million open brackets": lambda: b"[" * 10**7,
    "too many jobs, CSV": lambda: b"job,size,machines\n" + b"a,1,A\n" * (2 * MAX_JOBS),
    "too many jobs, JSON": lambda: b"[" + b"1," * (2 * MAX_JOBS) + b"1]",
}


def measure(path: Path, machines: int | None) -> tuple[float, float, int | None]:
    """Seconds, peak megabytes, and the jobs read; None for a refusal."""
    warnings.simplefilter("ignore")
    began = time.perf_counter()
    try:
        jobs = len(tightspan.read(path, machines=machines).job_ids)
    except tightspan.InputError:
        jobs = None
    return time.perf_counter() - began, peak_megabytes(), jobs


def report(name: str, path: Path, jobs: int | None, machines: int | None = None) -> None:
    seconds, peak, found = in_new_process(measure, path, machines)
    if found != jobs:
        raise SystemExit(f"{name}: read {found} jobs, but expected {jobs}")
    size = f"{path.stat().st_size / 1e6:.1f} MB"
    print(
        row([name, f"{jobs:,}" if jobs else "refused", size, f"{seconds:.2f} s", f"{peak:.0f} MB"]),
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, nargs="+", default=[100_000, 1_000_000])
    sizes = parser.parse_args().jobs
    print(hardware(), "", heading(["input", "jobs", "file", "time", "peak memory"]), sep="\n")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        for jobs in sizes:
            instance = generate("locality", jobs, max(jobs // 20, 1))
            for name, write in WRITERS.items():
                if name != "xlsx" or jobs <= XLSX_JOBS:
                    write(instance, path)
                    report(name, path, jobs, len(instance.machines) if name in WITHOUT_MACHINES else None)
        for name, content in EXCESSES.items():
            path.write_bytes(content())
            report(name, path, None)


if __name__ == "__main__":
    main()
