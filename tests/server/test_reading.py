"""Lists, files, events and the reference."""

import json
import re
from dataclasses import fields

import pytest

from support.samples import trivial
from support.servers import free_port
from support.serving import Server, bearer, events, problem
from support.solving import solve_queued
from support.stored import identical, store_batch, store_week
from support.terminal import tightspan
from support.waiting import eventually
from tightspan import Client, ServiceError
from tightspan.client.options import BatchOptions
from tightspan.formats import ReadOptions
from tightspan.options import SolveOptions


def pages(server, path, **query):
    while True:
        page = server.http.get(path, params=query).json()
        yield page["items"]
        if not page["next"]:
            return
        query["cursor"] = page["next"]


def test_lists_are_paged_by_cursor_and_take_the_filters_of_results(server):
    store_week()
    store_batch("next", [identical("a", [1])])

    by_gap = pages(server, "/batches/week/runs", limit=2, sort="-gap", state="done")

    assert [[row["run"] for row in page] for page in by_gap] == [[3, 2], [4, 1]]
    assert [[batch["name"] for batch in page] for page in pages(server, "/batches", limit=1)] == [
        ["week"],
        ["next"],
    ]
    for query in {"state": "failed"}, {"name_part": "ee"}, {"name": "week"}:
        assert [batch["name"] for batch in next(pages(server, "/batches", **query))] == ["week"]
    assert problem(server.http.get("/batches?cursor=nonsense"), 422)["code"] == "invalid_cursor"


def test_answers_are_those_of_the_commands(server, tmp_path):
    store_week()
    tightspan("export", "week", "--assignments", "--output", tmp_path / "plan.csv")

    assert server.http.get("/batches/week").text == tightspan("status", "week", "--json").stdout.strip()
    assert server.http.get("/runs/2/result").text == tightspan("show", 2, "--json").stdout.strip()
    assert (
        server.http.get("/batches/week/export?table=assignments").content
        == (tmp_path / "plan.csv").read_bytes()
    )
    assert 'tightspan_runs{state="done"} 4\n' in server.http.get(f"{server.url}/metrics").text
    assert "default-src 'none'" in server.http.get("/batches/week/report").headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    ("path", "status"),
    [
        *(
            (path, 404)
            for path in (
                "/batches/absent",
                "/batches/absent/events",
                "/batches/9/export",
                "/runs/99",
                "/other",
            )
        ),
        *((path, 409) for path in ("/runs/6/result", "/runs/6/plan")),
        *(
            (path, 422)
            for path in ("/runs/x", "/batches?limit=0", "/runs?sort=colour", "/runs/1/plan?format=doc")
        ),
    ],
)
def test_each_refusal_is_a_problem(server, path, status):
    store_week()

    assert problem(server.http.get(path), status)["code"]


def test_without_its_database_the_server_answers_503_and_keeps_the_address_to_itself(server):
    with server.serving(f"postgresql://me:secret@127.0.0.1:{free_port()}/private"):
        for path in "/healthz", "/api/v1/batches":
            assert "private" not in json.dumps(problem(server.http.get(server.url + path), 503))
        with pytest.raises(ServiceError, match="cannot use its database"):
            Client(server_url=server.url).batches()


def test_a_stream_follows_a_batch_to_its_end(server):
    Client().submit([trivial(1), trivial(2)], start=False)

    with server.http.stream("GET", "/batches/1/events") as response:
        stream = events(response)
        assert next(stream)[1]["states"]["queued"] == 2
        solve_queued()
        *_, (last_status, _), (end, status) = stream

    assert (last_status, end, status["states"]["done"]) == ("status", "end", 2)


def test_a_stream_ends_when_its_batch_is_deleted_or_its_token_is_revoked(server):
    Client().submit(trivial(), start=False)
    ada, bob = bearer(server.token("ada")), bearer(server.token("bob"))

    with (
        server.http.stream("GET", "/batches/1/events", headers=ada) as revoked,
        server.http.stream("GET", "/batches/1/events", headers=bob) as staying,
    ):
        stream = events(staying)
        next(stream)
        server.operator.revoke_token("ada")
        assert "end" not in dict(events(revoked))
        Client().delete(1)
        assert list(stream) == [("end", {"batch": 1, "deleted": True})]


def test_streams_share_one_poll_which_stops_with_the_last(server, monkeypatch):
    for number in range(2):
        Client().submit(trivial(number), start=False)
    polls, statuses = [], server.operator.statuses
    monkeypatch.setattr(
        server.operator, "statuses", lambda batches: polls.append(batches) or statuses(batches)
    )

    streams = [
        server.http.send(server.http.build_request("GET", f"/batches/{1 + n % 2}/events"), stream=True)
        for n in range(20)
    ]
    polls.clear()
    eventually(lambda: {1, 2} in polls)
    for stream in streams:
        stream.close()

    eventually(server.app.state.events._polling.done)


def test_the_reference_has_every_option_and_loads_nothing_from_elsewhere(server):
    document = server.http.get(f"{server.url}/openapi.json").json()
    page = server.http.get(f"{server.url}/docs").text

    declared = {option.name for kind in (SolveOptions, BatchOptions, ReadOptions) for option in fields(kind)}
    assert document["components"]["schemas"]["Options"]["properties"].keys() == declared
    assert (
        set(re.findall(r'"#/components/schemas/(.*?)"', json.dumps(document)))
        <= document["components"]["schemas"].keys()
    )
    assert "://" not in page
    assert [
        server.http.get(server.url + path).status_code for path in re.findall(r'(?:src|href)="(/.*?)"', page)
    ] == [200, 200]


@pytest.mark.parametrize("passed_on", ["", "/team/tightspan"])
def test_behind_a_proxy_that_removes_its_prefix_or_passes_it_on(passed_on):
    with Server(root_path="/team/tightspan") as server:
        root = server.url + passed_on

        stored = server.http.post(
            f"{root}/api/v1/batches", json={"instances": [json.loads(trivial().to_json())]}
        )

        assert stored.headers["Location"] == "/team/tightspan/api/v1/batches/1"
        assert server.http.get(f"{root}/openapi.json").json()["servers"] == [{"url": "/team/tightspan"}]
        assert '"/team/tightspan/docs/files/swagger-ui.css"' in server.http.get(f"{root}/docs").text
        assert server.http.get(f"{root}/docs/files/swagger-ui.css").status_code == 200
