"""docker-compose.yml, the Dockerfile and the workflow, as far as they can be tried without their engines."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib.resources import files
from pathlib import Path

import jsonschema
import psycopg
import pytest
from ruamel.yaml import YAML

from support.cluster import Cluster
from support.processes import tightspan
from support.samples import trivial
from support.servers import PASSWORD, Postgres, Redis, free_port
from tightspan import Client
from tightspan.solver.runtime import kernel_cache

ROOT = Path(__file__).parents[2]


def compose(**variables):
    text = (ROOT / "docker-compose.yml").read_text()
    return YAML(typ="safe").load(
        re.sub(r"\$\{(\w+):-(.*?)}", lambda use: variables.get(use[1], use[2]), text)
    )


def test_the_file_fits_the_compose_schema():
    schema = files("check_jsonschema") / "builtin_schemas" / "vendor" / "compose-spec.json"

    jsonschema.validate(compose(), json.loads(schema.read_text()))


def test_ports_are_on_loopback_and_workers_can_be_scaled():
    services = compose()["services"]

    ports = [port for service in services.values() for port in service.get("ports", [])]
    assert ports == ["127.0.0.1:5432:5432", "127.0.0.1:6379:6379", "127.0.0.1:8000:8000"]
    assert not services["worker"].keys() & {"container_name", "hostname", "ports"}
    assert all("healthcheck" in service for service in services.values())


def test_the_image_gets_every_source_folder_and_does_not_run_as_root():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    admitted = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)

    assert set(project["tool"]["setuptools"]["package-dir"].values()) <= set(admitted)
    assert re.findall(r"^USER (.*)", (ROOT / "Dockerfile").read_text(), re.MULTILINE) == ["tightspan"]


def test_the_image_has_the_tested_versions_and_kernels_for_any_processor(monkeypatch, tmp_path):
    dockerfile = (ROOT / "Dockerfile").read_text()
    (cpu,) = re.findall(r"^ARG CPU=(.*)", dockerfile, re.MULTILINE)
    for name, value in re.findall(r"^ENV (NUMBA_\w+)=(.*)", dockerfile, re.MULTILINE):
        monkeypatch.setenv(name, value.strip('"').replace("$CPU", cpu))
    monkeypatch.setenv("TIGHTSPAN_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(kernel_cache, "_chosen", [])

    def folder_on(processor):
        monkeypatch.setattr("llvmlite.binding.get_host_cpu_name", lambda: processor)
        return kernel_cache.choose_folder(())

    assert folder_on("skylake") == folder_on("znver4")
    assert "--constraint /source/constraints.txt" in dockerfile
    assert "!constraints.txt" in (ROOT / ".dockerignore").read_text().split()


def test_the_workflow_fits_its_schema_and_calls_the_ci_script():
    schema = files("check_jsonschema") / "builtin_schemas" / "vendor" / "github-workflows.json"
    workflow = YAML(typ="safe").load(ROOT / ".github" / "workflows" / "ci.yml")

    jsonschema.validate(workflow, json.loads(schema.read_text()))
    assert workflow["jobs"]["check"]["steps"][-1] == {"run": ".ci/run"}
    assert workflow["jobs"]["desktop"]["strategy"]["matrix"]["os"] == ["windows-latest", "macos-latest"]


class ComposedRedis(Redis):
    def __init__(self, service):
        super().__init__()
        self.service = service

    def command(self):
        return [*self.service["command"], "--bind", "127.0.0.1", "--port", str(self.port)]


class ComposedPostgres(Postgres):
    def __init__(self, service):
        super().__init__()
        self.service = service

    def command(self):
        return [*super().command(), *self.service["command"][1:]]


@pytest.mark.skipif(not shutil.which("redis-cli"), reason="runs the programs of a Redis installation")
def test_the_commands_and_health_checks_work_natively(tmp_path):
    services = compose(TIGHTSPAN_PASSWORD=PASSWORD)["services"]
    checks = {name: service["healthcheck"]["test"][1:] for name, service in services.items()}
    urls = services["worker"]["environment"]
    with ComposedPostgres(services["postgres"]) as postgres, ComposedRedis(services["redis"]) as redis:
        with psycopg.connect(postgres.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {services['postgres']['environment']['POSTGRES_DB']}")
        program, *options = checks["postgres"]
        subprocess.run([postgres.programs / program, *options, "--port", str(postgres.port)], check=True)
        program, *options = checks["redis"]
        environment = os.environ | services["redis"]["environment"]
        subprocess.run([program, "-p", str(redis.port), *options], env=environment, check=True)

        database_url = urls["TIGHTSPAN_DATABASE_URL"].replace("postgres:5432", f"127.0.0.1:{postgres.port}")
        broker_url = urls["TIGHTSPAN_BROKER_URL"].replace("redis:6379", f"127.0.0.1:{redis.port}")
        assert "@127.0.0.1:" in database_url and "@127.0.0.1:" in broker_url
        with Cluster(tmp_path, database_url, broker_url) as cluster:
            assert tightspan(*checks["worker"][1:], env=cluster.env).returncode == 1
            cluster.start(*services["worker"]["command"])

            made = cluster.command("token", "create", "ann", "--role", "admin", "--json")
            port = str(free_port())
            serve, check = (
                [word.replace("0.0.0.0", "127.0.0.1").replace("8000", port) for word in words]
                for words in (services["server"]["command"], checks["server"][1:])
            )
            assert cluster.command(*check, command=[sys.executable]).returncode == 1
            cluster.start(*serve).await_output("is ready")
            assert cluster.command(*check, command=[sys.executable]).returncode == 0

            remote = Client(server_url=f"http://127.0.0.1:{port}", token=json.loads(made.stdout)["token"])
            assert cluster.finish(remote.submit(trivial()).batch) == {"done": 1}
            assert tightspan(*checks["worker"][1:], env=cluster.env).returncode == 0
