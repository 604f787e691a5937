"""Many workers on one queue, under random kills, freezes and server restarts."""

import argparse
import sys
import time

from service_rig import chaos, judge, poll, rig, samples


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=32)
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--faults", type=int, default=36)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with rig(lease_seconds=8) as (cluster, postgres, redis):
        workers = cluster.workers(options.workers, seconds=900)
        instances = map(samples.hard, range(options.runs))
        batch = cluster.client.submit(instances, gap=0, work_limit=0.05, time_limit=120).batch
        began, faults = time.monotonic(), chaos.Chaos(cluster, postgres, redis, workers, options.seed)
        faults.torment(batch, pause=2, most_faults=options.faults)
        poll(lambda: not cluster.client.status(batch).unfinished)
        print(f"{options.workers} workers, {time.monotonic() - began:.0f} s: {cluster.finish(batch)}")
        print("faults:", dict(faults.dealt))
        print("attempts:", dict(cluster.query("SELECT outcome, count(*) FROM attempts GROUP BY outcome")))
        findings = chaos.audit(cluster, batch, options.runs)
    verdicts = [judge(fault, count, 0, count == 0) for fault, count in findings.items()]
    return all(verdicts)


if __name__ == "__main__":
    sys.exit(not main())
