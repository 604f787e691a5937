"""`tightspan gaps`."""

from pathlib import Path
from typing import Annotated

import simplejson
import typer

from tightspan.cli import options
from tightspan.cli.output import note, note_compilation, print_json_list, say, say_wrapped, warn
from tightspan.cli.progress import progress_bar
from tightspan.cli.saving import check_destinations
from tightspan.cli.table import Column, print_table
from tightspan.errors import InputError
from tightspan.options import DEFAULT_TIME_LIMIT, SolveOptions
from tightspan.solver.integrality import gaps as search
from tightspan.solver.integrality.gaps import DEFAULT_MAX_JOBS, Case, Gap
from tightspan.text import counted


def gaps(
    time_limit: Annotated[
        float,
        typer.Option("--time-limit", metavar="SECONDS", help="The time for the search, or for each run."),
    ] = DEFAULT_TIME_LIMIT,
    seed: options.Seed = 0,
    max_jobs: Annotated[
        int, typer.Option("--max-jobs", metavar="K", help="The most jobs in an instance, from 2 to 40.")
    ] = DEFAULT_MAX_JOBS,
    case: Annotated[
        Case,
        typer.Option("--case", metavar="CLASS", help="general, graph (two machines a job) or two-sizes."),
    ] = "general",
    runs: Annotated[
        int | None,
        typer.Option(
            "--runs", metavar="N", min=1, help="Search as a batch of N runs, on seeds from --seed up."
        ),
    ] = None,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="The name of that batch.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save the instances as .jsonl.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Search small instances for a wide integrality gap.

    The gap is the optimum over OPT*, the optimum of the configuration-LP. Both are exact and proven. The
    search starts from nothing, and lists the smallest instance that it finds for each of the ten widest
    ratios. In a batch, each run stores its widest.

    \b
    Examples:
      tightspan gaps --time-limit 60 --output gaps.jsonl
      tightspan gaps --max-jobs 14 --case graph --runs 32 --name hunt
    """
    if name is not None and runs is None:
        raise InputError("--name is the name of a batch; add --runs N to search as one")
    if output and output.suffix.lower() != ".jsonl":
        raise InputError(
            f"cannot write {output}: the instances are saved as JSON Lines; end the name in .jsonl"
        )
    check_destinations(output)
    solving = SolveOptions(time_limit, seed=seed)
    if runs is None:
        from tightspan.solver import warm_up

        warm_up(note_compilation)
        with progress_bar("searching", time_limit, timed=True):
            found = search.gaps(time_limit, seed=seed, max_jobs=max_jobs, case=case)
    else:
        found = _as_batch(max_jobs, case, solving, runs, name)
    if as_json:
        print_json_list(map(_fields, found))
    else:
        _print(found)
    if output and found:
        from tightspan.formats.saving import write_instances

        write_instances((gap.instance for gap in found), output)
        note(f"Wrote {output}")
    elif output:
        warn(f"no gap was found, so {output} was not written")


def _as_batch(max_jobs: int, case: Case, solving: SolveOptions, runs: int, name: str | None) -> list[Gap]:
    from tightspan.cli.batches import open_client, run_batch

    client, seeds = open_client(), range(solving.seed, solving.seed + runs)
    wanted = search.gap_search(max_jobs, case)
    batch = client.submit(wanted, name=name, time_limit=solving.time_limit, seeds=seeds, start=False)
    run_batch(client, batch, True, None)
    stored = (client.run(row["run"]) for row in client.results(batch.batch))
    return search.widest(
        filter(None, (search.proven_gap(run.instance, run.result) for run in stored if run.result))
    )


def _fields(gap: Gap) -> dict[str, object]:
    instance = simplejson.loads(gap.instance.to_json())
    return {
        "instance": instance,
        "optimum": gap.optimum,
        "lp_optimum": gap.lp_optimum,
        "result": gap.result.to_dict(),
    }


def _print(found: list[Gap]) -> None:
    if not found:
        say_wrapped(
            "No instance with a gap was found. Allow more time with --time-limit, or more --max-jobs."
        )
        return
    titles = "ratio", "optimum", "OPT*", "jobs", "machines"
    rows = (
        (gap.ratio, gap.optimum, gap.lp_optimum, len(gap.instance.job_ids), len(gap.instance.machines))
        for gap in found
    )
    print_table([Column(title, numeric=True) for title in titles], rows)
    instance = found[0].instance
    say()
    say(f"The widest has {counted(len(instance.job_ids), 'job')}:")
    jobs = ((job.id, job.size, " ".join(job.machines or instance.machines)) for job in instance.jobs)
    print_table(["job", Column("size", numeric=True), "machines"], jobs)
