"""Who sent a request. A token in a header or a cookie says so; until the first is made, none is needed."""

from contextlib import suppress
from ipaddress import ip_address
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, Request, Response
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from tightspan.client.access import Caller
from tightspan.client.shared import SharedClient
from tightspan.errors import ForbiddenError, UnauthorizedError
from tightspan.records import Token

_COOKIE = "tightspan_token"
_COOKIE_SECONDS = 30 * 86_400
_BEARER = HTTPBearer(auto_error=False, scheme_name="token", description="From `tightspan token create`.")


class Gate:
    """Knows whether a server asks for tokens. `operator` is its client, with the rights of an admin."""

    def __init__(self, operator: SharedClient) -> None:
        self.operator = operator
        self._asks_for_tokens = False

    def asks_for_tokens(self) -> bool:
        """Once true it stays so, even if the database is replaced by an empty one."""
        self._asks_for_tokens = self._asks_for_tokens or self.operator.any_token_made()
        return self._asks_for_tokens

    def authenticate(self, secret: str | None) -> Token:
        """The token with this secret. Raises UnauthorizedError unless it is valid now."""
        if not secret:
            raise UnauthorizedError(
                "this server needs a token; set TIGHTSPAN_TOKEN, or send `Authorization: Bearer TOKEN`"
            )
        if token := self.operator.authenticate(secret):
            return token
        raise UnauthorizedError(
            "this token is unknown, has expired or was revoked; ask an admin for a new one"
        )


def gate_of(request: Request) -> Gate:
    """The gate of the server that received the request."""
    gate: Gate = request.app.state.gate
    return gate


def is_loopback(host: str) -> bool:
    """Whether the name or address means this machine, whatever any name server says."""
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host.lower() == "localhost"


def guard_open_server(request: Request) -> bool:
    """Whether the server asks for no token. It then refuses what a foreign page could make a browser send."""
    if gate_of(request).asks_for_tokens():
        return False
    if not is_loopback(_split(f"//{request.headers.get('host', '')}")[1]):
        raise ForbiddenError(
            "until its first token is made, this server answers only to localhost; use that name, or run "
            "`tightspan token create`",
            code="foreign_host",
        )
    _require_same_origin(request)
    return True


def _token(
    request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
) -> Token | None:
    if guard_open_server(request):
        return None
    token = gate_of(request).authenticate(bearer.credentials if bearer else request.cookies.get(_COOKIE))
    if not bearer and request.method not in ("GET", "HEAD"):
        _require_same_origin(request)  # a browser adds the cookie by itself
    return token


CurrentToken = Annotated[Token | None, Depends(_token)]
"""The caller's token, or None while the server asks for none."""


async def _client(request: Request, token: CurrentToken) -> SharedClient:
    operator = gate_of(request).operator
    return operator.acting_as(Caller(token.name, token.role)) if token else operator


CallerClient = Annotated[SharedClient, Depends(_client)]
"""A client that acts for the caller, and refuses what their role does not allow."""


async def _caller(client: CallerClient) -> Caller:
    return client.caller


CurrentCaller = Annotated[Caller, Depends(_caller)]


def sign_in(request: Request, response: Response, secret: str) -> None:
    """Check the token, and have the browser keep it where no script can read it."""
    _require_same_origin(request)
    gate_of(request).authenticate(secret := secret.strip())
    is_https = "https" in (request.scope["scheme"], request.headers.get("origin", "").partition(":")[0])
    response.set_cookie(
        _COOKIE, secret, _COOKIE_SECONDS, path=_cookie_path(request), secure=is_https, httponly=True
    )


def sign_out(request: Request, response: Response) -> None:
    """Have the browser forget the token."""
    _require_same_origin(request)
    response.delete_cookie(_COOKIE, _cookie_path(request), httponly=True)


def _cookie_path(request: Request) -> str:
    return request.scope.get("root_path") or "/"


def _require_same_origin(request: Request) -> None:
    """A page cannot forge these headers. Sec-Fetch-Site holds also where a proxy has replaced the Host."""
    origin, headers = request.headers.get("origin"), request.headers
    if origin is None or headers.get("sec-fetch-site") == "same-origin":
        return
    if _split(origin)[0] not in (headers.get("host"), headers.get("x-forwarded-host")):
        raise ForbiddenError(
            "a page of another site sent this request; use this server's own pages", code="foreign_origin"
        )


def _split(url: str) -> tuple[str, str]:
    """The host with its port, and without."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return "", ""
    return parts.netloc, "" if "@" in parts.netloc else parts.hostname or ""
