"""`tightspan workers`"""

from typing import Annotated

import typer

from tightspan.cli.batches import database_settings, open_client
from tightspan.cli.options import Json
from tightspan.cli.output import print_json_list, say
from tightspan.cli.table import Column, print_table
from tightspan.text import duration, listed

Check = Annotated[
    bool, typer.Option("--check", help="Exit with 1, and say why, unless a worker on this host can solve.")
]


def workers(check: Check = False, as_json: Json = False) -> None:
    """List the live workers, and what each is solving.

    A worker that has been silent for a lease is no longer listed.

    \b
    Examples:
      tightspan workers
      tightspan workers --check
    """
    alive = open_client().workers()
    if as_json:
        print_json_list(worker.to_dict() for worker in alive)
    elif not alive:
        say("No worker is alive; `tightspan worker` starts one.")
    else:
        figures = [Column("busy", numeric=True), Column("silent", numeric=True)]
        print_table(
            ["worker", *figures, Column("version", optional=True), "runs"],
            [
                (
                    worker.name,
                    f"{worker.busy_slots}/{worker.slots}",
                    duration(worker.silent_seconds),
                    worker.version,
                    listed([f"{run.run} ({run.name})" for run in worker.running], 4) or worker.problem,
                )
                for worker in alive
            ],
        )
    if check:
        from tightspan.client.doctor import require_healthy_worker

        require_healthy_worker(database_settings("workers --check"))
