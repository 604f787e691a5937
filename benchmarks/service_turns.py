"""Tiny runs a second while 20 owners take turns, beside the same runs in one batch.

That batch is solved by an installation of the last release if one is given, and otherwise by this one. Each
side starts on a full queue, and is timed from its first result to its last. The median of the ratios counts.
"""

import argparse
import sys
from statistics import median

from service_rig import cpu_seconds, judge, poll, processes, rig, samples, seconds_between
from tightspan import Instance


def measure(documents, owners, command, slots):
    """Runs a second, and the milliseconds of CPU that a run costs the worker and PostgreSQL."""
    with rig() as (cluster, postgres, _):
        if owners == 1:
            path = samples.write_lines(cluster.folder / "runs.jsonl", documents)
            cluster.command("submit", path, command=command, check=True)
        else:
            for owner in range(owners):
                cluster.submit_as(f"owner{owner}", [Instance(**one) for one in documents[owner::owners]])

        def done():
            # Not through the `Client`, which would upgrade the release's database.
            return postgres.answer("SELECT count(*) FROM runs WHERE state = 'done'", cluster.database_url)

        worker = cluster.worker(slots, command=command, seconds=900)
        began = done(), cpu_seconds(worker) + cpu_seconds(postgres.process)
        poll(lambda: done() == len(documents))
        cpu = (cpu_seconds(worker) + cpu_seconds(postgres.process) - began[1]) / (len(documents) - began[0])
        worker.terminate()
        worker.wait()
        seconds = seconds_between(cluster, "SELECT min(finished_at), max(finished_at) FROM runs")
    return len(documents) / seconds, 1000 * cpu


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--release", metavar="PYTHON", help="the Python of an installation of the last release"
    )
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--owners", type=int, default=20)
    parser.add_argument("--slots", type=int, default=2)
    parser.add_argument("--trials", type=int, default=3)
    options = parser.parse_args()
    documents = [samples.tiny_jobs(seed) for seed in range(options.runs)]
    baseline = (options.release or sys.executable, *processes.COMMAND[1:])
    ratios = []
    for _ in range(options.trials):
        alone, alone_cpu = measure(documents, 1, baseline, options.slots)
        shared, shared_cpu = measure(documents, options.owners, processes.COMMAND, options.slots)
        print(f"one batch: {alone:.0f} runs a second, {alone_cpu:.1f} ms of CPU each")
        print(
            f"{options.owners} owners: {shared:.0f} runs a second, {shared_cpu:.1f} ms of CPU each",
            flush=True,
        )
        ratios.append(shared / alone)
    return judge("share of the throughput", f"{median(ratios):.2f}", "at least 0.9", median(ratios) >= 0.9)


if __name__ == "__main__":
    sys.exit(not main())
