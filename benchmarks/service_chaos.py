"""Many workers on one queue, under random faults of the workers, the servers and the connections.

One run in a hundred is stopped by a work limit, four are tiny but mostly need the LP, and the others are
trivial, so that the time goes to claiming and storing. By default, faults are dealt until the end.
"""

import argparse
import math
import sys
import tempfile
import time
from pathlib import Path

from service_rig import chaos, judge, poll, samples
from tightspan import Instance
from tightspan.solver import warm_up

LEASE_SECONDS = 8


def instance(seed):
    if seed % 100 == 0:
        return samples.hard(seed)
    return Instance(**samples.tiny_jobs(seed)) if seed % 20 == 0 else samples.trivial(seed)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=8)
    parser.add_argument("--runs", type=int, default=20_000)
    parser.add_argument("--pause", type=float, default=3, help="the mean seconds between faults")
    parser.add_argument("--faults", type=int, default=math.inf, help="deal no more than so many")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warm_up()
    with (
        tempfile.TemporaryDirectory() as folder,
        chaos.Chaos(Path(folder), options.workers, LEASE_SECONDS, options.seed, start_seconds=900) as faults,
    ):
        cluster, instances = faults.cluster, map(instance, range(options.runs))
        batch = cluster.client.submit(instances, gap=0, work_limit=0.05, time_limit=120).batch
        began = time.monotonic()
        faults.torment(batch, options.pause, options.faults)
        poll(lambda: not cluster.client.status(batch).unfinished)
        states = cluster.finish(batch)
        print(f"{options.workers} workers, {time.monotonic() - began:.0f} s: {states}")
        print(f"{faults.dealt.total()} faults:", dict(faults.dealt))
        print("attempts:", dict(cluster.query("SELECT outcome, count(*) FROM attempts GROUP BY outcome")))
        counts = chaos.audit(cluster, batch, options.runs)
        counts |= {
            "failed": states.get("failed", 0),
            "workers that gave up": len(faults.workers_that_gave_up()),
        }
    verdicts = [judge(fault, count, 0, count == 0) for fault, count in counts.items()]
    return all(verdicts)


if __name__ == "__main__":
    sys.exit(not main())
