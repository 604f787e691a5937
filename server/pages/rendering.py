"""How every page is made: its addresses, its template and its security headers."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Any, NamedTuple
from urllib.parse import urlencode

from fastapi import Depends, Query, Request
from fastapi.responses import HTMLResponse, RedirectResponse
from markupsafe import Markup
from starlette.datastructures import FormData

from tightspan.client.shared import SharedClient
from tightspan.report.pages.markup import environment
from tightspan.server.access import CallerClient, CurrentToken, gate_of
from tightspan.server.pages.fields import in_page_words, sentence

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
ROWS_OF_A_PAGE = 50
_MOST_FILES = 10_000
_SHORT_FIELD_BYTES = 2**17

PageNumber = Annotated[int, Query(ge=1, le=10**9)]


class Pager(NamedTuple):
    """One page of a list of `total` rows."""

    number: int
    total: int

    @classmethod
    def within(cls, number: int, total: int) -> "Pager":
        """The page of that number, or the last if the list has become shorter."""
        return cls(max(min(number, -(-total // ROWS_OF_A_PAGE)), 1), total)

    @property
    def start(self) -> int:
        """The number of rows on earlier pages."""
        return (self.number - 1) * ROWS_OF_A_PAGE

    @property
    def stop(self) -> int:
        """The number of rows up to this page's end."""
        return min(self.start + ROWS_OF_A_PAGE, self.total)


def address(request: Request, path: str, /, **query: object) -> str:
    """The address of a page, under the proxy's prefix. A parameter that is None or empty is left out."""
    given = urlencode({name: value for name, value in query.items() if value not in (None, "")}, doseq=True)
    return f"{request.scope.get('root_path', '').rstrip('/')}{path}{given and '?'}{given}"


def path_of(request: Request) -> str:
    """The requested path, without the proxy's prefix."""
    prefix, path = address(request, "/"), str(request.scope["path"])
    return f"/{path.removeprefix(prefix)}" if path.startswith(prefix) else path


def render_page(request: Request, template: str, /, status_code: int = 200, **values: Any) -> HTMLResponse:
    """The filled template. It gets `url` for addresses, and `here` for this one with other parameters."""
    query = {name: request.query_params.getlist(name) for name in request.query_params if name != "whole"}
    values = {
        "visitor": None,
        "query": request.query_params,
        "url": lambda path, **query: address(request, path, **query),
        "here": lambda **changes: address(request, path_of(request), **query | changes),
        **values,
    }
    return HTMLResponse(_templates.get_template(template).render(values), status_code, HEADERS)


@dataclass(frozen=True)
class Visit:
    """One request for a page, with the client that acts for its caller."""

    request: Request
    client: SharedClient
    has_token: bool

    @property
    def reader(self) -> SharedClient:
        """The server's own client. Every role may read everything, so what it read can be kept for all."""
        return gate_of(self.request).operator

    @property
    def has_broker(self) -> bool:
        """Whether workers solve the runs, and not the server itself."""
        return bool(self.client.transport.services.settings.broker_url)

    @property
    def max_bytes(self) -> int:
        """The most that an uploaded file may hold."""
        return self.client.limits.request_bytes

    def page(self, template: str, /, **values: Any) -> HTMLResponse:
        """As `render_page`."""
        values |= {"visitor": self.client.caller, "has_token": self.has_token}
        return render_page(self.request, template, **values)

    def redirect(self, path: str, /, **query: object) -> RedirectResponse:
        """Where to go after a form, so that a reload does not send it again."""
        return RedirectResponse(address(self.request, path, **query), 303)


async def _visit(request: Request, client: CallerClient, token: CurrentToken) -> Visit:
    return Visit(request, client, token is not None)


Visiting = Annotated[Visit, Depends(_visit)]


async def _submitting(visit: Visiting) -> Visit:
    visit.client.caller.require_may_submit()
    return visit


async def _form(request: Request) -> FormData:
    return await request.form(max_files=0)


async def _short_form(request: Request) -> FormData:
    return await request.form(max_files=0, max_fields=10, max_part_size=_SHORT_FIELD_BYTES)


async def _form_with_files(request: Request, visit: Visiting) -> AsyncIterator[FormData]:
    async with request.form(max_files=_MOST_FILES, max_part_size=visit.max_bytes) as form:
        yield form


Submitting = Annotated[Visit, Depends(_submitting)]
"""A visit that a viewer is refused, before any of its form is read."""
Posted = Annotated[FormData, Depends(_form)]
PostedByAnyone = Annotated[FormData, Depends(_short_form)]
"""A form that is read before any token is asked for, and so may take little memory."""
PostedFiles = Annotated[FormData, Depends(_form_with_files)]


def _moment(when: datetime | None) -> Markup | str:
    """How long ago or ahead. The exact time is its tooltip."""
    if when is None:
        return "-"
    ahead = (when - datetime.now(UTC)).total_seconds()
    units = (("days", 86_400), ("hours", 3600), ("min", 60))
    span = next((f"{abs(ahead) / each:.0f} {unit}" for unit, each in units if abs(ahead) >= 1.5 * each), "")
    words = f"in {span or 'a moment'}" if ahead > 1 else f"{span} ago" if span else "just now"
    return Markup('<time datetime="{}" title="{:%F %T} UTC">{}</time>').format(when.isoformat(), when, words)


_templates = environment("tightspan.server.pages")
_templates.filters |= {"moment": _moment, "worded": in_page_words, "sentence": sentence, "zip": zip}
