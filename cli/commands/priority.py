"""`tightspan priority`"""

from typing import Annotated

import typer

from tightspan.cli.batches import open_client, print_status
from tightspan.cli.options import Batch, Json

Level = Annotated[int, typer.Argument(metavar="N", help="The new priority. Put -- before a negative one.")]


def priority(batch: Batch, level: Level, as_json: Json = False) -> None:
    """Give a batch a new priority.

    Higher numbers go first among one owner's batches. Owners take turns, and only an admin's priority goes
    before other owners' runs.

    \b
    Examples:
      tightspan priority monday 10
      tightspan priority study -- -5
    """
    client = open_client()
    print_status(client, client.set_priority(batch, level), as_json)
