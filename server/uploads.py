"""Receiving a batch. Its body arrives in temporary files, however slowly, and takes no thread meanwhile."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import replace
from tempfile import SpooledTemporaryFile
from typing import Any, NamedTuple

from fastapi import Request
from starlette.datastructures import UploadFile

from tightspan.client.options import Limits
from tightspan.client.shared import SharedClient
from tightspan.client.submissions import NAMING_FILES, Receipt, Submission
from tightspan.errors import InputError, TightspanWarning, collected_warnings
from tightspan.parsing.problems import show
from tightspan.server import bodies
from tightspan.server.heavy_work import BYTES_FOR_A_THREAD, carry_out, is_large

_MOST_FIELDS = 10_000


class _Part(NamedTuple):
    """A field of a form, which has a `file_name` if it is a file. A JSON body is one part with no `field`."""

    field: str
    file_name: str | None
    content: bytes


Outcome = tuple[Receipt, list[TightspanWarning]]


async def receive_batch(request: Request, client: SharedClient, key: str | None, dry_run: bool) -> Outcome:
    """Read the request's batch, and have the client accept it."""
    client.caller.require_may_submit()
    async with _spooled_body(request, client.limits) as body:
        size = sum(len(value) if isinstance(value, str) else value.size or 0 for _, value in body)
        needs_process = is_large(size, (_part(*part, most=4).content for part in body))
        return await carry_out(
            request, needs_process, _accept, lambda: (client, [_part(*part) for part in body], key, dry_run)
        )


@asynccontextmanager
async def _spooled_body(
    request: Request, limits: Limits
) -> AsyncIterator[Sequence[tuple[str, UploadFile | str]]]:
    if (encoding := request.headers.get("content-encoding", "identity")) != "identity":
        raise InputError(
            f"the server does not take the Content-Encoding {show(encoding)}; send a form whose files are "
            "packed with gzip"
        )
    if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        most_files = limits.max_instances + len(NAMING_FILES)
        async with request.form(
            max_files=most_files, max_fields=_MOST_FIELDS, max_part_size=limits.request_bytes
        ) as form:
            if "" in form:
                raise InputError("a part of the form has no name; send files as `files`")
            yield form.multi_items()
        return
    with SpooledTemporaryFile(BYTES_FOR_A_THREAD) as file:
        spool = UploadFile(file, size=0)  # type: ignore[arg-type]
        async for chunk in request.stream():
            await spool.write(chunk)
        yield [("", spool)]


def _part(field: str, value: UploadFile | str, most: int = -1) -> _Part:
    if isinstance(value, str):
        return _Part(field, None, value.encode(errors="backslashreplace"))
    value.file.seek(0)
    return _Part(field, value.filename or "", value.file.read(most))


def _accept(client: SharedClient, parts: list[_Part], key: str | None, dry_run: bool) -> Outcome:
    with collected_warnings() as warnings:
        is_json = bool(parts) and not parts[0].field
        submission = _from_json(parts.pop().content) if is_json else _from_form(parts)
        return client.accept(replace(submission, key=key), dry_run=dry_run), warnings


def _from_json(content: bytes) -> Submission:
    if content[:1].isalnum():
        raise InputError("the request is not JSON; send a file in a form, as with `curl -F files=@jobs.csv`")
    batch = bodies.validated(bodies.NewBatch, bodies.parse_json(content))
    files = {name: text.encode(errors="backslashreplace") for name, text in batch.files.items()}
    return Submission(batch.name, bodies.given(batch.options), files, batch.instances)


def _from_form(parts: Sequence[_Part]) -> Submission:
    files: dict[str, bytes] = {}
    texts: dict[str, list[str]] = {}
    canonical = []
    for field, file_name, content in parts:
        if not (content or file_name):  # what a browser sends for a field that was left empty
            continue
        if field == "canonical":
            canonical.append(content if content.endswith(b"\n") else content + b"\n")
        elif field == "instances" or (field == "files" and file_name is not None):
            files[unused_name(file_name or field, files)] = content
        elif field in NAMING_FILES and file_name is not None:
            files[name := unused_name(file_name or field, files)] = content
            texts.setdefault(field, []).append(name)
        elif field == "files" or (file_name and field not in (*bodies.Options.model_fields, "options")):
            raise InputError(
                f"the part {show(field)} cannot be used; send each file as a part `files` with a file name, "
                "as with `curl -F files=@jobs.csv`"
            )
        else:
            texts.setdefault(field, []).append(content.decode(errors="replace"))
    if repeated := [
        field for field, values in texts.items() if len(values) > 1 and field not in bodies.REPEATABLE
    ]:
        raise InputError(f"the field {show(repeated[0])} is given twice; give it once", code="repeated_field")
    fields: dict[str, Any] = {
        field: values if field in bodies.REPEATABLE else values[0] for field, values in texts.items()
    }
    name, json_text = fields.pop("name", None), fields.pop("options", "")
    options = bodies.given(bodies.validated(bodies.Options, bodies.parse_json(json_text, "options")))
    if twice := options.keys() & fields:
        raise InputError(
            f"{show(min(twice))} is both a field and in `options`; give it once", code="repeated_field"
        )
    options |= bodies.given(bodies.validated(bodies.Options, fields, is_text=True))
    return Submission(name, options, files, canonical=b"".join(canonical))


def unused_name(name: str, taken: dict[str, bytes]) -> str:
    """Files from two folders may have one name. A made-up folder parts them, and renames no instance."""
    while name in taken:
        name = f"{len(taken) + 1}/{name}"
    return name
