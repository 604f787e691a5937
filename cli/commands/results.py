"""`tightspan results`."""

from typing import Annotated, Any

import typer

from tightspan.cli import options
from tightspan.cli.batches import open_client
from tightspan.cli.output import note, print_json, print_json_list, warn
from tightspan.cli.runs import PAGE, print_runs, print_summary
from tightspan.objectives import Objective
from tightspan.options import Method
from tightspan.records import Filters, State
from tightspan.report.export import jsonable
from tightspan.result import Status


def _bound(text: str, metavar: str = "N") -> Any:
    return typer.Option(metavar=metavar, help=text)


def results(
    batch: options.OptionalBatch = None,
    state: Annotated[State | None, typer.Option(help="Only runs in this state.")] = None,
    status: Annotated[Status | None, typer.Option(help="Only results of this status.")] = None,
    name: Annotated[
        str | None, typer.Option(metavar="PATTERN", help="Part of the name, or all of it with * and ?.")
    ] = None,
    method: Annotated[Method | None, typer.Option(metavar="NAME", help="Only runs of this method.")] = None,
    seed: Annotated[int | None, _bound("Only runs with this seed.")] = None,
    objective: Annotated[
        Objective | None, typer.Option(metavar="NAME", help="Only runs with this objective.")
    ] = None,
    owner: Annotated[str | None, typer.Option(metavar="NAME", help="Only this owner's runs.")] = None,
    family: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only generated instances of this family.")
    ] = None,
    min_gap: Annotated[float | None, _bound("A gap of at least G; 0.01 is 1%.", "G")] = None,
    max_gap: Annotated[float | None, _bound("A gap of at most G.", "G")] = None,
    min_jobs: Annotated[int | None, _bound("At least N jobs.")] = None,
    max_jobs: Annotated[int | None, _bound("At most N jobs.")] = None,
    min_machines: Annotated[int | None, _bound("At least N machines.")] = None,
    max_machines: Annotated[int | None, _bound("At most N machines.")] = None,
    sort: Annotated[
        str | None,
        typer.Option(metavar="FIELDS", help="Any fields of --json, such as name or -gap,jobs; - descends."),
    ] = None,
    limit: options.Limit = None,
    offset: Annotated[int, typer.Option(metavar="N", min=0, help="Rows to skip.")] = 0,
    summary: Annotated[
        bool, typer.Option("--summary", help="Print counts and percentiles in place of the rows.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """List runs, with filters and sorting, or sum them up.

    Without a batch, the table begins with the newest one.

    \b
    Examples:
      tightspan results monday
      tightspan results monday --status feasible --sort -gap --limit 10
      tightspan results --name 'shop-*' --min-jobs 1000 --json
      tightspan results monday --summary --method paper
    """
    client = open_client()
    filters: Filters = {
        "state": state,
        "status": status,
        "name": name,
        "method": method,
        "seed": seed,
        "objective": objective,
        "owner": owner,
        "family": family,
        "min_gap": min_gap,
        "max_gap": max_gap,
        "min_jobs": min_jobs,
        "max_jobs": max_jobs,
        "min_machines": min_machines,
        "max_machines": max_machines,
    }
    if summary:
        if sort or limit or offset:
            warn("--summary covers all the runs that pass the filters, whatever --sort, --limit or --offset")
        (print_json if as_json else print_summary)(client.summary(batch, **filters))
        return
    limit = PAGE if limit is None and not as_json else limit or None
    sort = sort or ("-batch" if batch is None and not as_json else "run")
    rows = client.iter_results(batch, sort=sort, limit=limit, offset=offset, exact=True, **filters)
    if as_json:
        print_json_list(map(jsonable, rows))
        return
    page = list(rows)
    if page:
        print_runs(page, with_batch=batch is None)
    if offset or len(page) in (0, limit):
        _say_where(offset, len(page), client.count(batch, **filters))


def _say_where(offset: int, shown: int, total: int) -> None:
    end = offset + shown
    if not total:
        note("No runs found. `tightspan status` lists the batches, and `tightspan submit` adds one.")
    elif not shown:
        note(f"There are only {total:,} rows; lower --offset.")
    elif shown < total:
        more = f" Next: --offset {end}. All: --limit 0." if end < total else ""
        note(f"Rows {offset + 1:,} to {end:,} of {total:,}.{more}")
