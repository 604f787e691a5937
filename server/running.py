"""Running the server: its socket, its log, and the solvers and the webhook beside it."""

import gc
import logging
import re
import signal
import socket
import sys

import uvicorn
from typing_extensions import override

from tightspan.client.database_transport import DatabaseTransport, Services
from tightspan.client.options import Limits
from tightspan.client.shared import SharedClient
from tightspan.errors import InputError
from tightspan.server.access import is_loopback
from tightspan.server.app import create_app
from tightspan.server.events import Events
from tightspan.worker.background import serving
from tightspan.worker.log import SafeFormatter
from tightspan.worker.settings import load_settings

_CONNECTIONS = 12
_CLOSING_SECONDS = 10
_SWITCH_SECONDS = 0.001
_TOKEN = re.compile(r"tsp_[\w-]{20,}")
_PREFIX = re.compile(r"(/[\w~-][\w.~-]*)*", re.ASCII)

_log = logging.getLogger("tightspan.server")


def serve(host: str, port: int, root_path: str, limits: Limits, concurrency: int | None) -> None:
    """Answer requests until a signal stops it. Port 0 means any free one."""
    if not _PREFIX.fullmatch(prefix := f"/{root_path.strip('/')}".rstrip("/")):
        raise InputError(f"--root-path is {root_path!r}; give a path such as /tightspan")
    services = Services(load_settings(), _CONNECTIONS)
    app = create_app(SharedClient(DatabaseTransport(services, limits=limits)), prefix)
    if not (app.state.gate.asks_for_tokens() or is_loopback(host)):
        raise InputError(
            f"the server has no token yet, so anyone who reaches {host} could use it; first run "
            "`tightspan token create NAME --role admin`, or leave out --host"
        )
    # A malformed URL is refused now, and no request waits for these.
    _ = services.broker, app.openapi()
    _start_log()
    if services.broker and concurrency:
        _log.warning("--concurrency has no effect, since the workers solve when there is a broker.")
    # Uvicorn raises the signal again once it has stopped, and the solvers must still hand back their runs.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    sys.setswitchinterval(_SWITCH_SECONDS)  # a thread that computes must not hold up the quick requests
    gc.freeze()  # nor must a collection of all that was imported
    config = uvicorn.Config(
        app, log_config=None, lifespan="off", ws="none", timeout_graceful_shutdown=_CLOSING_SECONDS
    )
    with _listen(host, port) as listener, serving(services.settings, concurrency) as background:
        services.on_queue_change, app.state.fault = background.wake, lambda: background.fault
        address = f"[{host}]" if ":" in host else host
        _log.info("The server is ready at http://%s:%d%s/", address, listener.getsockname()[1], prefix)
        if not app.state.gate.asks_for_tokens():
            _log.info("It asks for no token until `tightspan token create` has made the first.")
        _Server(config, app.state.events).run([listener])


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, events: Events) -> None:
        super().__init__(config)
        self._events = events

    @override
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._events.close()
        await super().shutdown(sockets)


class _WithoutTokens(SafeFormatter):
    """A caller may put a token where it does not belong, such as in a URL."""

    @override
    def format(self, record: logging.LogRecord) -> str:
        if record.exc_info:  # the base class would leave out the traceback of a failed request
            record.exc_text = self.formatException(record.exc_info)
        return _TOKEN.sub("[token]", super().format(record))


def _start_log() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_WithoutTokens())
    logging.basicConfig(handlers=[handler], force=True)
    for name in "tightspan", "uvicorn.access":
        logging.getLogger(name).setLevel(logging.INFO)


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=2048
        )
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise InputError(
            f"cannot listen on {host}, port {port}: {cause}; give another --host or --port"
        ) from None
    # Connections inherit this. Without it, a body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
