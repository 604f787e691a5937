"""`tightspan submit`"""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from functools import partial
from itertools import count
from typing import TYPE_CHECKING, Annotated

import typer

from tightspan.cli import options
from tightspan.cli.batches import Concurrency, Wait, conclude, open_client, run_batch
from tightspan.cli.flags import with_flags, with_read_options, with_solve_options
from tightspan.cli.output import print_json, say, warn
from tightspan.cli.progress import Update, progress_bar
from tightspan.client.options import BatchOptions
from tightspan.errors import InputError
from tightspan.formats.options import ReadOptions
from tightspan.options import BATCH_LP_SOLVER, SolveOptions
from tightspan.text import counted

if TYPE_CHECKING:
    from tightspan.client.intake import Received

Paths = Annotated[
    list[str], typer.Argument(metavar="PATH...", help="Files, folders or JSON Lines; - is standard input.")
]
Name = Annotated[
    str | None,
    typer.Option("--name", metavar="NAME", help="The batch's name. Sending it again makes no second copy."),
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Check the inputs, and store nothing.")]


@with_read_options
@partial(with_flags, parameter="batching", options=BatchOptions, defaults={})
@with_solve_options(lp_solver=BATCH_LP_SOLVER)
def submit(
    paths: Paths,
    name: Name = None,
    wait: Wait = False,
    *,
    solving: SolveOptions,
    batching: BatchOptions,
    concurrency: Concurrency = None,
    dry_run: DryRun = False,
    as_json: options.Json = False,
    reading: ReadOptions,
) -> None:
    """Store instances as one batch, and have them solved.

    Every input is checked before any is stored. With TIGHTSPAN_BROKER_URL set, the runs are queued for
    the workers, and with TIGHTSPAN_SERVER_URL they are sent to that server. Without either, they are solved
    on this machine, and the command waits.

    \b
    Examples:
      tightspan submit instances/ --name monday --wait
      tightspan submit urgent.csv --priority 10 --time-limit 60
      tightspan submit study/ --seeds 0-4 --methods auto,paper
      tightspan submit inbox/ --dry-run
    """
    from tightspan.client import intake
    from tightspan.client.client import server_transport
    from tightspan.solver.lp_solvers import require_installed

    request, name = batching.request(solving), intake.batch_name(name)
    skipped: list[str] = []

    def skip(fault: InputError) -> None:
        skipped.append(str(fault))
        warn(f"left out: {fault}")

    valid = intake.valid_instances(
        intake.read(paths, reading), request.variants, skip if batching.skip_invalid else None
    )
    with progress_bar("reading") as update:
        valid = _counting(valid, update, total := count())
        if dry_run:
            if remote := server_transport():
                remote.check(name, request, valid)
            else:
                require_installed(solving.lp_solver)
                deque(valid, maxlen=0)
            return _report_dry_run(next(total), len(request.variants), skipped, as_json)
        client = open_client()
        instances = (received.instance for received in valid)
        batch = client.submit(instances, name=name, **solving.keywords(), **asdict(batching), start=False)
    return conclude(client, run_batch(client, batch, wait, concurrency), as_json, skipped=skipped)


def _counting(instances: Iterable["Received"], update: Update, total: Iterator[int]) -> Iterator["Received"]:
    for instance, before in zip(instances, total, strict=False):
        update(before + 1, detail=counted(before + 1, "instance"))
        yield instance


def _report_dry_run(valid: int, runs_each: int, skipped: list[str], as_json: bool) -> None:
    if as_json:
        print_json({"total": valid * runs_each, "skipped": skipped})
    else:
        each = f" with {runs_each:,} runs each" if runs_each > 1 else ""
        say(f"{counted(valid, 'valid instance')}{each}, {len(skipped):,} left out. Nothing was stored.")
