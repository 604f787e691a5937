"""`tightspan shard`."""

import sys
import warnings
from typing import Annotated

import typer

from tightspan import solver
from tightspan.cli import options
from tightspan.cli.flags import with_read_options
from tightspan.cli.output import note_compilation, print_json, say, warn
from tightspan.errors import InputError
from tightspan.formats import InputWarning, ReadOptions
from tightspan.instance import Instance


@with_read_options
def shard(
    file: options.File,
    *,
    index: Annotated[int, typer.Option("--index", metavar="K", help="This runner's number, from 0.")],
    as_json: options.Json = False,
    reading: ReadOptions,
) -> None:
    """Print one machine's jobs, in a split that is the same on every runner.

    The ids come one a line, sorted. The split depends on the ids, sizes and
    rules alone: not on their order, the clock or the processor.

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
        ids = solver.shard(instance, index)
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

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("error", options.MACHINES_IGNORED)
            return read_one(file, reading)
    except InputWarning as warning:
        raise InputError(f"{warning}; leave it out, and give each of those machines a runner") from None
