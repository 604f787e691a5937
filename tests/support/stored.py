"""Runs with known results, written straight to the tables, for tests of what reads them."""

import hashlib
import os
import secrets
from dataclasses import replace
from datetime import UTC, datetime

from sqlalchemy import insert, select

from tightspan import Instance, Result
from tightspan.certificate import Certificate, Leaf
from tightspan.db import submission, tables
from tightspan.db.database import Database
from tightspan.db.payloads import nameless_json, pack, pack_instance, store_result
from tightspan.exact import simplest
from tightspan.options import SolveOptions
from tightspan.result_parts import Estimate, Iterations, Progress

HOSTILE = [
    "<script>alert(1)</script>",
    "[red]x[/red]",
    "=1+1",
    "$x^$",
    "\x1b[2J\x1b]0;title\x07",
    '"><img src=x>',
]
MOMENT = datetime(2030, 1, 2, 3, 4, 5, tzinfo=UTC)


def identical(name, sizes, machines=2):
    jobs = [{"id": f"j{number}", "size": size} for number, size in enumerate(sizes)]
    return Instance(jobs, [f"m{number}" for number in range(machines)], name=name)


def hostile(name=HOSTILE[0], names=HOSTILE):
    return Instance([{"id": text, "size": 3 + at} for at, text in enumerate(names)], names, name=name)


def dealt(instance, **changes):
    """A true result: the jobs dealt to the machines in turn, against the bound of the largest job."""
    machines, unit = instance.machines, instance.unit
    assignment = {job: machines[at % len(machines)] for at, job in enumerate(instance.job_ids)}
    loads = {
        name: simplest(sum(instance.units[at :: len(machines)]) * unit) for at, name in enumerate(machines)
    }
    largest = max(instance.units)
    leaf = Leaf({instance.job_ids[instance.units.index(largest)]: 1}, {})
    certificate = Certificate(simplest((largest - 1) * unit), [leaf], source="largest_job")
    makespan, bound = max(loads.values()), simplest(largest * unit)
    result = Result(
        status="optimal" if makespan == bound else "feasible",
        makespan=makespan,
        lower_bound=bound,
        assignment=assignment,
        loads=loads,
        certificate=certificate,
        failures=[certificate],
        estimate=Estimate(bound, makespan),
        iterations=Iterations(local_search=len(assignment)),
        history=[Progress(0.001, makespan * 2, bound), Progress(0.01, makespan, bound)],
        name=instance.name,
        seconds=len(assignment) / 10,
    )
    return replace(result, **changes)


def current_database():
    return Database(os.environ["TIGHTSPAN_DATABASE_URL"])


def submit_as(connection, owner, runs=1, *, name=None, instance=None, options=(), **request):
    """Queue so many runs of one instance for this owner, who is no admin by default. Returns the batch."""
    variants = [SolveOptions(seed=seed, **dict(options)) for seed in range(runs)]
    request = submission.Request(variants, owner=owner, **{"is_admin": False, **request})
    packed = pack_instance(instance or identical("tiny", [2, 1, 1]))
    name = name or f"b{secrets.token_hex(4)}"
    return submission.store_batch(connection, name, request, packed.digest, [[packed]])[0]


def store_batch(name, entries, copies=1):
    """An entry is an instance, which is dealt, or an instance and either its result or its state."""
    with current_database().write() as connection:
        batch = _insert(connection, tables.batches, name=name, digest=name, created_at=MOMENT)
        for entry in entries:
            instance, outcome = entry if isinstance(entry, tuple) else (entry, dealt(entry))
            row = {
                "batch_id": batch,
                "instance_id": _instance_id(connection, instance),
                "name": instance.name,
                "jobs": len(instance.job_ids),
                "machines": len(instance.machines),
            }
            row |= _run_columns(outcome)
            named = [row, *(row | {"name": f"{instance.name}-{copy}"} for copy in range(1, copies))]
            ids = connection.scalars(insert(tables.runs).returning(tables.runs.c.id), named).all()
            run = min(ids)
            if not isinstance(outcome, str):
                payload = store_result(outcome).payload
                connection.execute(
                    insert(tables.results), [{"run_id": one, "payload": payload} for one in ids]
                )
            if row["attempts"]:
                ended = {"outcome": row["state"], "error": row["error"], "finished_at": MOMENT}
                _insert(
                    connection, tables.attempts, run_id=run, number=1, worker="w1", started_at=MOMENT, **ended
                )


def _run_columns(outcome):
    asked = {"method": "auto", "time_limit": 10, "gap_limit": 0, "seed": 0, "priority": 0, "may_reuse": False}
    state = outcome if isinstance(outcome, str) else "done"
    return {
        **asked,
        "lp_solver": "HIGHS",
        **(
            {}
            if isinstance(outcome, str)
            else {**store_result(outcome).columns, "objective": outcome.objective}
        ),
        "state": state,
        "attempts": int(state != "queued"),
        "worker": None if state == "queued" else "w1",
        "error": "the solver ran out of memory" if state == "failed" else None,
        "queued_at": MOMENT,
    }


def _instance_id(connection, instance):
    text = nameless_json(instance)
    digest = hashlib.sha256(text.encode()).hexdigest()
    known = connection.scalar(select(tables.instances.c.id).where(tables.instances.c.digest == digest))
    return known or _insert(connection, tables.instances, digest=digest, payload=pack(text))


def _insert(connection, table, **values):
    return connection.execute(insert(table).values(values)).inserted_primary_key[0]


def store_week():
    """Runs 1 to 6, with gaps of 0, 1/4, 1/2 and 1/5, then a failed run and a queued one."""
    store_batch(
        "week",
        [
            identical("even", [4, 4]),
            identical("shop_a", [3, 2, 1]),
            identical("shop-b", ["0.1", "0.1", "0.1", "0.1"]),
            identical("100%", [4, 1, 1, 1, 1], machines=3),
            (identical("broken", [5]), "failed"),
            (identical("waiting", [6]), "queued"),
        ],
    )
