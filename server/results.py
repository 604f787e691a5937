"""The routes that read runs: as rows, one at a time, and as files."""

from collections.abc import Callable
from typing import Annotated, Any

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response

from tightspan.client.tables import Table
from tightspan.client.wire import packed_to_json
from tightspan.records import Attempt, Page, RunRow, Summary
from tightspan.report.export import MEDIA_TYPES, TableFormat, jsonable, table_chunks
from tightspan.report.pages.markup import POLICY
from tightspan.report.pages.page import batch_page, run_page
from tightspan.report.plan_files import FILE_ENDINGS, PlanFormat, plan_chunks
from tightspan.server import bodies
from tightspan.server.access import CallerClient
from tightspan.server.batches import BatchName
from tightspan.server.heavy_work import turns_of
from tightspan.server.openapi import INSTANCE, describe, record
from tightspan.server.responses import file_response, json_response, page_response

router = APIRouter(tags=["results"])

RunFilters = Annotated[bodies.RunFilters, Query()]

_STORED = record(run=int, name=str, state=str, instance=str, result=str | None, claims=dict[str, Any])
_FILES = list(MEDIA_TYPES.values())


# Each of these three serves all batches and, with the batch in its path, one batch.
@router.get("/runs", **describe(Page[RunRow]))
@router.get("/batches/{batch}/runs", **describe(Page[RunRow]))
def list_runs(
    request: Request,
    client: CallerClient,
    query: Annotated[bodies.RunQuery, Query()],
    batch: str | None = None,
) -> Response:
    """The rows of `tightspan results`."""
    paging = {name: getattr(query, name) for name in ("limit", "sort", "cursor", "offset")}
    return page_response(request, client.page_results(batch, bodies.filters_of(query), **paging), jsonable)


@router.get("/count", **describe(record(total=int)))
@router.get("/batches/{batch}/count", **describe(record(total=int)))
def count_runs(
    request: Request, client: CallerClient, query: RunFilters, batch: str | None = None
) -> Response:
    """How many runs pass the filters."""
    return json_response(request, {"total": client.count(batch, **bodies.filters_of(query))})


@router.get("/summary", **describe(Summary))
@router.get("/batches/{batch}/summary", **describe(Summary))
def summary(request: Request, client: CallerClient, query: RunFilters, batch: str | None = None) -> Response:
    """Counts and percentiles over the runs that pass the filters."""
    return json_response(request, client.summary(batch, **bodies.filters_of(query)))


@router.get("/batches/{batch}/columns", **describe(Page[str]))
def columns(request: Request, client: CallerClient, batch: BatchName) -> Response:
    """The fields of the batch's rows, with those of its instances' tags."""
    return page_response(request, Page(client.transport.columns(batch), None), str)


@router.get("/batches/{batch}/stored", **describe(record(items=[_STORED], next=str | None)))
def stored_runs(
    request: Request, client: CallerClient, batch: BatchName, query: Annotated[bodies.Paging, Query()]
) -> Response:
    """Each run's instance and result as the stored text, for callers who check the proofs themselves."""
    return page_response(request, client.page_packed_runs(batch, query.limit, query.cursor), packed_to_json)


@router.get("/batches/{batch}/export", **describe(media=_FILES))
async def export(
    request: Request,
    client: CallerClient,
    batch: BatchName,
    table: Table = "runs",
    format: TableFormat = "csv",
) -> Response:
    """The batch's runs, assignments or failure certificates as a table."""

    def make() -> Response:
        chunks = table_chunks(*client.table(batch, table), format)
        return file_response(f"{client.status(batch).name}-{table}", format, chunks)

    return await _download(request, make)


@router.get("/batches/{batch}/report", **describe(media=["text/html"]))
async def batch_report(request: Request, client: CallerClient, batch: BatchName) -> Response:
    """The batch's report, as one page that needs nothing else."""
    return await _download(request, lambda: _page(client.status(batch).name, batch_page(client, batch)))


@router.get("/runs/{run}", **describe(record(RunRow, attempt_log=list[Attempt])))
def run_row(request: Request, client: CallerClient, run: int) -> Response:
    """The run's row, and each of its attempts."""
    row = jsonable(client.row(run))
    return json_response(request, {**row, "attempt_log": list(map(jsonable, client.attempts(run)))})


@router.get("/runs/{run}/result", **describe(dict[str, Any]))
def result(client: CallerClient, run: int) -> Response:
    """The result JSON, as `tightspan show --json` prints it. While the run has none, the answer is 409."""
    return Response(client.result(run).to_json(), media_type="application/json")


@router.get("/runs/{run}/instance", **describe(INSTANCE))
def instance(client: CallerClient, run: int) -> Response:
    """The instance that the run solves, as canonical JSON."""
    return Response(client.run(run).instance.to_json(), media_type="application/json")


@router.get("/runs/{run}/stored", **describe(_STORED))
def stored_run(request: Request, client: CallerClient, run: int) -> Response:
    """The run's instance and result as the stored text."""
    return json_response(request, packed_to_json(client.packed_run(run)))


@router.get("/runs/{run}/plan", **describe(media=_FILES))
async def plan(request: Request, client: CallerClient, run: int, format: PlanFormat = "csv") -> Response:
    """The plan as a file. A workbook keeps an uploaded table's rows; `sheets` gives each machine a page."""

    def make() -> Response:
        subject, ending = client.subject(run), FILE_ENDINGS[format]
        chunks = plan_chunks(subject, format)
        return file_response(
            f"{subject.instance.name}-plan", ending, chunks, POLICY if ending == "html" else ""
        )

    return await _download(request, make)


@router.get("/runs/{run}/report", **describe(media=["text/html"]))
async def run_report(request: Request, client: CallerClient, run: int) -> Response:
    """The run's report, as one page that needs nothing else."""
    return await _download(request, lambda: _page(f"run-{run}", run_page(client, run)))


def _page(name: str, html: str) -> Response:
    return file_response(name, "html", [html.encode()], POLICY)


async def _download(request: Request, make: Callable[[], Response]) -> Response:
    return await to_thread.run_sync(make, limiter=turns_of(request).downloads)
