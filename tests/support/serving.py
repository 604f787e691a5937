"""Real HTTP servers on loopback: in a thread of this process, or as the command."""

import json
import re
import socket
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from threading import Thread

import httpx
import uvicorn

from tightspan import Client
from tightspan.client.database_transport import DatabaseTransport, Services
from tightspan.client.options import Limits
from tightspan.client.shared import SharedClient
from tightspan.server.access import Gate
from tightspan.server.app import create_app
from tightspan.server.events import Events
from tightspan.worker.settings import load_settings


class Server(ExitStack):
    """The application without its solvers. It is slow to build, so tests share it through `serving`."""

    def __init__(self, root_path="", **limits):
        super().__init__()
        self.limits = Limits(**limits)
        self.app = create_app(self._operator(None), root_path)
        listener = self.enter_context(socket.socket(proto=socket.IPPROTO_TCP))
        listener.bind(("127.0.0.1", 0))
        listener.listen()
        self.url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        config = uvicorn.Config(
            self.app, log_config=None, lifespan="off", ws="none", timeout_graceful_shutdown=1
        )
        server = uvicorn.Server(config)
        thread = Thread(target=server.run, args=([listener],))
        thread.start()
        self.callback(thread.join)
        self.callback(setattr, server, "should_exit", True)
        self.callback(self.operator.transport.services.database.close)
        self.http = self.enter_context(api_client(self.url))

    @property
    def operator(self):
        return self.app.state.gate.operator

    @contextmanager
    def serving(self, database_url):
        """As if it had just started on this database."""
        self.app.state.gate = Gate(self._operator(database_url))
        self.app.state.events = Events(self.app.state.gate)
        self.http.cookies.clear()
        try:
            yield
        finally:
            self.operator.transport.services.database.close()

    def token(self, name, role="user", seconds=None):
        return self.operator.create_token(name, role, seconds)

    def client(self, name, role="user"):
        return Client(server_url=self.url, token=self.token(name, role))

    def _operator(self, database_url):
        return SharedClient(DatabaseTransport(Services(load_settings(database_url, "")), limits=self.limits))


def api_client(url):
    return httpx.Client(base_url=f"{url}/api/v1", timeout=120, trust_env=False, verify=False)


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def exact(response):
    return json.loads(response.text, parse_float=Fraction)


def problem(response, status):
    """The problem details of a refusal with this status."""
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json"), (
        response.text
    )
    return response.json()


def events(response):
    """The name and the data of each event of a stream."""
    for line in response.iter_lines():
        if line.startswith("event: "):
            name = line.removeprefix("event: ")
        elif line.startswith("data: "):
            yield name, json.loads(line.removeprefix("data: "))


def start_server(cluster, *flags, **options):
    """`tightspan serve` on a free port. Returns the process and its URL."""
    process = cluster.start("serve", "--port", 0, *flags, **options)
    process.await_output("is ready")
    return process, re.search(r"http://[\d.]+:\d+", process.output)[0]
