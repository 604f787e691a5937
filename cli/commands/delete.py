"""`tightspan delete`"""

import sys
from typing import Annotated

import typer

from tightspan.cli.batches import open_client
from tightspan.cli.options import Batch, Json
from tightspan.cli.output import print_json, say
from tightspan.text import counted, printable

Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask. It asks only on a terminal.")]


def delete(batch: Batch, yes: Yes = False, as_json: Json = False) -> None:
    """Remove a batch and its results for good.

    Its running solves stop. Instances that another batch uses stay.

    \b
    Examples:
      tightspan delete monday --yes
    """
    client = open_client()
    found = client.status(batch)
    what = f"batch {found.batch} ({printable(found.name)}) and its {counted(found.total, 'run')}"
    if not yes and sys.stdin.isatty() and sys.stderr.isatty():
        typer.confirm(f"Delete {what}?", abort=True, err=True)
    count = client.delete(found.batch)
    if as_json:
        print_json({"batch": found.batch, "name": found.name, "deleted": count})
    else:
        say(f"Deleted {what}.")
