"""How much faster two workers finish a CPU-bound batch than one. Needs two idle cores."""

import argparse
import sys
from statistics import median

from service_rig import judge, poll, rig, samples, seconds_between


def solve_batch(cluster, runs, work):
    """The seconds from storing the batch to its last result, and the makespans."""
    instances = map(samples.hard, range(runs))
    batch = cluster.client.submit(instances, gap=0, work_limit=work, time_limit=3600, reuse=False).batch
    poll(lambda: not cluster.client.status(batch).unfinished)
    rows = cluster.client.results(batch, state="done")
    assert len(rows) == runs and all(row["stop_reason"] != "time_limit" for row in rows)
    span = f"SELECT min(queued_at), max(finished_at) FROM runs WHERE batch_id = {batch}"
    return seconds_between(cluster, span), [row["makespan"] for row in rows]


def speed_up(runs, work):
    timings = []
    with rig() as (cluster, _, _):
        for workers in (1, 2):
            cluster.worker()
            solve_batch(cluster, 2 * workers, work)  # a solver loads some libraries on first use
            timings.append(solve_batch(cluster, runs, work))
    (one, makespans), (two, again) = timings
    assert makespans == again, "the two batches did different work"
    print(f"{runs} runs: {one:.1f} s on one worker, {two:.1f} s on two, ratio {one / two:.2f}", flush=True)
    return one / two


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=64)
    parser.add_argument("--work", type=float, default=0.3, help="the work limit of each run")
    parser.add_argument("--trials", type=int, default=3)
    options = parser.parse_args()
    ratio = median(speed_up(options.runs, options.work) for _ in range(options.trials))
    return judge("median speed-up", f"{ratio:.2f}", "at least 1.9", ratio >= 1.9)


if __name__ == "__main__":
    sys.exit(not main())
