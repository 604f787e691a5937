"""Celery's own tools, against a real worker."""

import ast
import json
import re
import sys

from celery import Celery

from support.processes import CELERY, tightspan
from support.samples import hard, random_jobs, trivial
from support.waiting import PATIENCE, eventually
from tightspan import Instance
from tightspan.client import doctor
from tightspan.worker.settings import load_settings


def active_tasks(cluster):
    asked = cluster.command("inspect", "active", "--json", command=CELERY)
    return [task for tasks in json.loads(asked.stdout or "{}").values() for task in tasks]


def test_status_and_inspect_see_a_busy_worker_and_control_shuts_it_down(cluster):
    # The second is tiny but slow, so the first one's task takes it and must then show it.
    slow = Instance(**random_jobs(0, jobs=90, machines=30, sizes=(10**11, 10**12), eligible=15))
    cluster.client.submit(trivial())
    batch = cluster.client.submit(slow, gap=0, time_limit=100).batch
    worker = cluster.worker()
    name = cluster.running(batch).worker

    assert f"tightspan@{name}: OK" in eventually(lambda: cluster.command("status", command=CELERY).stdout)
    (task,) = eventually(lambda: active_tasks(cluster))
    assert (task["name"], task["kwargs"]) == ("tightspan.solve", {"batch": 2, "run": 2})

    cluster.command("control", "shutdown", command=CELERY)
    worker.await_output("is stopping")
    cluster.client.cancel(batch)
    assert worker.wait(PATIENCE) == 0
    assert cluster.outcomes(2) == ["cancelled"]


def test_events_show_a_task_for_each_run_and_few_tasks_for_tiny_runs(staffed):
    events = staffed.start("events", "--dump", command=(sys.executable, "-u", *CELERY[1:]))
    events.await_output("heartbeat")

    def runs_by_task(count):
        ended = re.findall(r"task succeeded: tightspan.solve\((\S+)\).*result=(\{.*?})", events.output)
        found = {task: ast.literal_eval(result)["runs"] for task, result in ended}
        return found if sum(map(len, found.values())) == count else None

    staffed.client.submit(map(hard, range(3)), gap=0, time_limit=0.05)

    large = eventually(lambda: runs_by_task(3))
    assert {task.rpartition("-")[0]: runs for task, runs in large.items() if runs} == {
        f"batch1-run{run}": [run] for run in (1, 2, 3)
    }
    assert "kwargs={'batch': 1, 'run': 3}" in events.output

    staffed.client.submit(map(trivial, range(60)))

    every = eventually(lambda: runs_by_task(63))
    assert [run for runs in every.values() for run in runs] == list(range(1, 64))
    assert max(map(len, every.values())) > 1


def test_another_apps_commands_reach_no_worker_and_channels_are_not_needed(cluster, redis_server):
    worker = cluster.worker()
    cluster.await_consumer()
    with Celery(broker=redis_server.url, set_as_current=False) as another:
        another.control.shutdown()
    cluster.await_consumer()
    assert "is stopping" not in worker.output

    redis_server.do("ACL", "SETUSER", "default", "resetchannels")

    worker.await_output("may not use channels")
    assert doctor._broker(load_settings("", redis_server.url))[0] == "warning"
    since = len(worker.output)
    assert cluster.finish(cluster.client.submit(trivial()).batch) == {"done": 1}
    assert "WARNING" not in worker.output[since:]


def test_the_tools_say_what_is_missing(cluster):
    without_broker = tightspan("status", command=CELERY)
    plain_worker = cluster.command("worker", command=CELERY)

    assert "set TIGHTSPAN_BROKER_URL" in without_broker.stderr
    assert "start workers with `tightspan worker`" in plain_worker.stderr
    assert "Traceback" not in without_broker.stderr + plain_worker.stderr
