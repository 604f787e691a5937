"""Receiving a batch without holding up other callers.

A body arrives in temporary files, however slowly, and takes no thread meanwhile. A large one is then read in
a process of its own, since parsing would keep every other request waiting for the interpreter.
"""

import multiprocessing
import os
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import replace
from multiprocessing.connection import Connection
from tempfile import SpooledTemporaryFile
from typing import Any, NamedTuple

from anyio import to_thread
from fastapi import Request
from starlette.datastructures import UploadFile

from tightspan.client.access import Caller
from tightspan.client.database_transport import DatabaseTransport, Services
from tightspan.client.options import Limits
from tightspan.client.shared import SharedClient
from tightspan.client.submissions import NAMING_FILES, Receipt, Submission
from tightspan.errors import (
    InputError,
    TightspanError,
    TightspanWarning,
    TooLargeError,
    collected_warnings,
)
from tightspan.parsing.problems import show
from tightspan.server import bodies
from tightspan.worker.settings import Settings

_BYTES_FOR_A_THREAD = 2**19
_PACKED_WEIGHT = 10
_PACKED = (b"PK\x03\x04", b"\x1f\x8b")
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
    limits = client.transport.limits or Limits()
    async with _spooled_body(request, limits) as body:
        is_large = sum(_weight(value) for _, value in body) > _BYTES_FOR_A_THREAD

        def accept() -> Outcome:
            parts = [_part(field, value) for field, value in body]
            if not is_large:
                return _accept(client, parts, key, dry_run)
            services = client.transport.services
            outcome: Outcome = _in_a_process(services.settings, client.caller, limits, parts, key, dry_run)
            services.on_queue_change()
            return outcome

        turns = request.app.state.large_uploads if is_large else request.app.state.small_uploads
        return await to_thread.run_sync(accept, limiter=turns)


@asynccontextmanager
async def _spooled_body(
    request: Request, limits: Limits
) -> AsyncIterator[Sequence[tuple[str, UploadFile | str]]]:
    if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        most_files = limits.max_instances + len(NAMING_FILES)
        async with request.form(
            max_files=most_files, max_fields=_MOST_FIELDS, max_part_size=limits.request_bytes
        ) as form:
            if "" in form:
                raise InputError("a part of the form has no name; send files as `files`")
            yield form.multi_items()
        return
    with SpooledTemporaryFile(_BYTES_FOR_A_THREAD) as file:
        spool = UploadFile(file, size=0)  # type: ignore[arg-type]
        async for chunk in request.stream():
            await spool.write(chunk)
        yield [("", spool)]


def _weight(value: UploadFile | str) -> int:
    """About the bytes that there are to parse."""
    if isinstance(value, str):
        return len(value)
    value.file.seek(0)
    return (value.size or 0) * (_PACKED_WEIGHT if value.file.read(4).startswith(_PACKED) else 1)


def _part(field: str, value: UploadFile | str) -> _Part:
    if isinstance(value, str):
        return _Part(field, None, value.encode(errors="backslashreplace"))
    value.file.seek(0)
    return _Part(field, value.filename or "", value.file.read())


def _accept(client: SharedClient, parts: list[_Part], key: str | None, dry_run: bool) -> Outcome:
    with collected_warnings() as warnings:
        is_json = bool(parts) and not parts[0].field
        submission = _from_json(client, parts.pop().content) if is_json else _from_form(parts)
        max_bytes = (client.transport.limits or Limits()).request_bytes
        return client.accept(replace(submission, key=key, max_bytes=max_bytes), dry_run=dry_run), warnings


def _from_json(client: SharedClient, content: bytes) -> Submission:
    batch = bodies.validated(bodies.NewBatch, bodies.parse_json(content))
    files = {} if batch.upload is None else client.upload(batch.upload)
    files |= {name: text.encode(errors="backslashreplace") for name, text in batch.files.items()}
    return Submission(batch.name, bodies.given(batch.options), files, batch.instances)


def _from_form(parts: Sequence[_Part]) -> Submission:
    files: dict[str, bytes] = {}
    texts: dict[str, list[str]] = {}
    canonical = []
    for field, file_name, content in parts:
        if not (content or file_name):  # what a browser sends for a field that was left empty
            continue
        if field == "instances":
            canonical.append(content if content.endswith(b"\n") else content + b"\n")
        elif field == "files" or (file_name is not None and field in NAMING_FILES):
            files[name := unused_name(file_name or field, files)] = content
            if field != "files":
                texts.setdefault(field, []).append(name)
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
    return name if name not in taken else unused_name(f"{len(taken) + 1}/{name}", taken)


def _in_a_process(*arguments: object) -> Any:
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_accept_apart, args=(sender, *arguments), daemon=True)
    with receiver:
        with sender:
            process.start()
        try:
            outcome = receiver.recv()
        except EOFError:
            outcome = TooLargeError(
                "the server could not read this, most likely for want of memory; send less at once"
            )
        finally:
            process.join()
    if isinstance(outcome, TightspanError):
        raise outcome
    return outcome


def _accept_apart(
    sender: Connection, settings: Settings, caller: Caller, limits: Limits, *arguments: Any
) -> None:
    if hasattr(os, "nice"):
        os.nice(5)
    try:
        sender.send(_accept(SharedClient(DatabaseTransport(Services(settings), caller, limits)), *arguments))
    except TightspanError as error:
        sender.send(error)
