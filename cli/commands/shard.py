"""`tightspan shard`."""

import sys
from dataclasses import replace
from typing import Annotated

import typer

from tightspan import solver
from tightspan.cli import options
from tightspan.cli.flags import with_read_options
from tightspan.cli.output import note_compilation, print_json, say, warn
from tightspan.errors import InputError, collected_warnings
from tightspan.formats import ReadOptions
from tightspan.instance import Instance
from tightspan.objectives import Objective


@with_read_options
def shard(
    file: options.File,
    *,
    index: Annotated[int, typer.Option("--index", metavar="K", help="This runner's number, from 0.")],
    objective: Annotated[
        Objective, typer.Option(metavar="NAME", help="What the split seeks: makespan, cost or max-min.")
    ] = "makespan",
    slack: Annotated[
        float | None,
        typer.Option(
            metavar="S", help="With costs, the share by which a cheaper split may be longer (0.01)."
        ),
    ] = None,
    as_json: options.Json = False,
    reading: ReadOptions,
) -> None:
    """Print one machine's jobs, in a split that is the same on every runner.

    The ids come one a line, sorted. The split depends on the ids, sizes,
    rules and costs alone: not on their order, the clock or the processor. The
    tests of a report are named as its runner takes them, and a folder of
    reports is one suite.

    \b
    Examples:
      tightspan shard durations.json --machines 8 --index 0
      tightspan shard junit.xml --machines 8 --index 3 --together-prefix ::
      tightspan shard durations.json --machines 8 --index 7 --only today.txt
    """
    instance = _read(file, reading)
    # Every runner refuses it, and not just the one that would get the job.
    if not as_json and (
        broken := next((job for job in instance.job_ids if "\n" in job or "\r" in job), None)
    ):
        raise InputError(f"{file}: the id {broken!r} cannot be printed on one line; rename it, or use --json")
    with solver.quick_start(note_compilation):
        ids = solver.shard(instance, index, objective=objective, slack=slack)
    if not ids:
        warn(f"shard {index} is empty; a test runner that is given no ids may run every test")
    if as_json:
        print_json(ids)
    elif sys.stdout.isatty():
        for job in ids:
            say(job)
    else:  # another program reads these, so they stay exact whatever the locale
        sys.stdout.buffer.write("".join(f"{job}\n" for job in ids).encode(errors="backslashreplace"))


def _read(file: str, reading: ReadOptions) -> Instance:
    """With more machines than runners, some jobs would never run, so a warning is not enough."""
    from tightspan.formats import read_one
    from tightspan.formats.assembly.side_files import read_side_files

    with collected_warnings() as told:
        if reading.only not in (None, file):  # a report's tests are named as that list names them
            listed = read_side_files(ReadOptions(only=reading.only, encoding=reading.encoding)).only
            reading = replace(reading, only=listed)
        instance = read_one(file, replace(reading, runner_ids=True))
    for warning in told:
        if warning.code == "machines_ignored":
            raise InputError(f"{warning}; leave it out, and give each of those machines a runner")
        warn(str(warning))
    return instance
