"""Tokens and roles, and the guard of a server that has no token yet."""

import re

import pytest

from support.samples import tiny_jobs, trivial
from support.serving import bearer, problem
from support.stored import current_database, identical, store_batch
from support.terminal import tightspan, tightspan_json
from support.waiting import eventually
from tightspan import Client, InputError
from tightspan.db.tables import batches

NEW = {"instances": [tiny_jobs(0)]}
MAKING = {"POST /api/v1/batches": NEW, "POST /api/v1/runs/{run}/variants": {}, "DELETE /api/v1/batches": None}
"""What any user may do. Every other change is for the batch's owner and for admins."""


def routes(server):
    paths = server.app.openapi()["paths"]
    listed = [f"{method.upper()} {path}" for path, methods in paths.items() for method in methods]
    return sorted([*listed, "GET /openapi.json", "GET /docs"], key=lambda route: route.startswith("DELETE"))


def store_for(owner):
    store_batch("monday", [identical("a", [3, 2, 1])])
    with current_database().write() as connection:
        connection.execute(batches.update().values(owner=owner))


@pytest.mark.parametrize("who", ["nobody", "forged", "revoked", "viewer", "other", "owner", "admin"])
def test_every_route_against_every_role(server, who):
    store_for("viewer" if who == "viewer" else "owner")
    roles = {"viewer": "viewer", "other": "user", "owner": "user", "admin": "admin", "revoked": "admin"}
    tokens = {name: server.token(name, role) for name, role in roles.items()} | {"forged": "tsp_" + "x" * 43}
    server.operator.revoke_token("revoked")

    def expected(route):
        if route == "GET /healthz":
            return 200
        if who in ("nobody", "forged", "revoked"):
            return 401
        if route.startswith("GET"):
            return 200
        if who == "viewer" or (who == "other" and route not in MAKING):
            return 403
        return 201 if route in MAKING and route.startswith("POST") else 200

    def answer(route):
        method, path = route.split()
        body = {"priority": 1} if method == "PATCH" else MAKING.get(route)
        query = {"older_than": 10**9} if route == "DELETE /api/v1/batches" else {}
        headers = bearer(tokens[who]) if who in tokens else {}
        url = server.url + re.sub("{.*}", "1", path)
        return server.http.request(method, url, json=body, params=query, headers=headers).status_code

    assert len(routes(server)) > 30
    assert {route: answer(route) for route in routes(server)} == {
        route: expected(route) for route in routes(server)
    }


def test_a_batch_belongs_to_its_token_and_a_name_clash_does_not_advise_deleting(server):
    ada, bob = server.client("ada"), server.client("bob")
    assert ada.submit(trivial(), name="monday").owner == bob.results("monday")[0]["owner"] == "ada"

    with pytest.raises(InputError, match="belongs to 'ada'") as refusal:
        bob.cancel("monday")
    with pytest.raises(InputError, match="choose another name") as clash:
        bob.submit(trivial(), name="monday")

    assert (refusal.value.code, clash.value.code, "delete" in str(clash.value)) == (
        "forbidden",
        "name_taken",
        False,
    )
    assert Client().cancel("monday") == 1


def test_a_user_deletes_only_their_own_old_batches(server):
    store_for("ada")
    old = {"older_than": 0}
    ada, bob = bearer(server.token("ada")), bearer(server.token("bob"))
    server.http.post("/batches", json={**NEW, "name": "bobs"}, headers=bob)
    server.http.post("/batches", json={**NEW, "name": "adas"}, headers=ada)
    for name in "bobs", "adas":
        Client().cancel(name)

    assert [
        batch["name"] for batch in server.http.delete("/batches", params=old, headers=bob).json()["items"]
    ] == ["bobs"]


def test_without_a_token_only_this_machine_and_its_own_pages_are_served(server):
    port = server.url.rpartition(":")[2]
    for headers in {}, {"Host": f"localhost:{port}"}, {"Host": "[::1]"}, {"Origin": server.url}:
        assert server.http.get("/batches", headers=headers).status_code == 200
    for host in "example.test", "localhost.example.test", "example.test@localhost", "[":
        assert problem(server.http.get("/batches", headers={"Host": host}), 403)["code"] == "foreign_host"
    for origin in "http://example.test", "http://127.0.0.1:1", "null":
        assert (
            problem(server.http.post("/batches", json=NEW, headers={"Origin": origin}), 403)["code"]
            == "foreign_origin"
        )
    assert Client().batches() == []


def test_any_address_but_loopback_needs_a_token_first():
    # The address is reserved for examples, so nothing could listen there even if the check failed.
    assert "token create" in tightspan("serve", "--host", "192.0.2.1", code=2).stderr


def test_a_token_is_shown_once_and_revoking_the_last_leaves_the_server_closed(server):
    token = tightspan_json("token", "create", "ada", "--role", "viewer")["token"]
    foreign = {**bearer(token), "Host": "example.test"}

    assert server.http.get("/me", headers=foreign).json().items() > {"name": "ada", "role": "viewer"}.items()
    assert token not in tightspan("token", "list").stdout + tightspan("token", "list", "--json").stdout
    tightspan("token", "revoke", "ada")

    assert "revoked" in tightspan("token", "list").stdout
    assert "revoked" in problem(server.http.get("/me", headers=bearer(token)), 401)["detail"]
    assert server.http.get("/me").headers["WWW-Authenticate"] == "Bearer"


def test_a_token_expires(server):
    lasting = tightspan("token", "create", "ada", "--expires", "90d").stdout.strip()
    brief = tightspan("token", "create", "bob", "--expires", "1ms").stdout.strip()

    eventually(lambda: server.http.get("/me", headers=bearer(brief)).status_code == 401)
    assert server.http.get("/me", headers=bearer(lasting)).status_code == 200
    assert "such as 90s" in tightspan("token", "create", "cy", "--expires", "90", code=2).stderr


def test_a_cookie_serves_as_a_token_but_not_from_another_site(server):
    cookie = {"Cookie": f"tightspan_token={server.token('ada')}"}

    assert server.http.post("/batches", json=NEW, headers={**cookie, "Origin": server.url}).status_code == 201
    problem(server.http.post("/batches", json=NEW, headers={**cookie, "Origin": "http://example.test"}), 403)
