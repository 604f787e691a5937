"""The routes on the service itself: its workers, its figures, its health and its reference."""

from fastapi import APIRouter, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html

from tightspan.client.prometheus import prometheus_text
from tightspan.client.wire import API
from tightspan.db.roster import WorkerStatus
from tightspan.errors import ServiceError
from tightspan.records import Metrics, Page, Role
from tightspan.server.access import CallerClient, gate_of, guard_open_server
from tightspan.server.openapi import describe, record
from tightspan.server.responses import json_response, page_response
from tightspan.version import __version__

REFERENCE_FILES = "/docs/files"

router = APIRouter(tags=["service"])


@router.get(f"{API}/workers", **describe(Page[WorkerStatus]))
def workers(request: Request, client: CallerClient) -> Response:
    """The live workers, and what each is solving."""
    return page_response(request, Page(client.workers(), None), WorkerStatus.to_dict)


@router.get(f"{API}/me", **describe(record(name=str, role=Role, version=str)))
def me(request: Request, client: CallerClient) -> Response:
    """The caller's name and role, and the server's version."""
    return json_response(
        request, {"name": client.caller.name, "role": client.caller.role, "version": __version__}
    )


@router.get(f"{API}/metrics", **describe(Metrics))
def metrics(request: Request, client: CallerClient) -> Response:
    """The runs by state, the oldest wait, and the live and busy slots."""
    return json_response(request, client.metrics())


@router.get("/metrics", **describe(media=["text/plain"]))
def prometheus(client: CallerClient) -> Response:
    """The same figures for Prometheus."""
    return Response(prometheus_text(client.metrics()), media_type="text/plain; version=0.0.4")


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", **describe(record(status=str)))
def health(request: Request) -> Response:
    """Whether the server can reach its database and, if it solves by itself, can solve. It needs no token."""
    if not guard_open_server(request):
        gate_of(request).operator.any_token_made()  # the gate no longer asks the database
    if fault := request.app.state.fault():
        raise ServiceError(f"the server cannot solve: {fault}")
    return json_response(request, {"status": "ok"})


@router.get("/openapi.json", include_in_schema=False)
def openapi(request: Request, _: CallerClient) -> Response:
    """The OpenAPI document, with the prefix that the caller sees."""
    return json_response(
        request, {**request.app.openapi(), "servers": [{"url": request.scope["root_path"] or "/"}]}
    )


@router.get("/docs", include_in_schema=False)
def reference(request: Request, _: CallerClient) -> Response:
    """The reference page. It loads nothing from any other server."""
    root = request.scope["root_path"]
    return get_swagger_ui_html(
        openapi_url=f"{root}/openapi.json",
        title="The Tightspan API",
        swagger_js_url=f"{root}{REFERENCE_FILES}/swagger-ui-bundle.js",
        swagger_css_url=f"{root}{REFERENCE_FILES}/swagger-ui.css",
        swagger_favicon_url="data:,",
        swagger_ui_parameters={"validatorUrl": None},
    )
