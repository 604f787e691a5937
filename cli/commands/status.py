"""`tightspan status`"""

from typing import TYPE_CHECKING

import typer

from tightspan.cli.batches import Wait, following, open_client, print_status
from tightspan.cli.options import Json, OptionalBatch
from tightspan.cli.output import print_json, print_json_list, say
from tightspan.cli.table import Column, print_table

if TYPE_CHECKING:
    from tightspan.client.client import BatchStatus, Client


def status(batch: OptionalBatch = None, wait: Wait = False, as_json: Json = False) -> None:
    """List the batches, or show how far one has come.

    For one batch, it gives the live makespan and bound of each running solve. With --wait, the exit code
    is 1 if a run failed.

    \b
    Examples:
      tightspan status
      tightspan status monday --wait
    """
    client = open_client()
    batches = client.batches() if batch is None else [client.status(batch)]
    if wait:
        batches = [_awaited(client, one) for one in batches]
    if batch is None:
        _print_batches(batches, as_json)
    elif as_json:
        print_json(batches[0].to_dict())
    else:
        print_status(client, batches[0])
    if wait and any(one.states["failed"] for one in batches):
        raise typer.Exit(1)


def _awaited(client: "Client", batch: "BatchStatus") -> "BatchStatus":
    if not batch.unfinished:
        return batch
    with following(batch) as on_progress:
        return client.wait(batch.batch, on_progress=on_progress)


def _print_batches(batches: list["BatchStatus"], as_json: bool) -> None:
    if as_json:
        print_json_list(one.to_dict() for one in batches)
    elif not batches:
        say("There are no batches yet; `tightspan submit PATH` stores one.")
    else:
        counts = [Column(title, numeric=True) for title in ("runs", *batches[0].states)]
        print_table(
            [Column("batch", numeric=True), "name", *counts, Column("submitted", optional=True)],
            [
                (
                    one.batch,
                    one.name,
                    one.total,
                    *one.states.values(),
                    f"{one.created_at.astimezone():%b %d %H:%M}",
                )
                for one in batches
            ],
        )
