"""Records and errors as they travel over HTTP, in both directions. No digit of a number is lost."""

import json
import types
import zlib
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints, is_typeddict

from tightspan import errors
from tightspan.db.faults import OutageError
from tightspan.db.payloads import pack, unpack
from tightspan.db.queries.stored import PackedRun
from tightspan.diagnostics import Diagnostic, Place
from tightspan.exact import simplest

Record = TypeVar("Record")

API = "/api/v1"
MAX_PAGE = 1000
NO_ROUTE = "unknown_route"
STYLE_HEADER = "Tightspan-Style"
"""With the value `client`, a value such as 10/3 comes as that text, and messages name options as flags."""

HTTP_STATUS: dict[type[errors.TightspanError], int] = {
    errors.UnauthorizedError: 401,
    errors.ForbiddenError: 403,
    errors.NotFoundError: 404,
    errors.ConflictError: 409,
    errors.TooLargeError: 413,
    errors.InputError: 422,
    errors.VerificationError: 409,
    errors.ServiceError: 503,
}
"""The first class that an error belongs to gives its status."""


def error_from(status: int, problem: Mapping[str, Any]) -> errors.TightspanError:
    """The error that a server reported as this problem."""
    kinds = [kind for kind, its_status in HTTP_STATUS.items() if its_status == status]
    kind = next(
        (kind for kind in kinds if kind.code == problem["code"]), kinds[0] if kinds else errors.ServiceError
    )
    diagnostics = list(map(diagnostic_from, problem.get("errors", ())))
    return (OutageError if status == 503 else kind)(
        problem["detail"], code=problem["code"], diagnostics=diagnostics
    )


def diagnostic_from(parts: Mapping[str, Any]) -> Diagnostic:
    """The reverse of `Diagnostic.to_dict`."""
    place = record(Place, parts.get("place", {}))
    return Diagnostic(parts["message"], parts["code"], parts.get("file"), place, parts.get("advice", ""))


def packed_to_json(run: PackedRun) -> dict[str, object]:
    """The payloads stay text, so that the receiver checks exactly what is stored."""
    texts = {"instance": _text(run.instance), "result": None if run.result is None else _text(run.result)}
    return {"run": run.run, "name": run.name, "state": run.state, **texts, "claims": run.claims}


def packed_from_json(run: Mapping[str, Any]) -> PackedRun:
    """The reverse of `packed_to_json`."""
    result = None if run["result"] is None else pack(run["result"])
    return PackedRun(
        run["run"], run["name"], run["state"], pack(run["instance"]), result, _plain(run["claims"])
    )


def loads(text: str | bytes) -> Any:
    """JSON with decimals as Decimal, which `record` then turns into what each field holds."""
    return json.loads(text, parse_float=Decimal)


def record(kind: type[Record], value: Any, *, exact: bool = True) -> Record:
    """A dataclass or typed dict from its JSON. Without `exact`, amounts that are not whole are floats."""
    made: Record = _decoder(cast(Any, kind), exact)(value)
    return made


def alternatives(hint: Any) -> tuple[Any, ...]:
    """The members of a union, or else just the type."""
    return get_args(hint) if get_origin(hint) in (Union, types.UnionType) else (hint,)


@cache
def _decoder(hint: Any, exact: bool) -> Callable[[Any], Any]:
    if Fraction in (kinds := alternatives(hint)):
        return lambda value: _amount(value, exact)
    if datetime in kinds:
        return lambda value: value and datetime.fromisoformat(value)
    if get_origin(hint) is list:
        item = _decoder(get_args(hint)[0], exact)
        return lambda values: list(map(item, values))
    if not (is_typeddict(hint) or is_dataclass(hint)):
        return _plain
    fields = {name: _decoder(kind, exact) for name, kind in get_type_hints(hint).items()}
    if is_typeddict(hint):
        return lambda members: {name: fields.get(name, _plain)(value) for name, value in members.items()}
    return lambda members: hint(**{name: fields[name](members[name]) for name in fields.keys() & members})


def _amount(value: int | Decimal | str | None, exact: bool) -> object:
    if value is None or isinstance(value, int):
        return value
    return simplest(Fraction(value)) if exact else float(Fraction(value))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(member) for name, member in value.items()}
    return float(value) if isinstance(value, Decimal) else value


def _text(payload: bytes) -> str:
    """A damaged payload comes as empty text, which the receiver then reports as damaged."""
    try:
        return unpack(payload)
    except (zlib.error, ValueError):
        return ""
