"""`tightspan submit`"""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from tightspan.cli import options
from tightspan.cli.batches import (
    Concurrency,
    MemoryLimit,
    Wait,
    conclude,
    open_client,
    parse_memory_limit,
    run_batch,
)
from tightspan.cli.flags import with_read_options, with_solve_options
from tightspan.cli.output import print_json, say, warn
from tightspan.cli.progress import Update, progress_bar
from tightspan.errors import InputError
from tightspan.formats.options import ReadOptions
from tightspan.options import BATCH_LP_SOLVER, SolveOptions
from tightspan.text import counted

if TYPE_CHECKING:
    from tightspan.instance import Instance

Paths = Annotated[
    list[str], typer.Argument(metavar="PATH...", help="Files, folders or JSON Lines; - is standard input.")
]
Name = Annotated[
    str | None,
    typer.Option("--name", metavar="NAME", help="The batch's name. Sending it again makes no second copy."),
]
Seeds = Annotated[
    str | None,
    typer.Option(
        "--seeds", metavar="LIST", help="Make a run for each of these seeds, such as 0-4 or 0,3,5-7."
    ),
]
Methods = Annotated[
    str | None,
    typer.Option(
        "--methods", metavar="LIST", help="Make a run for each of these methods, such as auto,paper."
    ),
]
Priority = Annotated[int, typer.Option("--priority", metavar="N", help="Workers take higher numbers first.")]
Reuse = Annotated[
    bool,
    typer.Option("--reuse/--no-reuse", help="Copy a stored optimal result of the same instance and options."),
]
SkipInvalid = Annotated[bool, typer.Option("--skip-invalid", help="Leave out invalid inputs, and list them.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Check the inputs, and store nothing.")]


@with_read_options
@with_solve_options(lp_solver=BATCH_LP_SOLVER)
def submit(
    paths: Paths,
    name: Name = None,
    wait: Wait = False,
    *,
    solving: SolveOptions,
    seeds: Seeds = None,
    methods: Methods = None,
    priority: Priority = 0,
    memory_limit: MemoryLimit = None,
    reuse: Reuse = True,
    concurrency: Concurrency = None,
    skip_invalid: SkipInvalid = False,
    dry_run: DryRun = False,
    as_json: options.Json = False,
    reading: ReadOptions,
) -> None:
    """Store instances as one batch, and have them solved.

    Every input is checked before any is stored. With TIGHTSPAN_BROKER_URL set, the runs are queued for
    the workers. Without it, they are solved on this machine, and the command waits.

    \b
    Examples:
      tightspan submit instances/ --name monday --wait
      tightspan submit urgent.csv --priority 10 --time-limit 60
      tightspan submit study/ --seeds 0-4 --methods auto,paper
      tightspan submit inbox/ --dry-run
    """
    from tightspan.client.intake import batch_name, valid_instances
    from tightspan.client.variants import expand
    from tightspan.db.submission import Request

    request = Request(expand(solving, seeds, methods), priority, parse_memory_limit(memory_limit), reuse)
    name = batch_name(name)
    skipped: list[str] = []

    def skip(fault: InputError) -> None:
        skipped.append(str(fault))
        warn(f"left out: {fault}")

    instances = valid_instances(paths, reading, request.variants, skip if skip_invalid else None)
    with progress_bar("reading") as update:
        instances = _counting(instances, update)
        if dry_run:
            return _report_dry_run(sum(1 for _ in instances), len(request.variants), skipped, as_json)
        client = open_client()
        batch = client.submit(
            instances,
            name=name,
            **solving.keywords(),
            seeds=seeds,
            methods=methods,
            priority=priority,
            memory_limit_mb=request.memory_limit_mb,
            reuse=reuse,
            start=False,
        )
    return conclude(client, run_batch(client, batch, wait, concurrency), as_json, skipped=skipped)


def _counting(instances: Iterable["Instance"], update: Update) -> Iterator["Instance"]:
    for count, instance in enumerate(instances, 1):
        update(count, detail=counted(count, "instance"))
        yield instance


def _report_dry_run(valid: int, runs_each: int, skipped: list[str], as_json: bool) -> None:
    if as_json:
        print_json({"total": valid * runs_each, "skipped": skipped})
    else:
        each = f" with {runs_each:,} runs each" if runs_each > 1 else ""
        say(f"{counted(valid, 'valid instance')}{each}, {len(skipped):,} left out. Nothing was stored.")
