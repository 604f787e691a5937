"""`tightspan pause`"""

from tightspan.cli.batches import open_client, print_status
from tightspan.cli.options import Batch, Json


def pause(batch: Batch, as_json: Json = False) -> None:
    """Let no more of a batch's runs start.

    Running solves go on to their end. `tightspan resume` ends the pause.

    \b
    Examples:
      tightspan pause monday
    """
    client = open_client()
    print_status(client, client.pause(batch), as_json)
