"""`tightspan generate`."""

from contextlib import nullcontext
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from tightspan.cli import options
from tightspan.cli.progress import progress_bar
from tightspan.cli.saving import check_destinations
from tightspan.errors import InputError
from tightspan.parsing.ranges import parse_ranges

MAX_VALUES = 10_000


def generate(
    family: Annotated[
        str, typer.Argument(metavar="FAMILY", help="One of the families above, or several with commas.")
    ],
    jobs: Annotated[
        str | None, typer.Option("--jobs", metavar="N", help="The number of jobs, or a list or range.")
    ] = None,
    machines: Annotated[
        str | None,
        typer.Option("--machines", metavar="N", help="The number of machines, or a list or range."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=N", help="A parameter's value, or a list or range; may be repeated."
        ),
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

    A list such as 10,20,50 or a range such as 100-500:100 makes a sweep over every combination. In a sweep,
    or with --set, each instance is tagged with its family and parameters, which become columns of results.

    \b
    Family        Sizes                    Eligible machines     Parameters
    locality      log-normal, to 1,500     3 at random           degree
    graph         100 to 1,000             2 at random           least most degree
    grades        200 to 1,000             the first g           least most
    interval      100 to 1,000             3 to 8 neighbours     least most
    twosize       100 or 13                2 to 4 at random      big small
    dense         250 to 600               a fifth of them       least most
    sparse        250 to 600               6 at random           least most degree
    fine          10^7 to 10^9             4 at random           least most degree
    planted       cut from loads of 1,000  its own and 3 decoys  decoys
    blockers      near 1,000, 600, 300     2; deep search trees
    three-halves  1 and 2                  2; a gap of 3/2       size
    small         100 to 1,000             2 to 4, of 4 to 10
    identical     100 to 1,000             all                   least most
    triples       250,000 to 600,000       all; 2-3 jobs each    least most
    millions      1 to 10^6                all, of 5             least most
    digits        10^8 to 10^9             all, of 3             least most
    partition     1 to 2^44                both, of 2            least most

    \b
    Family     Sizes by machine, rules and costs                  Parameters
    unrelated  1 to 100, drawn for each job and machine           least most
    similar    100 to 120, drawn for each job and machine         least most
    byjob      1 to 20, plus 1 to 100 that is the job's
    bymachine  1 to 20, plus 1 to 100 that is the machine's
    shop       2 to 5 machines a job, up to half as slow again
    speeds     speeds of 1, 1.5 and 2, and some starting loads    degree
    slots      skewed sizes, and no slot to spare
    replicas   three copies of each job kept apart, with caps     copies
    reviews    the same, with 8 eligible machines for each job
    mixed      sizes by machine, speeds, loads, caps and groups
    cluster    copies spread over zones; 3% spare disk, memory    copies spare
    tiers      the same, with few machines a job and min_jobs     also degree
    hosts      four resources, and capacities of all shapes       spare
    rebalance  a drifted cluster, in which moves cost their disk  drift spare
    bids       three reviewers a paper, with costs and limits     copies degree

    \b
    Examples:
      tightspan generate locality --jobs 1000 --machines 200 --output big.json
      tightspan generate small --count 100 | tightspan submit - --name hundred
      tightspan generate graph,dense --jobs 20-100:20 --set most=700,900 --count 5
    """
    from tightspan.formats.benchmarks.generate import generate as draw
    from tightspan.formats.benchmarks.generate import sweep
    from tightspan.formats.saving import write_instances

    if str(output) != "-":
        check_destinations(output)
    families = list(dict.fromkeys(name.strip() for name in family.split(",")))
    seeds = range(seed, seed + count)
    all_jobs, all_machines = (
        [None] if text is None else [*_numbers(text, flag)]
        for text, flag in ((jobs, "--jobs"), (machines, "--machines"))
    )
    if settings or max(map(len, (families, all_jobs, all_machines))) > 1:
        instances = sweep(families, all_jobs, all_machines, seeds, _parameters(settings or []))
    else:
        instances = (draw(families[0], all_jobs[0], all_machines[0], seed) for seed in seeds)
    with progress_bar("generating") if output else nullcontext():
        write_instances(instances, output, "json" if as_json else None)


def _numbers(text: str, flag: str) -> list[int]:
    numbers = list(islice(parse_ranges(text, flag), MAX_VALUES + 1))
    if len(numbers) > MAX_VALUES:
        raise InputError(
            f"{flag} has more than {MAX_VALUES:,} values; give its range a step, as in 100-500:100"
        )
    return list(dict.fromkeys(numbers))


def _parameters(settings: list[str]) -> dict[str, list[int]]:
    parameters = {}
    for setting in settings:
        name, is_set, values = (part.strip() for part in setting.partition("="))
        if not is_set or name in parameters:
            raise InputError(f"--set is {setting!r}; give each parameter once, as in --set degree=2,3")
        parameters[name] = _numbers(values, f"--set {name}")
    return parameters
