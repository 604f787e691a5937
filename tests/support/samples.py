"""Instances for the service: some solved at once, and some that keep a solver busy."""

import json
import random

from tightspan import Instance


def random_jobs(seed, jobs, machines, sizes, eligible):
    """An instance's JSON form."""
    rng = random.Random(seed)
    names = [f"m{number}" for number in range(machines)]
    rows = [
        {"id": f"j{job}", "size": rng.randint(*sizes), "machines": rng.sample(names, eligible)}
        for job in range(jobs)
    ]
    return {"name": f"{jobs}x{machines}-{seed}", "machines": names, "jobs": rows}


def tiny_jobs(seed):
    return random_jobs(seed, jobs=8, machines=3, sizes=(1, 50), eligible=2)


def hard_jobs(seed):
    """With a gap of 0, this is solved until a limit ends it."""
    return random_jobs(seed, jobs=300, machines=60, sizes=(10**7, 10**9), eligible=4)


def hard(seed=0):
    return Instance(**hard_jobs(seed))


def trivial(seed=0):
    """Its largest job, of size 100 + seed, is the optimum."""
    return Instance([("big", 100 + seed, ["A"]), ("b", 3, ["B"]), ("c", 2, ["B"])], name=f"trivial-{seed}")


def write_lines(path, documents):
    """Instances, or their JSON forms, as JSON Lines."""
    with path.open("w") as file:
        for document in documents:
            print(document.to_json() if isinstance(document, Instance) else json.dumps(document), file=file)
    return path
