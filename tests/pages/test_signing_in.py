"""Tokens, the cookie, roles, and what keeps other sites out."""

from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import httpx
import pytest
from playwright.sync_api import expect

from support.browser import texts
from support.stored import current_database, identical, store_batch, submit_as
from tightspan.server import pages

OPEN_TO_ALL = {"/sign-in", "/sign-out", "/static/{name}"}


@pytest.fixture
def http(server):
    with httpx.Client(base_url=server.url, headers={"accept": "text/html"}, trust_env=False) as http:
        yield http


@pytest.fixture
def anns_batch(server):
    with current_database().write() as connection:
        submit_as(connection, "ann", name="night")


def sign_in(tab, token):
    tab.fill("#token", token)
    tab.get_by_role("button", name="Sign in").click()


def every_request(upload):
    """The method and a path of each route that needs a token."""
    places = {"batch": 1, "run": 1, "upload": upload, "action": "pause"}
    routes = [route for module in pages.MODULES for route in module.router.routes]
    return {
        (method, route.path.format(**places))
        for route in routes
        for method in route.methods
        if route.path not in OPEN_TO_ALL
    }


def test_signing_in_leads_to_the_page_that_was_asked_for(tab, server, audit, anns_batch):
    token = server.token("ann")
    tab.expected = [401]
    tab.goto(f"{server.url}/batches/1?sort=-gap")
    sign_in(tab, "not-a-token")
    assert "unknown" in tab.get_by_role("alert").inner_text()
    audit()
    sign_in(tab, token)
    tab.wait_for_url(f"{server.url}/batches/1?sort=-gap")
    (cookie,) = tab.context.cookies()
    assert (cookie["httpOnly"], cookie["sameSite"], tab.evaluate("document.cookie")) == (True, "Lax", "")
    assert token not in tab.content()
    tab.get_by_role("button", name="Sign out").click()
    expect(tab.locator("#token")).to_be_visible()
    assert tab.context.cookies() == []


def test_an_admin_makes_the_first_token_and_revokes_another(tab, server, http, audit):
    def make(name):
        tab.fill("#name", name)
        tab.get_by_role("button", name="Make the token").click()
        expect(tab.get_by_role("heading", name=f"The token for {name}")).to_be_visible()
        return tab.inner_text(".secret")

    tab.goto(f"{server.url}/tokens")
    make("boss")
    secret = make("ann")
    audit()
    http.post("/sign-in", data={"token": secret})
    assert http.get("/batches").status_code == 200
    tab.goto(f"{server.url}/tokens")
    assert secret not in tab.content()
    tab.locator("tr", has_text="ann").get_by_role("button", name="Revoke", exact=True).click()
    tab.get_by_role("button", name="Revoke it").click()
    expect(tab.locator("tr", has_text="ann").locator(".badge")).to_have_text("revoked")
    assert http.get("/batches").status_code == 401


@pytest.mark.parametrize("wanted", ["//localhost/x", "/\\localhost", "http://localhost/", "/\t/localhost"])
def test_signing_in_never_leads_to_another_site(server, http, wanted):
    assert (
        http.post("/sign-in", data={"token": server.token("ann"), "next": wanted}).headers["location"] == "/"
    )


def test_every_page_needs_a_token_and_every_form_its_role(server, http, anns_batch):
    upload = server.operator.store_upload({"jobs.csv": b"job,size,machines\na,1,A|B\n"})
    tokens = {name: server.token(name, role) for name, role in (("eve", "viewer"), ("bob", "user"))}
    requests = every_request(upload)

    def refused(status):
        return {request for request in requests if http.request(*request).status_code == status}

    assert refused(401) == requests
    http.post("/sign-in", data={"token": tokens["eve"]})
    for_admins = {request for request in requests if request[1].startswith("/tokens")}
    forms = {request for request in requests if request[0] == "POST"}
    assert refused(403) == forms | for_admins | {("GET", f"/uploads/{upload}"), ("GET", "/runs/1/what-if")}
    http.post("/sign-in", data={"token": tokens["bob"]})
    assert refused(403) == for_admins | {("POST", "/batches/1/pause"), ("POST", "/runs/1/stop")}


@pytest.mark.parametrize(
    ("name", "role", "places", "may_change"),
    [
        ("eve", "viewer", ["Batches", "Service"], False),
        ("bob", "user", ["New plan", "Batches", "Service"], False),
        ("ann", "user", ["New plan", "Batches", "Service"], True),
        ("boss", "admin", ["New plan", "Batches", "Service", "Tokens"], True),
    ],
)
def test_a_page_offers_what_the_role_allows(tab, server, anns_batch, name, role, places, may_change):
    tab.request.post(f"{server.url}/sign-in", form={"token": server.token(name, role)})
    tab.goto(f"{server.url}/batches/1")
    assert (texts(tab, ".top nav a"), "Delete" in texts(tab, "button")) == (places, may_change)


def test_no_form_is_taken_from_another_site(server, http, anns_batch):
    http.post("/sign-in", data={"token": (token := server.token("boss", "admin"))})
    forms = {path for method, path in every_request("0") if method == "POST"} | {"/sign-in", "/sign-out"}
    foreign = {"origin": "http://localhost:1", "sec-fetch-site": "cross-site"}
    answers = {http.post(path, data={"token": token}, headers=foreign).status_code for path in forms}
    assert (answers, server.operator.status(1).paused) == ({403}, False)


def test_a_page_on_another_port_gets_the_cookie_sent_and_is_still_refused(tab, server, anns_batch, tmp_path):
    tab.request.post(f"{server.url}/sign-in", form={"token": server.token("boss", "admin")})
    form = f'<form method="post" action="{server.url}/batches/1/delete"><button>Go</button></form>'
    (tmp_path / "index.html").write_text(f'<link rel="icon" href="data:,">{form}')
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
    ) as other:
        Thread(target=other.serve_forever, args=(0.01,), daemon=True).start()
        tab.goto(f"http://127.0.0.1:{other.server_port}/")
        other.shutdown()
    tab.expected = [403]
    tab.click("button")
    assert "another site" in tab.inner_text("main")
    assert server.operator.status(1).name == "night"


def test_the_policy_stops_a_script_or_a_style_that_got_into_a_page(tab, server):
    store_batch("one", [identical("even", [4, 4])])
    tab.expected = ["Content Security Policy"]
    for path in ("/runs/1", "/api/v1/runs/1/report"):
        policy = tab.goto(server.url + path).headers["content-security-policy"]
        assert "default-src 'none'" in policy
        assert "unsafe" not in policy
        tab.evaluate(
            """() => {
              const script = Object.assign(document.createElement("script"), {text: "window.ran = true"});
              document.body.append(script);
              document.body.setAttribute("style", "display: none");
            }"""
        )
        assert (tab.evaluate("window.ran"), tab.is_visible("h1")) == (None, True)
