"""`tightspan serve` as a process: alone, with Celery, behind nginx, stopped and killed."""

import json
import signal
import ssl
from concurrent.futures import ThreadPoolExecutor

import httpx
import psycopg
import pytest

from support.cluster import Cluster
from support.proxy import NGINX, Proxy
from support.samples import hard_jobs, tiny_jobs, trivial
from support.servers import PASSWORD
from support.serving import Server, api_client, bearer, events, start_server
from support.solving import solve_queued
from support.waiting import eventually
from tightspan import Client


def create_token(cluster):
    return cluster.command("token", "create", "ada").stdout.strip()


def test_alone_it_solves_on_sqlite_and_hands_its_runs_back_when_stopped(tmp_path):
    with Cluster(tmp_path, f"sqlite:///{tmp_path / 'alone.db'}") as site:
        process, url = start_server(site, "--concurrency", 1)
        client = Client(server_url=url)

        assert client.submit(trivial(), wait=True).states["done"] == 1
        assert (client.result(1).makespan, len(client.workers())) == (100, 1)

        with api_client(url) as http:
            http.post(
                "/batches", json={"instances": [hard_jobs(0)], "options": {"time_limit": 600, "gap": 0}}
            )
            with http.stream("GET", "/batches/2/events") as response:
                stream = events(response)
                next(status for _, status in stream if any(run["value"] for run in status["running"]))
                process.send_signal(signal.SIGTERM)
                assert "end" not in dict(stream)

        assert (process.wait(60), "Traceback" in process.output) == (0, False)
        (row,) = site.client.results(2)
        assert (row["state"], row["makespan"] > 0) == ("queued", True)


def test_a_killed_server_leaves_no_part_of_a_batch_and_another_takes_the_repeat_to_celery(cluster):
    token = create_token(cluster)
    request = {"json": {"instances": [tiny_jobs(0), tiny_jobs(1)]}, "headers": {"Idempotency-Key": "k"}}
    request["headers"] |= bearer(token)
    (doomed, doomed_url), (other, url) = start_server(cluster), start_server(cluster)

    # The lock halts the submission between its batch and its runs.
    with (
        ThreadPoolExecutor() as threads,
        api_client(doomed_url) as http,
        psycopg.connect(cluster.env["TIGHTSPAN_DATABASE_URL"]) as blocker,
    ):
        blocker.execute("LOCK TABLE runs IN SHARE MODE")
        cut_off = threads.submit(http.post, "/batches", **request)
        eventually(lambda: cluster.query("SELECT 1 FROM pg_locks WHERE NOT granted"))
        doomed.kill()
        assert isinstance(cut_off.exception(), httpx.TransportError)
    assert cluster.client.batches() == []

    with api_client(url) as http:
        answers = [http.post("/batches", **request).json() for _ in range(2)]
        assert [(answer["total"], answer["created"]) for answer in answers] == [(2, True), (2, False)]
        assert (len(cluster.client.batches()), other.solvers(), bool(cluster.queued_messages())) == (
            1,
            [],
            True,
        )
        cluster.worker()
        with http.stream("GET", f"/batches/{answers[0]['batch']}/events", headers=bearer(token)) as response:
            assert dict(events(response))["end"]["states"]["done"] == 2
        http.get(f"/batches/{token}", params={"token": token}, headers=bearer(token))

    other.await_output("/batches/[token]")
    assert not [secret for secret in (token, PASSWORD) if secret in other.output + doomed.output]
    assert token not in str(cluster.query("SELECT * FROM tokens"))


@pytest.mark.skipif(not NGINX, reason="needs nginx")
def test_behind_the_documented_proxy_with_tls_and_a_prefix(monkeypatch):
    with Server(root_path="/tightspan") as server, Proxy(server.url) as proxy:
        token, root = server.token("ada"), f"{proxy.url}/tightspan"
        trusted = ssl.create_default_context(cafile=proxy.certificate)
        monkeypatch.setenv("SSL_CERT_FILE", str(proxy.certificate))
        with httpx.Client(base_url=proxy.url, verify=trusted, headers=bearer(token), timeout=60) as http:
            padded = json.dumps({"instances": [tiny_jobs(0)]}) + " " * 2**21
            location = http.post(f"{root}/api/v1/batches", content=padded).headers["Location"]

            with http.stream("GET", f"{location}/events") as response:
                stream = events(response)
                assert next(stream)[1]["states"]["queued"] == 1
                solve_queued()
                assert dict(stream)["end"]["states"]["done"] == 1

            signed_in = http.post(f"{root}/sign-in", data={"token": token}, headers={"Origin": proxy.url})
            assert signed_in.headers["Location"] == "/tightspan/"
            assert {"Secure", "HttpOnly", "Path=/tightspan"} < set(
                signed_in.headers["Set-Cookie"].split("; ")
            )

        assert Client(server_url=root, token=token).result(1).to_json() == Client().result(1).to_json()
