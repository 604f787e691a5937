"""What a server does beside answering: solving without a broker, and telling the webhook."""

import base64
import hmac
import json
import socket
import subprocess
import sys
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest
from sqlalchemy import update

from support.stored import current_database, submit_as
from support.waiting import eventually
from tightspan import Client, InputError
from tightspan.db import lifecycle, roster, tables
from tightspan.db.claims import Selection, claim_run
from tightspan.db.columns import NOW, Clock
from tightspan.worker.background import serving
from tightspan.worker.processes import pid_namespace
from tightspan.worker.settings import load_settings
from tightspan.worker.webhook import Webhook

SECRET = "a long random text"


@pytest.fixture
def receiver(monkeypatch, isolated_environment):
    """Records each request, and answers with its `statuses` in turn and then with 204."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            server.requests.append((self.headers, self.rfile.read(int(self.headers["Content-Length"] or 0))))
            self.send_response(server.statuses.pop(0) if server.statuses else 204)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        do_GET = do_POST

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.statuses = [], []
        Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        monkeypatch.setenv("TIGHTSPAN_WEBHOOK_URL", f"http://127.0.0.1:{server.server_port}/hidden")
        monkeypatch.setenv("TIGHTSPAN_WEBHOOK_SECRET", SECRET)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server
        server.shutdown()


def told(receiver):
    return [json.loads(body)["data"] for _, body in receiver.requests]


def write(function, *arguments, **keywords):
    with current_database().write() as connection:
        return function(connection, *arguments, **keywords)


def execute(connection, statement):
    connection.execute(statement)


def test_a_server_solves_every_batch_in_turn_and_takes_up_what_a_killed_one_left(receiver):
    ann, bob = write(submit_as, "ann", 3), write(submit_as, "bob", 2)
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        killed = roster.WorkerIdentity("killed", socket.gethostname(), ended.pid, 1, "0", pid_namespace())
    write(roster.check_in, killed, 3600, None)
    write(claim_run, "killed", 3600, Selection())
    client = Client()

    with serving(load_settings(), concurrency=1) as background:
        eventually(lambda: len(told(receiver)) == 2)
        later = write(submit_as, "cy")
        background.wake()
        eventually(lambda: not client.status(later).unfinished)

    assert [row["run"] for row in client.results(sort="started_at")] == [4, 1, 5, 2, 3, 6]
    assert [attempt["outcome"] for attempt in client.run(1).attempts] == ["expired", "done"]
    assert {status["batch"]: status["states"]["done"] for status in told(receiver)} == {
        ann: 3,
        bob: 2,
        later: 1,
    }
    assert (background.fault, client.workers()) == (None, [])


def test_a_notice_is_signed_and_repeated_until_it_is_taken(database_url, receiver, caplog):
    webhook, batch = Webhook(load_settings(), current_database()), write(submit_as, "ann")
    webhook.deliver_due()
    assert receiver.requests == []
    write(lifecycle.cancel_runs, batch, ())
    receiver.statuses += [500, 302]

    for _ in range(4):
        webhook.deliver_due()
        write(execute, update(tables.notices).values(due_at=NOW))

    assert [(status["owner"], status["states"]["cancelled"]) for status in told(receiver)] == [("ann", 1)] * 3
    assert len({headers["webhook-id"] for headers, _ in receiver.requests}) == 1
    headers, body = receiver.requests[-1]
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    signature = base64.b64encode(hmac.digest(SECRET.encode(), signed, "sha256")).decode()
    assert headers["webhook-signature"] == f"v1,{signature}"
    assert ("500" in caplog.text, "hidden" in caplog.text) == (True, False)


def test_a_retried_batch_is_told_again_and_one_that_ended_long_ago_never(database_url, receiver):
    webhook = Webhook(load_settings(), current_database())
    old, retried = write(submit_as, "ann"), write(submit_as, "ann")
    write(lifecycle.cancel_runs, old, ())
    write(
        execute, update(tables.runs).where(tables.runs.c.batch_id == old).values(finished_at=Clock(-90_000))
    )

    for _ in range(2):
        write(lifecycle.cancel_runs, retried, ())
        webhook.deliver_due()
        write(lifecycle.retry_runs, retried, {}, False)

    assert [status["batch"] for status in told(receiver)] == [retried] * 2
    assert len({headers["webhook-id"] for headers, _ in receiver.requests}) == 2


def test_an_end_is_told_even_if_a_retry_or_a_delete_follows_at_once(database_url, receiver):
    batch = write(submit_as, "ann")

    write(lifecycle.cancel_runs, batch, ())
    write(lifecycle.retry_runs, batch, {}, False)
    write(lifecycle.cancel_runs, batch, ())
    write(lifecycle.delete_batch, batch)

    Webhook(load_settings(), current_database()).deliver_due()
    assert [(status["batch"], status["states"]["cancelled"]) for status in told(receiver)] == [(batch, 1)] * 2


def test_without_a_webhook_notices_do_not_pile_up(database_url):
    for _ in range(2):
        write(execute, update(tables.notices).values(due_at=Clock(-90_000)))
        write(lifecycle.cancel_runs, batch := write(submit_as, "ann"), ())
        write(lifecycle.delete_batch, batch)

    assert write(lambda connection: len(connection.execute(tables.notices.select()).all())) == 1


@pytest.mark.parametrize(
    "wrong",
    [
        {"webhook_url": "file:///hidden"},
        {"webhook_url": "http://me:hidden@127.0.0.1/"},
        {"webhook_url": "http://127.0.0.1:hidden/"},
        {"webhook_secret": ""},
        {"webhook_secret": "whsec_"},
    ],
)
def test_a_wrong_setting_is_named_and_not_shown(receiver, wrong):
    with pytest.raises(InputError, match=f"TIGHTSPAN_{min(wrong).upper()}") as caught:
        Webhook(replace(load_settings(), **wrong), current_database())

    assert "hidden" not in str(caught.value)
