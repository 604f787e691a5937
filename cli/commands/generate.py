"""`tightspan generate`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from tightspan.cli import options
from tightspan.cli.progress import progress_bar


def generate(
    family: Annotated[str, typer.Argument(metavar="FAMILY", help="One of the families above.")],
    jobs: Annotated[int | None, typer.Option("--jobs", metavar="N", help="The number of jobs.")] = None,
    machines: Annotated[
        int | None, typer.Option("--machines", metavar="N", help="The number of machines.")
    ] = None,
    seed: options.Seed = 0,
    count: Annotated[
        int, typer.Option("--count", metavar="N", min=1, help="How many, on seeds counting up from --seed.")
    ] = 1,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A .json, .jsonl or .csv file; else stdout."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON, whatever the file's ending.")] = False,
) -> None:
    """Make seeded random instances.

    One is written as JSON, and several as JSON Lines. A count that is left out keeps the family's usual ratio
    of jobs to machines.

    \b
    Family      Sizes                      Eligible machines
    locality    log-normal, up to 1,500    3 at random
    graph       100 to 1,000               2 at random
    grades      200 to 1,000               the first g
    interval    100 to 1,000               3 to 8 neighbours
    twosize     100 or 13                  2 to 4 at random
    dense       250 to 600                 a fifth of them
    sparse      250 to 600                 6 at random
    fine        10^7 to 10^9               4 at random
    planted     cut from loads of 1,000    the true one and 3 decoys
    blockers    near 1,000, 600 and 300    2; for a deep blocker tree
    small       100 to 1,000               2 to 4, of 4 to 10
    identical   100 to 1,000               all
    triples     250,000 to 600,000         all, with 2 or 3 jobs each
    millions    1 to 10^6                  all, of 5
    digits      10^8 to 10^9               all, of 3
    partition   1 to 2^44                  both, of 2

    \b
    Family      Sizes by machine, and rules
    unrelated   1 to 100, drawn for each job and machine
    similar     100 to 120, drawn for each job and machine
    byjob       1 to 20, plus 1 to 100 that belongs to the job
    bymachine   1 to 20, plus 1 to 100 that belongs to the machine
    shop        2 to 5 machines a job, each up to half as slow again
    speeds      speeds of 1, 1.5 and 2, and some starting loads
    slots       skewed sizes, and a cap that leaves no slot to spare
    replicas    three copies of each job kept apart, with caps
    reviews     the same, with 8 eligible machines for each job
    mixed       sizes by machine, speeds, loads, caps, together and apart

    \b
    Examples:
      tightspan generate locality --jobs 1000 --machines 200 --output big.json
      tightspan generate small --count 100 | tightspan submit - --name hundred
    """
    from tightspan.formats.benchmarks.generate import generate as draw
    from tightspan.formats.saving import write_instances

    instances = (draw(family, jobs, machines, seed + done) for done in range(count))
    with progress_bar("generating") if output else nullcontext():
        write_instances(instances, output, "json" if as_json else None)
