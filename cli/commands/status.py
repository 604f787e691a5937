"""`tightspan status`"""

from typing import TYPE_CHECKING, Annotated

import typer

from tightspan.cli.batches import Wait, following, open_client, print_batches, print_status
from tightspan.cli.options import Json, OptionalBatch
from tightspan.cli.output import print_json_list, say
from tightspan.errors import InputError

if TYPE_CHECKING:
    from tightspan.client.client import BatchStatus, Client

FailOnCancelled = Annotated[
    bool, typer.Option("--fail-on-cancelled", help="With --wait, exit with 1 also if a run was cancelled.")
]


def status(
    batch: OptionalBatch = None,
    wait: Wait = False,
    as_json: Json = False,
    fail_on_cancelled: FailOnCancelled = False,
) -> None:
    """List the batches, or show how far one has come.

    For one batch, it gives the expected end, and the live value and bound of each running solve. With --wait,
    the exit code is 1 if a run failed.

    \b
    Examples:
      tightspan status
      tightspan status monday --wait --fail-on-cancelled
    """
    if fail_on_cancelled and not wait:
        raise InputError("--fail-on-cancelled speaks of how a batch ends; add --wait")
    client = open_client()
    batches = client.batches() if batch is None else [client.status(batch)]
    if wait:
        batches = [_awaited(client, one) for one in batches]
    if batch is not None:
        print_status(client, batches[0], as_json)
    elif as_json:
        print_json_list(one.to_dict() for one in batches)
    elif batches:
        print_batches(batches)
    else:
        say("There are no batches yet; `tightspan submit PATH` stores one.")
    if wait and any(
        one.states["failed"] or (fail_on_cancelled and one.states["cancelled"]) for one in batches
    ):
        raise typer.Exit(1)


def _awaited(client: "Client", batch: "BatchStatus") -> "BatchStatus":
    if not batch.unfinished:
        return batch
    with following(batch) as on_progress:
        return client.wait(batch.batch, on_progress=on_progress)
