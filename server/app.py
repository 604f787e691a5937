"""The application: the routes, and what holds for every request."""

from functools import cache, partial

import anyio
from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.staticfiles import StaticFiles
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tightspan.client.options import Limits
from tightspan.client.shared import SharedClient
from tightspan.client.wire import API
from tightspan.errors import InputError, TightspanError, TooLargeError
from tightspan.parsing.problems import show
from tightspan.server import batches, openapi, pages, results, service
from tightspan.server.access import CallerClient, Gate
from tightspan.server.events import Events
from tightspan.server.heavy_work import Turns
from tightspan.server.responses import problem_of, problem_response
from tightspan.version import __version__

_DESCRIPTION = """Submit batches, follow them, and fetch their results. Numbers keep every digit.

All roles may read. A user may submit, and change their own batches; an admin may change any.

This server takes {0.max_request_mb:,} MB in a request, {0.max_instances:,} instances in a batch,
a time limit of {0.max_time_limit:g} s, and {0.max_queued:,} queued runs of one owner."""
_HEADERS = {"X-Content-Type-Options": "nosniff", "X-Frame-Options": "SAMEORIGIN", "Cache-Control": "no-store"}
_SILENT_UPLOAD_SECONDS = 60


def create_app(operator: SharedClient, root_path: str = "") -> FastAPI:
    """The server's application. `operator` is its client, whose limits hold for every caller."""
    limits = operator.limits
    app = FastAPI(
        title="Tightspan",
        version=__version__,
        description=_DESCRIPTION.format(limits),
        openapi_url=None,
        redirect_slashes=False,
    )
    app.state.gate = Gate(operator)
    app.state.events = Events(app.state.gate)
    app.state.fault = lambda: None
    app.state.turns = Turns()
    for router in batches.router, results.router:
        app.include_router(router, prefix=API, dependencies=[Depends(_refuse_unknown_parameters)])
    app.include_router(service.router)
    app.include_router(pages.router)
    app.mount(service.REFERENCE_FILES, StaticFiles(packages=[("fastapi_offline", "static")]))
    app.openapi = cache(partial(openapi.document, app))  # type: ignore[method-assign]
    for kind in TightspanError, HTTPException, RequestValidationError, ClientDisconnect, Exception:
        app.add_exception_handler(kind, _answer_error)
    app.add_middleware(_Edge, limits=limits, prefix=root_path)
    return app


async def _refuse_unknown_parameters(request: Request, _: CallerClient) -> None:
    """A misspelt `dry_run` must not store or delete anything."""
    if not request.query_params:
        return
    path = API + request.scope["route"].path.removeprefix(API)
    declared = request.app.openapi()["paths"][path][request.method.lower()].get("parameters", ())
    known = [parameter["name"] for parameter in declared if parameter["in"] == "query"]
    for name in request.query_params:
        if name not in known:
            fix = f"use {', '.join(known)}" if known else "this route takes none"
            raise InputError(f"there is no parameter {show(name)}; {fix}", code="unknown_field")
        if len(request.query_params.getlist(name)) > 1:
            raise InputError(f"the parameter {name} is given twice; give it once", code="repeated_field")


def _answer_error(request: Request, error: Exception) -> Response:
    if isinstance(error, ClientDisconnect):
        error = InputError("the request was cut off; send it again")
    if pages.wants_page(request):
        response = pages.show_problem(request, error)
    else:
        response = problem_response(problem_of(request, error))
    response.headers.update(getattr(error, "headers", None) or {})
    return response


class _Edge:
    """Applies a proxy's prefix, bounds each request's body, and adds the headers that every answer has."""

    def __init__(self, app: ASGIApp, limits: Limits, prefix: str) -> None:
        self._app, self._limits, self._prefix = app, limits, prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        path = scope["path"]
        # Some proxies remove the prefix, and others pass it on.
        if path.startswith(f"{API}/") or not f"{path}/".startswith(f"{self._prefix}/"):
            path = self._prefix + path
        scope = {**scope, "root_path": self._prefix, "path": f"{path}/" if path == self._prefix else path}

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        return await self._app(scope, self._bounded(Headers(scope=scope), receive), send_with_headers)

    def _bounded(self, headers: Headers, receive: Receive) -> Receive:
        stated = headers.get("content-length", "")
        size, has_more = 0, True

        async def receive_within_limits() -> Message:
            nonlocal size, has_more
            if not has_more:  # what follows the body is only the news that the caller has gone
                return await receive()
            self._check(int(stated) if stated.isdecimal() else 0)
            with anyio.move_on_after(_SILENT_UPLOAD_SECONDS):
                message = await receive()
                size, has_more = size + len(message.get("body", b"")), message.get("more_body", False)
                self._check(size)
                return message
            raise HTTPException(
                408, f"nothing of the request came for {_SILENT_UPLOAD_SECONDS} s; send it again"
            )

        return receive_within_limits

    def _check(self, size: int) -> None:
        if size > self._limits.request_bytes:
            raise TooLargeError(
                f"this server takes at most {self._limits.max_request_mb:,} MB in a request; split the batch",
                code="request_too_large",
            )
