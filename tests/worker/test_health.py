"""A worker that cannot solve exits with the cause, and `workers --check` and `doctor` give it too."""

import json

import pytest

from support.samples import hard, trivial
from support.servers import PASSWORD
from support.waiting import PATIENCE
from tightspan.worker.pool import slot_count


def diagnosis(cluster, part):
    report = cluster.command("doctor", "--json")
    (found,) = (finding for finding in json.loads(report.stdout) if finding["part"] == part)
    return report.returncode, found["verdict"], found["detail"]


@pytest.fixture
def break_solvers(cluster, tmp_path):
    """A function after which no solver process can start, as when a library has been removed."""
    (folder := tmp_path / "shadow").mkdir()
    cluster.env["PYTHONPATH"] = str(folder)
    return lambda: (folder / "numba.py").write_text("raise ImportError('libLLVM is gone')")


def test_a_worker_whose_solvers_cannot_start_exits(cluster, break_solvers):
    break_solvers()

    worker = cluster.start("worker", "--concurrency", 2)

    assert worker.wait(PATIENCE) == 1
    assert "libLLVM is gone" in worker.output
    assert "is ready" not in worker.output
    checked = cluster.command("workers", "--check")
    assert (checked.returncode, "libLLVM is gone" in checked.stderr) == (1, True)
    code, verdict, detail = diagnosis(cluster, "workers")
    assert (code, verdict, "libLLVM is gone" in detail) == (1, "error", True)


def test_a_worker_exits_when_its_last_solver_cannot_be_replaced(cluster, break_solvers):
    worker = cluster.worker(2)
    break_solvers()
    first, second = worker.solvers()

    first.kill()
    assert cluster.finish(cluster.client.submit(map(hard, range(3)), time_limit=0.3).batch) == {"done": 3}
    assert cluster.command("workers", "--check").returncode == 0
    second.kill()
    cluster.client.submit(map(trivial, range(6)))  # enough to keep both slots trying at once

    assert worker.wait(PATIENCE) == 1
    assert "libLLVM is gone" in worker.output.splitlines()[-1]
    assert set(cluster.queued_messages()) == set(range(4, 10))  # a repeated message does no harm


def test_solving_without_a_broker_fails_with_the_cause(cluster, break_solvers):
    cluster.client.submit(trivial(), start=False)
    break_solvers()
    cluster.env["TIGHTSPAN_BROKER_URL"] = ""

    resumed = cluster.command("resume", 1)

    assert (resumed.returncode, "libLLVM is gone" in resumed.stderr) == (1, True)


def test_a_role_that_may_not_write_is_told_so(cluster, postgres):
    cluster.client.upgrade()
    url = cluster.env["TIGHTSPAN_DATABASE_URL"]
    role = f"role_{url.rpartition('/')[2]}"
    every_table = "ON ALL TABLES IN SCHEMA public"
    postgres.do(
        f"CREATE ROLE {role} LOGIN PASSWORD '{PASSWORD}'", f"GRANT ALL {every_table} TO {role}", url=url
    )
    cluster.env["TIGHTSPAN_DATABASE_URL"] = url.replace("//tightspan:", f"//{role}:")
    under_way = cluster.worker()

    postgres.do(f"REVOKE INSERT, UPDATE, DELETE {every_table} FROM {role}", url=url)

    starting = cluster.start("worker")
    code, verdict, detail = diagnosis(cluster, "database")
    assert (code, verdict, "permission denied" in detail) == (3, "error", True)
    for worker in (starting, under_way):
        assert worker.wait(PATIENCE) == 3
        assert "permission denied" in worker.output.splitlines()[-1]
    assert "is ready" not in starting.output
    checked = cluster.command("workers", "--check")
    assert (checked.returncode, "permission denied" in checked.stderr) == (1, True)
    assert cluster.command("metrics").returncode == 0


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/", {"cpu.max": "250000 100000"}),
        ("0::/system.slice/tightspan.service", {"system.slice/tightspan.service/cpu.max": "300000 100000"}),
        ("3:cpu,cpuacct:/job", {"cpu/job/cpu.cfs_quota_us": "300000", "cpu/job/cpu.cfs_period_us": "100000"}),
    ],
    ids=["container", "systemd", "cgroup-v1"],
)
def test_the_slots_follow_the_cpu_quota(tmp_path, monkeypatch, membership, files):
    for name, content in {**files, "membership": membership}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    monkeypatch.setattr("celery.utils.sysinfo.CGROUP_ROOT", str(tmp_path))
    monkeypatch.setattr("celery.utils.sysinfo.PROC_SELF_CGROUP", str(tmp_path / "membership"))
    monkeypatch.setattr("celery.utils.sysinfo.available_cpu_count", lambda: 64)

    assert slot_count(None) == 3
