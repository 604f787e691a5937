"""The time and peak memory of reading each format beside a release, and of refusing inputs past a limit.

Each file is read in a process of its own, and both versions must give the same instance and warnings.
"""

import argparse
import gzip
import hashlib
import json
import random
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from solver_tables import hardware, heading, peak_megabytes, row

Jobs = list[tuple[str, int, list[str]]]
"""Each job's id, size and machines."""

JOBS_A_MACHINE, MACHINES_A_JOB = 20, 3
TRIALS = 3
"""This version's figure is their median. The release, which is far slower, is timed once."""


class Case(NamedTuple):
    write: Callable[[Jobs, Path], object]
    target: str = ""
    """For a million jobs."""
    share: float = 1
    """Of the jobs."""
    names_machines: bool = True


def draw(count: int) -> Jobs:
    rng = random.Random(0)
    machines = [f"m{number}" for number in range(max(count // JOBS_A_MACHINE, MACHINES_A_JOB))]
    return [(f"j{job}", rng.randint(1, 1000), rng.sample(machines, MACHINES_A_JOB)) for job in range(count)]


def write_lines(path: Path, first: str, lines: Iterable[str], last: str = "") -> None:
    with path.open("w") as file:
        file.writelines([first, *lines, last])


def by_job(jobs: Jobs, path: Path) -> None:
    write_lines(path, "job,size,machines\n", (f"{job},{size},{'|'.join(on)}\n" for job, size, on in jobs))


def by_pair(jobs: Jobs, path: Path, step: int = 0) -> None:
    lines = (f"{job},{name},{size + step * at}\n" for job, size, on in jobs for at, name in enumerate(on))
    write_lines(path, "job,machine,size\n", lines)


def instance_json(jobs: Jobs, path: Path, fields: Callable[[int, list[str]], dict[str, object]]) -> None:
    machines = sorted({name for *_, on in jobs for name in on})
    listed = ", ".join(json.dumps({"id": job, **fields(size, on)}) for job, size, on in jobs)
    path.write_text(f'{{"name": "input", "machines": {json.dumps(machines)}, "jobs": [{listed}]}}')


def plain_json(jobs: Jobs, path: Path) -> None:
    instance_json(jobs, path, lambda size, on: {"size": size, "machines": on})


def json_with_sizes(jobs: Jobs, path: Path) -> None:
    instance_json(jobs, path, lambda size, on: {"sizes": {name: size + at for at, name in enumerate(on)}})


def durations(jobs: Jobs, path: Path) -> None:
    rng = random.Random(0)
    path.write_text(json.dumps({f"tests/test_{job}.py::test": rng.expovariate(1) for job, *_ in jobs}))


def junit(jobs: Jobs, path: Path) -> None:
    cases = (f'<testcase classname="tests" name="{job}" time="{size / 100}"/>' for job, size, _ in jobs)
    write_lines(path, "<testsuite>", cases, "</testsuite>")


def pcmax(jobs: Jobs, path: Path) -> None:
    counts = f"p p_cmax {len(jobs)} {max(len(jobs) // JOBS_A_MACHINE, 1)}\n"
    write_lines(path, counts, (f"{size} " for _, size, _ in jobs), "0\n")


def workbook(jobs: Jobs, path: Path) -> None:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["job", "size", "machines"])
    for job, size, on in jobs:
        sheet.append([job, size, " ".join(on)])
    book.save(path)


CASES = {
    "CSV by job": Case(by_job, "4 s, 500 MB"),
    "CSV by pair": Case(by_pair, "8 s, 800 MB"),
    "CSV by pair, sizes differ": Case(lambda jobs, path: by_pair(jobs, path, step=1), "8 s, 800 MB"),
    "workbook": Case(workbook, "2 s", share=0.1),
    "durations": Case(durations, "3 s", names_machines=False),
    "JUnit XML": Case(junit, "6 s", names_machines=False),
    "plain JSON": Case(plain_json),
    "JSON with sizes": Case(json_with_sizes, "as plain JSON, by the byte"),
    "p_cmax": Case(pcmax),
}


def excesses() -> dict[str, Callable[[], bytes]]:
    from tightspan.limits import MAX_BYTES, MAX_JOBS

    return {
        "gzip that unpacks to 8 GiB": lambda: gzip.compress(bytes(MAX_BYTES // 32)) * 512,
        "a size of 1e999999999": lambda: b"job,size,machines\na,1e999999999,A\n",
        "10 million open brackets": lambda: b"[" * 10**7,
        "too many jobs, CSV": lambda: b"job,size,machines\n" + b"a,1,A\n" * (2 * MAX_JOBS),
        "too many jobs, JSON": lambda: b"[" + b"1," * (2 * MAX_JOBS) + b"1]",
    }


def read_here(path: str, machines: int) -> dict[str, Any]:
    """The cost of reading the file in this process, and what was read. A refusal has no jobs."""
    import tightspan

    began, instance = time.process_time(), None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            instance = tightspan.read(path, machines=machines or None)
        except tightspan.InputError:
            caught.clear()
    return {
        "seconds": time.process_time() - began,
        "megabytes": peak_megabytes(),
        "jobs": instance and len(instance.job_ids),
        "hash": instance and hashlib.sha256(instance.to_json().encode()).hexdigest(),
        "warnings": [str(warning.message) for warning in caught],
    }


def measure(python: str | Path, path: Path, machines: int = 0) -> Any:
    command = [python, __file__, "--read", path, "--machines", str(machines)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def cost(measured: dict[str, Any]) -> str:
    return f"{measured['seconds']:.2f} s, {measured['megabytes']:,.0f} MB"


def compare(name: str, jobs: Jobs, path: Path, release: Path | None) -> None:
    case = CASES[name]
    jobs = jobs[: int(len(jobs) * case.share)]
    case.write(jobs, path)
    machines = 0 if case.names_machines else max(len(jobs) // JOBS_A_MACHINE, 1)
    trials = sorted(
        (measure(sys.executable, path, machines) for _ in range(TRIALS)), key=itemgetter("seconds")
    )
    now = trials[TRIALS // 2]
    before = release and measure(release / ".venv/bin/python", path, machines)
    if now["jobs"] != len(jobs):
        raise SystemExit(f"{name}: read {now['jobs']} jobs, but wrote {len(jobs)}")
    if before and (before["hash"], before["warnings"]) != (now["hash"], now["warnings"]):
        raise SystemExit(f"{name}: the release read {before}, and this version {now}")
    size = f"{path.stat().st_size / 1e6:.1f} MB"
    print(
        row([name, f"{len(jobs):,}", size, cost(before) if before else "", cost(now), case.target]),
        flush=True,
    )


def refuse_excesses(path: Path) -> None:
    print("", heading(["refused input", "cost"]), sep="\n")
    for name, content in excesses().items():
        path.write_bytes(content())
        if (measured := measure(sys.executable, path))["jobs"] is not None:
            raise SystemExit(f"{name}: it was not refused")
        print(row([name, cost(measured)]), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=Path, nargs="?", help="a checkout of a release, with its .venv")
    parser.add_argument("--jobs", type=int, default=1_000_000)
    parser.add_argument("--quick", action="store_true", help="a twentieth of the jobs, and no refusals")
    parser.add_argument("--only", nargs="+", choices=CASES, help="just these inputs, and no refusals")
    parser.add_argument("--read", help=argparse.SUPPRESS)
    parser.add_argument("--machines", type=int, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.read:
        print(json.dumps(read_here(arguments.read, arguments.machines)))
        return
    titles = ["input", "jobs", "file", "release", "this version", "target at full size"]
    print(f"{hardware()}; processor time and peak memory", "", heading(titles), sep="\n")
    jobs = draw(arguments.jobs // 20 if arguments.quick else arguments.jobs)
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.only or CASES:
            compare(name, jobs, Path(folder, "input"), arguments.release)
        if not (arguments.quick or arguments.only):
            refuse_excesses(Path(folder, "input"))


if __name__ == "__main__":
    main()
