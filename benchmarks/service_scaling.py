"""How much faster two workers finish a CPU-bound batch than one. Needs two idle cores."""

import argparse
import sys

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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=60)
    parser.add_argument("--work", type=float, default=0.5, help="the work limit of each run")
    options = parser.parse_args()
    trials = []
    with rig() as (cluster, _, _):
        for workers in (1, 2):
            cluster.worker()
            solve_batch(cluster, 2 * workers, options.work)  # a solver loads some libraries on first use
            trials.append(solve_batch(cluster, options.runs, options.work))
            print(f"{workers} worker(s): {options.runs} runs in {trials[-1][0]:.1f} s", flush=True)
    (one, makespans), (two, again) = trials
    assert makespans == again, "the two trials did different work"
    return judge("speed-up", f"{one / two:.2f}", "at least 1.8", one / two >= 1.8)


if __name__ == "__main__":
    sys.exit(not main())
