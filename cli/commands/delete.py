"""`tightspan delete`"""

import sys
from datetime import timedelta
from typing import Annotated

import typer

from tightspan.cli.batches import open_client, parse_duration, print_batches
from tightspan.cli.options import Json, OptionalBatch
from tightspan.cli.output import print_json, print_json_list, say
from tightspan.errors import InputError
from tightspan.text import counted, printable

Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask. It asks only on a terminal.")]
OlderThan = Annotated[
    str | None,
    typer.Option(
        "--older-than",
        metavar="TIME",
        help="In place of BATCH, all that ended longer ago, such as 30d. A user removes only their own.",
    ),
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Say what would go, and remove nothing.")]


def delete(
    batch: OptionalBatch = None,
    yes: Yes = False,
    as_json: Json = False,
    older_than: OlderThan = None,
    dry_run: DryRun = False,
) -> None:
    """Remove a batch and its results for good.

    Its running solves stop. Instances that another batch uses stay.

    \b
    Examples:
      tightspan delete monday --yes
      tightspan delete --older-than 30d --dry-run
    """
    asks = not (yes or dry_run) and sys.stdin.isatty() and sys.stderr.isatty()
    if batch is not None and older_than is None:
        _delete_one(batch, asks, dry_run, as_json)
    elif older_than is not None and batch is None:
        _delete_old(parse_duration(older_than, "--older-than"), asks, dry_run, as_json)
    else:
        raise InputError("give either a batch, or --older-than TIME")


def _delete_one(batch: str, asks: bool, dry_run: bool, as_json: bool) -> None:
    client = open_client()
    found = client.status(batch)
    what = f"batch {found.batch} ({printable(found.name)}) and its {counted(found.total, 'run')}"
    if asks:
        typer.confirm(f"Delete {what}?", abort=True, err=True)
    count = 0 if dry_run else client.delete(found.batch)
    if as_json:
        print_json({"batch": found.batch, "name": found.name, "deleted": count})
    else:
        say(f"{_verb(dry_run)} {what}.")


def _delete_old(age: timedelta, asks: bool, dry_run: bool, as_json: bool) -> None:
    client = open_client()
    if asks and (due := client.delete_older_than(age, dry_run=True)):
        typer.confirm(f"Delete {_amount([batch.total for batch in due])}?", abort=True, err=True)
    old = client.delete_older_than(age, dry_run=dry_run)
    if as_json:
        print_json_list(batch.to_dict() for batch in old)
    elif old:
        print_batches(old)
        say(f"{_verb(dry_run)} {_amount([batch.total for batch in old])}.")
    else:
        say("No batch that you may delete ended so long ago.")


def _amount(runs: list[int]) -> str:
    return f"{len(runs):,} {'batch' if len(runs) == 1 else 'batches'} with {counted(sum(runs), 'run')}"


def _verb(dry_run: bool) -> str:
    return "Without --dry-run, this would delete" if dry_run else "Deleted"
