"""Submitting a batch and one ten times its size, then asking about the larger, on both databases."""

import argparse
import sys
import time
from contextlib import suppress

import psutil

from service_rig import Cluster, judge, processes, rig, samples


def timed(cluster, *arguments, **options):
    """The seconds and the peak MB of a whole command."""
    began, peak = time.perf_counter(), 0
    command = cluster.start(*arguments, **options)
    process = psutil.Process(command.pid)
    while command.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    assert command.returncode == 0, command.output
    return time.perf_counter() - began, peak / 2**20


def measure(label, small, large, paths, most_seconds):
    """`small` and `large` are clusters on empty databases."""
    for cluster in (small, large):
        cluster.client.upgrade()
    short, _ = timed(small, "submit", paths[0])
    long, megabytes = timed(large, "submit", paths[1])
    ratio = f"{long:.1f} s / {short:.1f} s = {long / short:.1f}"
    yield judge(f"{label}: submit", ratio, "at most 12", long <= 12 * short)
    if most_seconds:
        yield judge(
            f"{label}: the larger", f"{long:.1f} s", f"at most {most_seconds:g}", long <= most_seconds
        )
    yield judge(f"{label}: memory", f"{megabytes:.0f} MB", "under 500", megabytes < 500)
    for command in ("status", "status 1", "results 1 --limit 50", "results 1 --limit 50 --sort -gap,name"):
        seconds = sorted(timed(large, *command.split())[0] for _ in range(3))[1]
        yield judge(f"{label}: {command}", f"{seconds:.2f} s", "under 1", seconds < 1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100_000)
    parser.add_argument("--release", metavar="PYTHON", help="also time the last release, in this Python")
    options = parser.parse_args()
    runs, verdicts = options.runs, []
    with rig() as (cluster, postgres, redis):
        folder = cluster.folder
        paths = [
            samples.write_lines(folder / f"{count}.jsonl", map(samples.tiny_jobs, range(count)))
            for count in (runs // 10, runs)
        ]
        urls = {
            "PostgreSQL": [postgres.new_database(), postgres.new_database()],
            "SQLite": [f"sqlite:///{folder}/small.db", f"sqlite:///{folder}/large.db"],
        }
        for label, pair in urls.items():
            small, large = (cluster.enter_context(Cluster(folder, url, redis.url)) for url in pair)
            verdicts += measure(
                label, small, large, paths, 15 * runs / 100_000 if label == "PostgreSQL" else None
            )
        if options.release:
            earlier = cluster.enter_context(Cluster(folder, postgres.new_database(), redis.url))
            seconds, _ = timed(earlier, "submit", paths[1], command=(options.release, *processes.COMMAND[1:]))
            print(f"PostgreSQL: the larger, with the last release: {seconds:.1f} s")
    return all(verdicts)


if __name__ == "__main__":
    sys.exit(not main())
