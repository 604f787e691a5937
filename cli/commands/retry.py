"""`tightspan retry`"""

from typing import Annotated

import typer

from tightspan.cli.batches import (
    Concurrency,
    Wait,
    conclude,
    open_client,
    run_batch,
)
from tightspan.cli.options import Batch, Json
from tightspan.cli.output import note
from tightspan.client.options import parse_memory_limit
from tightspan.text import counted

Unproven = Annotated[
    bool | None,
    typer.Option(
        "--unproven/--no-unproven",
        help="Also the runs that ended with a gap or as unknown. Implied by --time-limit, --gap and "
        "--work-limit; without a new limit, theirs are doubled.",
    ),
]
TimeLimit = Annotated[float | None, typer.Option("--time-limit", metavar="SECONDS", help="A new time limit.")]
WorkLimit = Annotated[float | None, typer.Option("--work-limit", metavar="W", help="A new work limit.")]
MemoryLimit = Annotated[
    str | None, typer.Option("--memory-limit", metavar="SIZE", help="A new memory limit.")
]
Gap = Annotated[float | None, typer.Option("--gap", metavar="G", help="A new gap at which to stop.")]


def retry(
    batch: Batch,
    unproven: Unproven = None,
    time_limit: TimeLimit = None,
    gap: Gap = None,
    work_limit: WorkLimit = None,
    memory_limit: MemoryLimit = None,
    wait: Wait = False,
    concurrency: Concurrency = None,
    as_json: Json = False,
) -> None:
    """Solve failed, cancelled or unproven runs again.

    Each starts from its stored schedule, and ends no worse than it was.

    \b
    Examples:
      tightspan retry monday
      tightspan retry monday --memory-limit 8GB
      tightspan retry monday --time-limit 120 --wait
    """
    client = open_client()
    count = client.retry(
        batch,
        unproven=unproven,
        time_limit=time_limit,
        gap=gap,
        work_limit=work_limit,
        memory_limit_mb=parse_memory_limit(memory_limit),
        start=False,
    )
    note(f"Retrying {counted(count, 'run')}." if count else "There is no run to retry.")
    conclude(client, run_batch(client, client.status(batch), wait, concurrency), as_json, retried=count)
