"""`POST /batches`: its forms, its refusals and its limits."""

import gzip
import io
import json
import socket
from dataclasses import fields
from fractions import Fraction

import openpyxl
import pytest

from support.samples import random_jobs, tiny_jobs, trivial
from support.serving import Server, exact, problem
from support.solving import solve_queued
from tightspan import Client, InputError, Instance
from tightspan.client.options import BatchOptions
from tightspan.formats import ReadOptions
from tightspan.options import SolveOptions
from tightspan.server.heavy_work import BYTES_FOR_A_THREAD

TABLE = "order,hours,customer\na,3,Ann\nb,2,Bo\nc,1,Cy\n"
ONE = {"instances": [tiny_jobs(0)]}


@pytest.fixture
def strict():
    with Server(max_request_mb=1, max_instances=3, max_time_limit=20, max_queued=4) as server:
        yield server


def test_numbers_are_exact_from_the_request_to_the_result(server):
    size = "12345678901234567890.000000000000000000001"
    instance = {"machines": ["A"], "jobs": [{"id": "a", "size": "SIZE"}]}
    body = json.dumps({"instances": [instance], "options": {"target": "SIZE"}}).replace('"SIZE"', size)

    stored = server.http.post("/batches", content=body)
    solve_queued()

    assert (stored.status_code, stored.headers["Location"]) == (201, "/api/v1/batches/1")
    row = exact(server.http.get("/batches/1/runs"))["items"][0]
    assert row["makespan"] == row["target"] == Fraction(size)
    assert server.http.get("/runs/1/result").text == Client().result(1).to_json()
    assert Instance.from_json(server.http.get("/runs/1/instance").text).size(0, 0) == Fraction(size)


def test_a_form_takes_files_side_files_and_options_in_either_way(server):
    files = [
        ("files", ("monday.csv", TABLE)),
        ("files", ("monday.csv", TABLE.replace("3", "9"))),
        ("machines_file", ("machines.csv", "machine\nA\nB\nC\nD\n")),
        ("keep", ("plan.json", '{"a": "A", "b": "B", "c": "B"}')),
    ]
    form = {
        "name": "week",
        "time_limit": "2.5",
        "without": ["C", "D"],
        "gap": "",
        "options": '{"seeds": [4, 5]}',
    }

    assert server.http.post("/batches", files=files, data=form).json()["total"] == 4

    rows = Client().results("week")
    assert {(row["name"], row["machines"], row["time_limit"]) for row in rows} == {("monday", 2, 2.5)}
    assert [(row["instance"], row["seed"]) for row in rows] == [(1, 4), (1, 5), (2, 4), (2, 5)]


def test_a_plan_comes_back_in_the_rows_that_were_uploaded_also_for_a_variant(server):
    server.http.post("/batches", json={"files": {"orders.csv": TABLE}, "options": {"machines": 2}})
    solve_queued()
    server.http.post("/runs/1/variants", json={"pins": {"c": "0"}})
    solve_queued()

    for run in 1, 2:
        saved = server.http.get(f"/runs/{run}/plan", params={"format": "xlsx"})
        cells = {
            cell
            for sheet in openpyxl.load_workbook(io.BytesIO(saved.content))
            for row in sheet.values
            for cell in row
        }
        assert {"customer", "Ann", "Bo", "Cy"} < cells
        assert "orders-plan.xlsx" in saved.headers["Content-Disposition"]


def test_a_dry_run_lists_what_it_read_and_stores_nothing(server):
    files = [("files", ("good.csv", TABLE)), ("files", ("bad.csv", "job,size\na,-1\n"))]

    checked = server.http.post(
        "/batches?dry_run=true", files=files, data={"machines": 2, "skip_invalid": "true", "seeds": "0-2"}
    )

    answer = checked.json()
    assert (checked.status_code, answer["total"], answer["instances"]) == (
        200,
        3,
        [{"name": "good", "jobs": 3, "machines": 2}],
    )
    assert ["bad.csv" in reason for reason in answer["skipped"]] == [True]
    assert Client().batches() == []


def test_a_fault_names_its_file_and_place_and_a_warning_reaches_its_caller(server):
    files = [("files", ("good.csv", TABLE)), ("files", ("bad.csv", "job,size\na,1\nb,-1\n"))]

    refusal = problem(server.http.post("/batches", files=files, data={"machines": 2}), 422)
    warned = server.http.post("/batches", json={"instances": [{**tiny_jobs(0), "colour": "red"}]}).json()

    assert (refusal["file"], refusal["place"]["line"], len(refusal["errors"])) == ("bad.csv", 3, 1)
    assert "skip_invalid" in refusal["detail"]
    assert (warned["batch"], ["colour" in warning["message"] for warning in warned["warnings"]]) == (
        1,
        [True],
    )


def test_the_same_key_gives_the_same_batch_and_refuses_other_content(server):
    key = {"Idempotency-Key": "nightly-7"}
    first, again = (server.http.post("/batches", json=ONE, headers=key).json() for _ in range(2))

    assert [(answer["batch"], answer["created"]) for answer in (first, again)] == [(1, True), (1, False)]
    other = server.http.post("/batches", json={"instances": [tiny_jobs(1)]}, headers=key)
    assert problem(other, 409)["code"] == "key_reused"


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ('{"instance": []}', "unknown_field"),
        ('{"options": {"time_limt": 1}}', "unknown_field"),
        ('{"options": {"seed": true}}', "invalid_value"),
        ('{"options": {"seed": 1, "seed": 2}}', "repeated_field"),
        ('{"instances": [{"machines": 2, "jobs": [{"id": "a", "size": 1, "size": 2}]}]}', "repeated_field"),
        ('{"options": {"time_limit": NaN}}', None),
        ('{"options": {"time_limit": 1e999}}', None),
        ('{"instances": [', None),
        ("[]", "invalid_value"),
        ("", "invalid_input"),
    ],
)
def test_nothing_in_a_body_is_passed_over(server, body, code):
    assert code in (None, problem(server.http.post("/batches", content=body), 422)["code"])


@pytest.mark.parametrize(
    ("options", "detail"),
    [
        ({"time_limt": 1}, "options.time_limt: there is no such field; did you mean time_limit?"),
        ({"without": ["A", {}]}, "options.without[1]: give text or a number"),
        ({"memory_limit_mb": "lots"}, "memory_limit_mb is 'lots'"),
    ],
)
def test_a_refusal_names_an_option_as_the_request_does(server, options, detail):
    refusal = problem(server.http.post("/batches", json={**ONE, "options": options}), 422)

    assert refusal["detail"].startswith(detail)


@pytest.mark.parametrize(
    ("sent", "fix"),
    [
        ({"content": TABLE}, "-F files=@"),
        ({"files": {"file": ("a.csv", TABLE)}}, "-F files=@"),
        ({"files": {"files": (None, "a.csv")}}, "-F files=@"),
        ({"json": tiny_jobs(0)}, "use name, instances"),
        ({"json": {**ONE, "time_limit": 3}}, "put it in `options`"),
    ],
)
def test_a_first_attempt_with_curl_is_told_the_right_form(server, sent, fix):
    assert fix in problem(server.http.post("/batches", **sent), 422)["detail"]


def test_a_packed_body_is_refused_and_a_packed_file_is_read_in_another_process(server, monkeypatch):
    packed = gzip.compress(TABLE.encode())
    monkeypatch.setattr("tightspan.client.shared.SharedClient.accept", None)

    refusal = problem(server.http.post("/batches", content=packed, headers={"Content-Encoding": "gzip"}), 422)
    stored = server.http.post("/batches", files={"files": ("a.csv.gz", packed)}, data={"machines": 2})

    assert ("gzip" in refusal["detail"], stored.status_code) == (True, 201)


def test_a_misspelt_or_repeated_parameter_is_refused(server):
    problem(server.http.post("/batches?dryrun=true", json=ONE), 422)
    problem(server.http.post("/batches?dry_run=true&dry_run=false", json=ONE), 422)
    problem(server.http.post("/batches", files={"files": ("a.csv", TABLE)}, data={"machines": [2, 3]}), 422)

    assert Client().batches() == []


def test_no_option_opens_a_path_on_the_server(server, tmp_path):
    (path := tmp_path / "private.csv").write_text("job,machine,size\nhidden,hidden,1\n")
    options = [option.name for kind in (SolveOptions, BatchOptions, ReadOptions) for option in fields(kind)]
    server.http.post("/batches", json=ONE)

    answers = [server.http.post("/batches", json={"instances": [str(path)]})]
    for option in options:
        answers.append(
            server.http.post("/batches?dry_run=true", json={**ONE, "options": {option: str(path)}})
        )
    for option in "keep", "initial":
        problem(server.http.post("/runs/1/variants", json={"options": {option: str(path)}}), 422)

    assert not any("hidden" in answer.text for answer in answers)
    codes = {option: answer.json().get("code") for option, answer in zip(options, answers[1:], strict=True)}
    assert {codes[option] for option in ("machines_file", "only", "keep", "initial")} == {"file_not_sent"}


def test_each_limit_is_refused(strict):
    def refusal(status, **request):
        return problem(strict.http.post("/batches", **request), status)["code"]

    assert refusal(413, content=b" " * (2**20 + 1)) == "request_too_large"
    assert refusal(413, content=iter([b" " * 2**19] * 3)) == "request_too_large"
    assert refusal(413, files={"files": ("a.csv.gz", gzip.compress(b"a,1\n" * 2**19))}) == "too_large"
    assert refusal(413, json={"instances": [tiny_jobs(0)] * 4}) == "too_many_instances"
    assert refusal(413, files={"files": ("unread.jsonl", "{}\n" * 4)}) == "too_many_instances"
    assert refusal(422, json={**ONE, "options": {"time_limit": 21}}) == "time_limit_too_long"
    for _ in "new", "repeated":
        three = {**ONE, "name": "three", "options": {"seeds": "0-2"}}
        assert strict.http.post("/batches", json=three).status_code == 201
    for query in {}, {"dry_run": True}:
        assert refusal(413, json={**ONE, "options": {"seeds": "0-1"}}, params=query) == "too_many_queued"
    assert len(Client().batches()) == 1


def test_a_retry_keeps_the_limits_too(strict):
    client = Client(server_url=strict.url)
    client.cancel(client.submit(trivial(), seeds="0-2").batch)

    with pytest.raises(InputError, match="shorter --time-limit"):
        client.retry(1, time_limit=21)
    client.submit(trivial(1), seeds="0-1")
    with pytest.raises(InputError, match="the limit is 4"):
        client.retry(1)

    assert client.status(1).states["cancelled"] == 3


def test_a_huge_upload_is_refused_unread_and_stalled_ones_hold_up_nobody(server):
    def begin(length):
        connection = socket.create_connection(("127.0.0.1", int(server.url.rpartition(":")[2])), timeout=60)
        connection.sendall(
            f"POST /api/v1/batches HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n\r\n{{".encode()
        )
        return connection

    stalled = [begin(1000) for _ in range(60)]
    try:
        with begin(10**12) as huge:
            assert huge.recv(12) == b"HTTP/1.1 413"
        assert server.http.post("/batches", json=ONE).status_code == 201
    finally:
        for connection in stalled:
            connection.close()


def test_a_large_upload_is_read_in_another_process_with_the_same_answers(server):
    large = {**random_jobs(0, jobs=3000, machines=9, sizes=(1, 99), eligible=2), "colour": "red"}
    assert len(json.dumps(large)) > BYTES_FOR_A_THREAD

    stored = server.http.post("/batches", json={"instances": [large]}).json()
    large["jobs"][7]["size"] = -1
    refusal = problem(server.http.post("/batches", json={"instances": [large]}), 422)

    assert (stored["total"], len(stored["warnings"]), Client().results(1)[0]["jobs"]) == (1, 1, 3000)
    assert refusal["place"]["path"].startswith("jobs[7]")
