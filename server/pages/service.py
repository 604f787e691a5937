"""The pages of the service itself: its workers and its queue, signing in, and tokens."""

from typing import Any, get_args

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from tightspan.errors import ForbiddenError, InputError, UnauthorizedError
from tightspan.records import Role
from tightspan.server import access
from tightspan.server.pages.fields import number
from tightspan.server.pages.rendering import Posted, PostedByAnyone, Visit, Visiting, address, render_page

router = APIRouter()

FAILURES_SHOWN = 20


@router.get("/service")
def service(visit: Visiting) -> Response:
    """The workers and what they solve, the queue by owner, and the latest failures."""
    client = visit.client
    return visit.page(
        "service.html",
        metrics=client.metrics(),
        workers=client.workers(),
        queues=client.queue_by_owner(),
        failures=client.recent_failures(FAILURES_SHOWN),
        has_broker=visit.has_broker,
    )


@router.get("/sign-in")
def sign_in_page(request: Request) -> Response:
    """The form that takes a token. Any other page shows it too, to a caller without one."""
    return render_page(request, "sign_in.html", next="/", error=None)


@router.post("/sign-in")
def sign_in(request: Request, form: PostedByAnyone) -> Response:
    """Put the token into a cookie, and go on to the page that was asked for."""
    wanted = str(form.get("next", "/"))
    is_own_page = wanted.startswith("/") and not wanted.startswith(("//", "/\\")) and wanted.isprintable()
    response = RedirectResponse(address(request, wanted if is_own_page else "/"), 303)
    try:
        access.sign_in(request, response, str(form.get("token", "")).strip())
    except UnauthorizedError as error:
        return render_page(request, "sign_in.html", 401, next=wanted, error=error)
    return response


@router.post("/sign-out")
def sign_out(request: Request) -> Response:
    """Forget the token."""
    access.sign_out(request, response := RedirectResponse(address(request, "/sign-in"), 303))
    return response


@router.get("/tokens")
def tokens(visit: Visiting) -> Response:
    """Every token, for an admin."""
    return _tokens_page(visit)


@router.post("/tokens")
def create_token(visit: Visiting, form: Posted) -> Response:
    """Show a new token, this once. Whoever makes the first is signed in with it, and so not locked out."""
    is_first, name = not visit.client.any_token_made(), str(form.get("name", ""))
    role: Any = "admin" if is_first else form.get("role")
    try:
        days = number(form.get("days"), "the number of days")
        secret = visit.client.create_token(name, role, days and days * 86_400)
    except ForbiddenError:
        raise
    except InputError as error:
        return _tokens_page(visit, status_code=422, error=error, given=form)
    response = _tokens_page(visit, created=(name, secret))
    if is_first:
        access.sign_in(visit.request, response, secret)
    return response


@router.post("/tokens/revoke")
def revoke_token(visit: Visiting, form: Posted) -> Response:
    """Refuse a token from now on."""
    visit.client.revoke_token(str(form.get("name", "")))
    return visit.redirect("/tokens")


def _tokens_page(visit: Visit, **values: Any) -> Response:
    values = {"error": None, "created": None, "given": {}, **values}
    return visit.page("tokens.html", tokens=visit.client.tokens(), roles=get_args(Role), **values)
