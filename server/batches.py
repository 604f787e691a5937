"""The routes that store, follow and change batches."""

from collections.abc import Callable
from typing import Annotated, Any

from anyio import to_thread
from fastapi import APIRouter, Depends, Header, Path, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field

from tightspan.client.shared import SharedClient
from tightspan.client.submissions import InstanceSize
from tightspan.client.variants import Variant
from tightspan.client.wire import API
from tightspan.db.status import BatchStatus
from tightspan.diagnostics import reworded
from tightspan.errors import InputError, TightspanWarning, TooLargeError, collected_warnings
from tightspan.records import Page, State
from tightspan.server import bodies
from tightspan.server.access import CallerClient, CurrentToken
from tightspan.server.heavy_work import carry_out, is_large
from tightspan.server.openapi import WARNINGS, describe, new_batch_form, record
from tightspan.server.responses import json_response, page_response, spelling, warnings_json
from tightspan.server.uploads import receive_batch

router = APIRouter(tags=["batches"])

BatchName = Annotated[str, Path(description="The batch's id or name.")]
DryRun = Annotated[bool, Query(description="Only check, and change nothing.")]
Key = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=200,
        description="The same request under the same key gives the same batch, and stores no second one.",
    ),
]

_SMALL_BODY_BYTES = 8 * 2**20
_BYTES_OF_A_JOB = 50


async def _small_body(request: Request, client: CallerClient) -> bytes:
    client.caller.require_may_submit()
    content = bytearray()
    async for chunk in request.stream():
        content += chunk
        if len(content) > _SMALL_BODY_BYTES:
            raise TooLargeError(f"this route takes at most {_SMALL_BODY_BYTES // 2**20} MB; send less")
    return bytes(content)


SmallBody = Annotated[bytes, Depends(_small_body)]


class BatchQuery(bodies.Paging):
    """Which batches to list."""

    owner: str | None = None
    name_part: str | None = Field(None, description="A part of the name, or all of it with * and ?.")
    state: State | None = Field(None, description="Only batches that have a run in this state.")
    name: str | None = Field(None, description="Just this batch. It serves for a name with a slash.")
    newest_first: bool = False


@router.post(
    "/batches",
    **describe(
        record(BatchStatus, created=bool, skipped=list[str], warnings=WARNINGS),
        status=201,
        body=bodies.NewBatch,
        form=new_batch_form(),
        dry_run=record(total=int, instances=list[InstanceSize], skipped=list[str], warnings=WARNINGS),
    ),
)
async def submit(
    request: Request, client: CallerClient, key: Key = None, dry_run: DryRun = False
) -> Response:
    """Store instances as one batch, all or nothing, and have them solved."""
    receipt, warnings = await receive_batch(request, client, key, dry_run)
    notes = {
        "skipped": [reworded(str(fault), spelling(request)) for fault in receipt.skipped],
        "warnings": warnings_json(request, warnings),
    }
    if receipt.status is None:
        total = len(receipt.instances) * receipt.runs_each
        return json_response(request, {"total": total, "instances": receipt.instances, **notes})
    answer = {**receipt.status.to_dict(), "created": receipt.is_new, **notes}
    return json_response(request, answer, 201, f"{API}/batches/{receipt.status.batch}")


@router.get("/batches", **describe(Page[BatchStatus]))
def list_batches(request: Request, client: CallerClient, query: Annotated[BatchQuery, Query()]) -> Response:
    """The batches, oldest first."""
    if query.name is None:
        page = client.page_batches(**query.model_dump(exclude={"name"}))
    elif query.owner or query.name_part or query.state:
        raise InputError("`name` picks one batch, so it takes no filter; use `name_part` beside the others")
    else:
        page = Page([client.status(query.name)], None)
    return page_response(request, page, BatchStatus.to_dict)


@router.delete("/batches", **describe(Page[BatchStatus]))
def delete_old_batches(
    request: Request,
    client: CallerClient,
    older_than: Annotated[float, Query(description="The least seconds since a batch's last run ended.")],
    dry_run: DryRun = False,
) -> Response:
    """Remove the batches that ended long ago, and list them. A user removes only their own."""
    old = client.transport.delete_older_than(older_than, dry_run)
    return page_response(request, Page(old, None), BatchStatus.to_dict)


@router.get("/batches/{batch}", **describe(BatchStatus))
def status(request: Request, client: CallerClient, batch: BatchName) -> Response:
    """The counts by state, the expected end, and the live value and bound of each running solve."""
    return json_response(request, client.status(batch).to_dict())


@router.get("/batches/{batch}/events", **describe(media=["text/event-stream"]))
async def events(request: Request, client: CallerClient, token: CurrentToken, batch: BatchName) -> Response:
    """The event `status` now and on each change, and then `end`. The data of each is the batch's status."""
    stream = request.app.state.events.follow(await to_thread.run_sync(client.status, batch), token)
    return StreamingResponse(stream, headers={"X-Accel-Buffering": "no"}, media_type="text/event-stream")


@router.patch("/batches/{batch}", **describe(BatchStatus, body=bodies.BatchChange))
def set_priority(request: Request, client: CallerClient, batch: BatchName, body: SmallBody) -> Response:
    """Give the batch a new priority."""
    change = bodies.validated(bodies.BatchChange, bodies.parse_json(body))
    return _changed(request, lambda: client.set_priority(batch, change.priority).to_dict())


@router.delete("/batches/{batch}", **describe(record(batch=int, name=str, deleted=int)))
def delete(request: Request, client: CallerClient, batch: BatchName) -> Response:
    """Remove the batch and its results for good."""
    found = client.status(batch)
    return _changed(
        request, lambda: {"batch": found.batch, "name": found.name, "deleted": client.delete(found.batch)}
    )


@router.post("/batches/{batch}/pause", **describe(BatchStatus))
def pause(request: Request, client: CallerClient, batch: BatchName) -> Response:
    """Let no more of the batch's runs start. Those that are running go on."""
    return _changed(request, lambda: client.pause(batch).to_dict())


@router.post("/batches/{batch}/resume", **describe(BatchStatus))
def resume(request: Request, client: CallerClient, batch: BatchName) -> Response:
    """End a pause."""
    return _changed(request, lambda: client.resume(batch).to_dict())


@router.post("/batches/{batch}/cancel", **describe(record(BatchStatus, cancelled=int)))
def cancel(request: Request, client: CallerClient, batch: BatchName) -> Response:
    """Cancel the unfinished runs. Running solves stop soon, and keep their best."""
    return _changed(request, lambda: {"cancelled": client.cancel(batch), **client.status(batch).to_dict()})


@router.post("/batches/{batch}/retry", **describe(record(BatchStatus, retried=int), body=bodies.RetryLimits))
def retry(request: Request, client: CallerClient, batch: BatchName, body: SmallBody) -> Response:
    """Queue the failed and cancelled runs again, and with `unproven` or a new limit those that left a gap."""
    limits = bodies.given(bodies.validated(bodies.RetryLimits, bodies.parse_json(body)))
    return _changed(
        request,
        lambda: {"retried": client.retry(batch, **limits, start=False), **client.status(batch).to_dict()},
    )


@router.post("/runs/{run}/cancel", **describe(record(cancelled=int)))
def cancel_run(request: Request, client: CallerClient, run: int) -> Response:
    """Cancel one run, which keeps its best."""
    return _changed(request, lambda: {"cancelled": client.cancel_run(run)})


@router.post(
    "/runs/{run}/variants", **describe(record(BatchStatus, run=int), status=201, body=bodies.NewVariant)
)
async def variant(
    request: Request, client: CallerClient, run: int, body: SmallBody, key: Key = None
) -> Response:
    """Solve the run's instance again with some changes, as a new batch whose one run is `run`."""
    size = len(body) + _BYTES_OF_A_JOB * (await to_thread.run_sync(client.row, run))["jobs"]
    made, new_run, warnings = await carry_out(
        request, is_large(size, ()), _accept_variant, lambda: (client, run, body, key)
    )
    answer = {**made.to_dict(), "run": new_run, "warnings": warnings_json(request, warnings)}
    return json_response(request, answer, 201, f"{API}/runs/{new_run}")


def _accept_variant(
    client: SharedClient, run: int, body: bytes, key: str | None
) -> tuple[BatchStatus, int, list[TightspanWarning]]:
    asked = bodies.validated(bodies.NewVariant, bodies.parse_json(body))
    with collected_warnings() as warnings:
        parts = {**dict(asked), "options": bodies.given(asked.options)}
        made = client.accept_variant(run, Variant(**parts, key=key))
    return made, client.results(made.batch)[0]["run"], warnings


def _changed(request: Request, change: Callable[[], dict[str, Any]]) -> Response:
    """The answer to a change, with any warning, such as that of a broker out of reach."""
    with collected_warnings() as warnings:
        answer = change()
    return json_response(
        request, answer | ({"warnings": warnings_json(request, warnings)} if warnings else {})
    )
