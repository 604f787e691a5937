"""The web app. Its pages make the same calls to the client as the API, and are rendered with Jinja2."""

import hashlib
from importlib.resources import files

from fastapi import APIRouter, HTTPException, Request, Response

from tightspan.client.wire import API
from tightspan.errors import InputError
from tightspan.report.pages.markup import STYLE
from tightspan.server.pages import batches, plan, runs, service, side_by_side, uploads, what_if
from tightspan.server.pages.rendering import path_of, render_page
from tightspan.server.responses import problem_of

__all__ = ["router", "show_problem", "wants_page"]

_MEDIA_TYPES = {"css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_STATIC = {file.name: file.read_bytes() for file in (files(__name__) / "static").iterdir()} | {
    "style.css": STYLE.encode()
}
_HEADINGS = {
    403: "You may not do this",
    404: "There is nothing here",
    413: "That is too large",
    422: "That cannot be done as asked",
    500: "Something went wrong",
    503: "The database is out of reach",
}

MODULES = uploads, runs, plan, what_if, side_by_side, batches, service

router = APIRouter(include_in_schema=False)
for module in MODULES:
    router.include_router(module.router)


@router.get("/static/{name}")
async def static(request: Request, name: str) -> Response:
    """The styles, the script and the icon, which need no token. A browser asks whether they changed."""
    if name not in _STATIC:
        raise HTTPException(404)
    headers = {"ETag": f'"{hashlib.sha256(_STATIC[name]).hexdigest()[:16]}"', "Cache-Control": "no-cache"}
    if request.headers.get("if-none-match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    return Response(_STATIC[name], headers=headers, media_type=_MEDIA_TYPES[name.rpartition(".")[2]])


def wants_page(request: Request) -> bool:
    """Whether an error should be a page. The API's errors never are, nor those of programs elsewhere."""
    return "text/html" in request.headers.get("accept", "") and not path_of(request).startswith(f"{API}/")


def show_problem(request: Request, error: Exception) -> Response:
    """The error as a page. A caller who needs a token is asked for it, and then goes on."""
    problem = problem_of(request, error)
    status = problem["status"]
    if status == 401:
        wanted = f"{path_of(request)}?{request.url.query}".rstrip("?") if request.method == "GET" else "/"
        return render_page(request, "sign_in.html", status, next=wanted, error=None)
    # The problem names options by their keywords, and a page names the controls that stand for them.
    detail = str(error) if isinstance(error, InputError) else problem["detail"]
    heading = _HEADINGS.get(status, problem["title"])
    return render_page(request, "problem.html", status, heading=heading, detail=detail)
