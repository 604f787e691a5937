"""The OpenAPI document. Its schemas are derived from the records and the options, so they cannot drift."""

import json
from collections.abc import Sequence
from dataclasses import is_dataclass
from datetime import datetime
from fractions import Fraction
from typing import Any, Literal, get_args, get_origin, get_type_hints, is_typeddict

from fastapi import FastAPI, Response
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from tightspan.client.submissions import NAMING_FILES
from tightspan.client.wire import alternatives
from tightspan.diagnostics import Place
from tightspan.formats.saving import schema_text
from tightspan.records import Page
from tightspan.server import bodies
from tightspan.server.responses import PROBLEM

Schema = dict[str, Any]

_REFERENCE = "#/components/schemas/"
_BODIES = (bodies.NewBatch, bodies.NewVariant, bodies.RetryLimits, bodies.BatchChange)
_SCALARS: dict[object, Schema] = {
    **{kind: {"type": name} for kind, name in ((str, "string"), (int, "integer"), (bool, "boolean"))},
    **{kind: {"type": "number"} for kind in (float, Fraction)},
    type(None): {"type": "null"},
    datetime: {"type": "string", "format": "date-time"},
    Any: {},
}
_ERRORS = {
    401: "The token is missing, unknown, expired or revoked.",
    403: "The caller may not do this.",
    404: "There is no such batch or run.",
    409: "What is stored stands against it: a name or key is taken, or the run has no result.",
    413: "It passes one of the server's limits.",
    422: "The input cannot be used. `errors` gives the file and the place of each fault.",
    503: "The database is out of reach.",
}


def schema_of(hint: Any) -> Schema:
    """The JSON Schema of a type. A schema stands for itself, and a list of one for an array of those."""
    if isinstance(hint, dict):
        return hint
    if isinstance(hint, list):
        return {"type": "array", "items": schema_of(hint[0])}
    origin, arguments = get_origin(hint), get_args(hint)
    if len(kinds := alternatives(hint)) > 1:
        schemas = list(map(schema_of, kinds))
        return {"anyOf": [schema for at, schema in enumerate(schemas) if schema not in schemas[:at]]}
    if origin is Page:
        return record(items=[arguments[0]], next=str | None)
    if origin is list:
        return schema_of(list(arguments))
    if origin is dict:
        return {"type": "object", "additionalProperties": schema_of(arguments[1])}
    if origin is Literal:
        return {"type": "string", "enum": list(arguments)}
    return (
        {"title": hint.__name__, **record(hint)}
        if is_typeddict(hint) or is_dataclass(hint)
        else _SCALARS[hint]
    )


def record(base: type | None = None, /, **more: Any) -> Schema:
    """An object with the fields of a dataclass or typed dict, and some more."""
    hints = {**(get_type_hints(base) if base else {}), **more}
    return {
        "type": "object",
        "properties": {name: schema_of(hint) for name, hint in hints.items()},
        "required": list(hints),
    }


_PLACE = {**record(Place), "required": []}
_DIAGNOSTIC = {
    **record(code=str, message=str, file=str, place=_PLACE, advice=str, options=list[str]),
    "required": ["code"],
}
_PROBLEM = {
    **record(
        type=str, title=str, status=int, code=str, detail=str, file=str, place=_PLACE, errors=[_DIAGNOSTIC]
    ),
    "required": ["type", "title", "status", "code", "detail"],
}
WARNINGS = [_DIAGNOSTIC]
INSTANCE = {"$ref": f"{_REFERENCE}Instance"}


def describe(
    answer: Any = None,
    *,
    status: int = 200,
    media: Sequence[str] = (),
    body: type[BaseModel] | None = None,
    form: Schema | None = None,
    dry_run: Schema | None = None,
) -> dict[str, Any]:
    """The keywords of a route that say what it takes, and that it gives this JSON or a file of these `media`.

    The routes parse and write JSON themselves, since FastAPI would round numbers on the way.
    """
    content: Schema = {kind.partition(";")[0]: {} for kind in media} or _json(schema_of(answer))
    responses: dict[int, Any] = {status: {"description": "It is done.", "content": content}}
    if dry_run:
        responses[200] = {"description": "A dry run found nothing wrong.", "content": _json(dry_run)}
    problem = {PROBLEM: {"schema": {"$ref": f"{_REFERENCE}Problem"}}}
    responses |= {code: {"description": text, "content": problem} for code, text in _ERRORS.items()}
    keywords = {"status_code": status, "responses": responses, "response_class": Response}
    if body is None:
        return keywords
    takes = _json({"$ref": _REFERENCE + body.__name__}) | (
        {"multipart/form-data": {"schema": form}} if form else {}
    )
    return {**keywords, "openapi_extra": {"requestBody": {"content": takes}}}


def new_batch_form() -> Schema:
    """The multipart form of a new batch."""
    file = {"type": "string", "format": "binary"}
    parts = {
        "files": {"type": "array", "items": file, "description": "Files in any format that `submit` reads."},
        "canonical": {
            **file,
            "description": "Lines of canonical instance JSON, which are taken as they are.",
        },
        "name": {"type": "string"},
        "options": {
            "type": "string",
            "description": "`Options` as JSON. Each may also be a field of its own.",
        },
    }
    return {"type": "object", "properties": parts | dict.fromkeys(NAMING_FILES, file)}


def document(app: FastAPI) -> Schema:
    """The whole document."""
    whole = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    _, models = models_json_schema(
        [(body, "validation") for body in _BODIES], ref_template=_REFERENCE + "{model}"
    )
    instance = json.loads(schema_text().replace("#/$defs/", f"{_REFERENCE}Instance."))
    parts = {f"Instance.{name}": part for name, part in instance.pop("$defs").items()}
    del instance["$schema"]
    whole.setdefault("components", {})["schemas"] = {
        **models["$defs"],
        "Instance": instance,
        **parts,
        "Problem": _PROBLEM,
    }
    return whole


def _json(schema: Schema) -> dict[str, Any]:
    return {"application/json": {"schema": schema}}
