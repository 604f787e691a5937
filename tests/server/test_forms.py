"""What the pages' forms refuse, which no browser is needed to show."""

import httpx

from support.samples import trivial
from support.serving import Server, problem
from tightspan import Client


def test_a_caller_without_a_token_can_send_only_a_short_form(server):
    server.token("ada")

    refused = httpx.post(f"{server.url}/sign-in", data={"token": "x" * 200_000}, trust_env=False)

    assert "size" in problem(refused, 422)["detail"]


def test_a_priority_is_not_rounded_in_silence(server):
    Client().submit(trivial(1), start=False)

    refused = httpx.post(f"{server.url}/batches/1/priority", data={"priority": "1.5"}, trust_env=False)

    assert "a whole number" in problem(refused, 422)["detail"]


def test_files_that_are_added_to_an_upload_count_together():
    with Server(max_request_mb=1) as server, httpx.Client(base_url=server.url, trust_env=False) as http:
        text = "1\n" * 150_000
        upload = server.operator.store_upload({"a": text.encode(), "b": text.encode(), "c": text.encode()})

        refused = http.post("/uploads", data={"upload": upload}, files={"files": ("d", text)})

        assert "of files together" in problem(refused, 413)["detail"]
