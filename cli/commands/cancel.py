"""`tightspan cancel`"""

from contextlib import suppress

from tightspan.cli.batches import open_client, print_status
from tightspan.cli.options import Batch, Json
from tightspan.cli.output import print_json, say
from tightspan.text import counted

_STOP_SECONDS = 5


def cancel(batch: Batch, as_json: Json = False) -> None:
    """Stop a batch, and keep what it has found.

    Queued runs are cancelled at once. A running solve stops within seconds and keeps its best schedule.
    `tightspan retry` takes cancelled runs up again.

    \b
    Examples:
      tightspan cancel monday
    """
    client = open_client()
    count = client.cancel(batch)
    with suppress(TimeoutError):
        client.wait(batch, timeout=_STOP_SECONDS)
    now = client.status(batch)
    if as_json:
        print_json({**now.to_dict(), "cancelled": count})
    else:
        say(f"Cancelled {counted(count, 'run')}.")
        print_status(client, now)
