"""Answers: JSON with exact numbers, files, and errors as problem details (RFC 9457)."""

import logging
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from http import HTTPStatus
from itertools import chain
from typing import Any
from urllib.parse import quote

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import StreamingResponse
from starlette.exceptions import HTTPException

from tightspan.client.wire import HTTP_STATUS, NO_ROUTE, STYLE_HEADER
from tightspan.diagnostics import Diagnostic, Place, reworded
from tightspan.errors import InputError, ServiceError, TightspanError, TightspanWarning
from tightspan.exact import dumps
from tightspan.limits import MAX_PROBLEMS
from tightspan.records import Page
from tightspan.report.export import MEDIA_TYPES, spooled

PROBLEM = "application/problem+json"

_CODES = {"extra_forbidden": "unknown_field", "repeated": "repeated_field"}
_log = logging.getLogger("tightspan.server")


def json_response(request: Request, value: object, status: int = 200, location: str = "") -> Response:
    """The value as JSON. `location` is the path of what the request made, below any prefix."""
    headers = {"Location": request.scope.get("root_path", "") + location} if location else {}
    return Response(dumps(value, ratios=_is_for_client(request)), status, headers, "application/json")


def page_response(request: Request, page: Page[Any], as_json: Callable[[Any], object]) -> Response:
    """A part of a list, and the cursor of the next."""
    return json_response(request, {"items": list(map(as_json, page.items)), "next": page.next})


def file_response(name: str, ending: str, chunks: Iterable[bytes], policy: str = "") -> Response:
    """A file to save, or with a content security `policy` a page to show.

    It is made whole before any of it is sent. So a fault gets its proper answer, and a slow reader holds no
    connection to the database.
    """
    made = spooled(lambda file: file.writelines(chunks))
    first = next(made, b"")
    file_name = quote(re.sub(r"[^\w .-]", "_", name)[:100] + f".{ending}")
    headers = {"Content-Disposition": f"{'inline' if policy else 'attachment'}; filename*=UTF-8''{file_name}"}
    if policy:
        headers["Content-Security-Policy"] = policy
    return StreamingResponse(chain([first], made), headers=headers, media_type=MEDIA_TYPES[ending])


def warnings_json(request: Request, warnings: Iterable[TightspanWarning]) -> list[dict[str, Any]]:
    """Each warning with its code, and its file and place if it has them."""
    return [
        diagnostic.to_dict(spelling(request)) for warning in warnings for diagnostic in warning.diagnostics
    ]


def spelling(request: Request) -> Callable[[str], str]:
    """How messages name an option to this caller: by its keyword, or to the command line by its flag."""
    return (lambda keyword: f"--{keyword.replace('_', '-')}") if _is_for_client(request) else keyword_of


def keyword_of(flag: str) -> str:
    """An option's keyword, given its flag as a name. The two differ only for a few."""
    return {"ignore_column": "ignore_columns", "memory_limit": "memory_limit_mb"}.get(flag, flag)


def problem_of(request: Request, error: Exception) -> dict[str, Any]:
    """The problem details of any error. What only the operator should know goes to the log instead."""
    if isinstance(error, RequestValidationError):
        error = invalid_request([{**fault, "loc": fault["loc"][1:]} for fault in error.errors()])
    if isinstance(error, ServiceError):
        _log.warning("%s", error)
        return _problem(503, error.code, "the server cannot use its database now; try again, or see its log")
    if isinstance(error, HTTPException) and error.status_code == 404:
        return _problem(404, NO_ROUTE, "there is nothing at this address; /docs lists the routes")
    if isinstance(error, HTTPException) and error.status_code == 405:
        return _problem(
            405, "method_not_allowed", f"{request.method} does not work here; /docs lists the routes"
        )
    if isinstance(error, HTTPException):
        status = 422 if error.status_code == 400 else error.status_code
        code = InputError.code if status == 422 else HTTPStatus(status).name.lower()
        return _problem(status, code, error.detail)
    status = next((status for kind, status in HTTP_STATUS.items() if isinstance(error, kind)), 500)
    if status == 500 or not isinstance(error, TightspanError):
        return _problem(500, "internal_error", "the server failed; its log says more")
    faults = [diagnostic.to_dict(spelling(request)) for diagnostic in error.diagnostics]
    where: dict[str, Any] = {part: faults[0][part] for part in ("file", "place") if part in faults[0]}
    return {
        **_problem(status, error.code, reworded(str(error), spelling(request))),
        **where,
        "errors": faults,
    }


def problem_response(problem: Mapping[str, Any]) -> Response:
    """The problem as JSON, with the headers that its status calls for."""
    headers = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "5"}}.get(problem["status"])
    return Response(dumps(problem), problem["status"], headers, PROBLEM)


def invalid_request(faults: Sequence[Mapping[str, Any]]) -> InputError:
    """Findings in Pydantic's form as one error, with a fault for each place."""
    by_path: dict[str, Diagnostic] = {}
    for fault in faults[:MAX_PROBLEMS]:
        path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in fault["loc"])
        text, code = fault["msg"].removeprefix("Value error, "), _CODES.get(fault["type"], "invalid_value")
        place = Place(path=path.removeprefix(".") or None)
        by_path.setdefault(path, Diagnostic(text[:1].lower() + text[1:], code, place=place))
    diagnostics = list(by_path.values())
    lines = (f"{str(fault.place) or 'the request'}: {fault.message}" for fault in diagnostics)
    return InputError("\n".join(lines), diagnostics=diagnostics)


def _problem(status: int, code: str, detail: str) -> dict[str, Any]:
    title = HTTPStatus(status).phrase
    return {"type": "about:blank", "title": title, "status": status, "code": code, "detail": detail}


def _is_for_client(request: Request) -> bool:
    return request.headers.get(STYLE_HEADER) == "client"
