"""`tightspan fewest`."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tightspan import solver
from tightspan.cli import options
from tightspan.cli.commands.solve import EXIT_CODES, INTERRUPTED
from tightspan.cli.flags import with_read_options
from tightspan.cli.output import note_compilation, print_fields, say, say_wrapped
from tightspan.cli.progress import progress_bar
from tightspan.cli.result_view import LABEL_WIDTH
from tightspan.cli.saving import (
    Output,
    check_destinations,
    read_for_output,
    save_json,
    save_plot,
    save_result,
    warn_of_no_schedule,
)
from tightspan.cli.schedule_view import print_schedule
from tightspan.errors import InputError
from tightspan.formats import ReadOptions
from tightspan.formats.rows import SourceRows
from tightspan.instance import Instance
from tightspan.options import DEFAULT_TIME_LIMIT
from tightspan.report.explain.reasons import explain
from tightspan.text import brief, counted

if TYPE_CHECKING:
    from tightspan.solver.fewest_machines import Fewest


@with_read_options
def fewest(
    file: options.File,
    *,
    deadline: Annotated[
        str | None,
        typer.Option(
            "--deadline",
            metavar="T",
            help="When all must end, in the units of the sizes. The default is max_load.",
        ),
    ] = None,
    time_limit: options.TotalTime = DEFAULT_TIME_LIMIT,
    seed: options.Seed = 0,
    as_json: options.Json = False,
    output: Output = None,
    plot: options.Plot = None,
    full: options.Full = False,
    reading: ReadOptions,
) -> None:
    """Find how many identical machines it takes to finish by a deadline.

    It gives a plan on that many, and a proof of how many are needed. The exit
    code is 4 if no number is enough, as when a job is longer than the deadline,
    and 5 if the rules let no plan be found in time.

    \b
    Examples:
      tightspan fewest durations.json --deadline 600
      tightspan fewest orders.csv --deadline 40 --output plan.xlsx
      tightspan fewest pods.csv --max-load 16 --resource memory=64GiB
    """
    check_destinations(output, plot=plot, inputs=[Path(file), *map(Path, reading.side_paths)])
    with progress_bar("reading"):
        instance, source = _read(file, reading, output)
    with solver.quick_start(note_compilation), progress_bar("solving", time_limit, timed=True):
        answer = solver.fewest(instance, deadline, time_limit, seed)
    try:
        _save(answer, output, plot, source, reading)
    finally:  # a file that cannot be written must not cost the answer
        if as_json:
            print(answer.to_json())
        else:
            _print_answer(answer, full=full)
    if answer.interrupted:
        raise typer.Exit(INTERRUPTED)
    if answer.machines is None:
        raise typer.Exit(EXIT_CODES["infeasible" if answer.at_least is None else "unknown"])


def _read(file: str, reading: ReadOptions, output: Path | None) -> tuple[Instance, SourceRows | None]:
    fixed = {
        "--machines": reading.machines is not None,
        "--without": reading.without,
        "--max-jobs equal": reading.max_jobs == "equal",
    }
    if flag := next((flag for flag, is_given in fixed.items() if is_given), None):
        raise InputError(f"fewest finds the number of machines itself; leave out {flag}")
    with warnings.catch_warnings():  # the one machine is only a stand-in, for a file that names none
        warnings.filterwarnings("ignore", ".*--machines is ignored")
        try:
            return read_for_output(file, replace(reading, machines=1), output)
        except InputError as error:
            if "in place of --machines" not in str(error):
                raise
    raise InputError(
        f"{file}: fewest needs one size for each job, but several columns hold numbers; name the size with "
        "--size-column, and any other need with --resource. For sizes by machine, use solve with --target"
    )


def _save(
    answer: "Fewest", output: Path | None, plot: Path | None, source: SourceRows | None, reading: ReadOptions
) -> None:
    if output and output.suffix.lower() not in (".csv", ".xlsx", ".html"):
        save_json(answer.to_json(), output)
    elif output and answer.result:
        save_result(
            answer.instance, answer.result, output, target=answer.deadline, source=source, reading=reading
        )
    elif output:
        warn_of_no_schedule(output)
    if plot and answer.result:
        save_plot(answer.instance, answer.result, plot)
    elif plot:
        warn_of_no_schedule(plot)


def _print_answer(answer: "Fewest", *, full: bool) -> None:
    instance, result, deadline = answer.instance, answer.result, brief(answer.deadline)
    say_wrapped(
        f"{instance.name}: {counted(len(instance.job_ids), 'job')} to finish by {deadline}", bold=True
    )
    if answer.at_least is None:
        say_wrapped(f"No number of machines is enough. {_obstacle(answer)}")
        return
    if result is None or answer.machines is None:
        say_wrapped(
            f"It takes at least {counted(answer.at_least, 'machine')}, and no plan that keeps the rules was "
            "found. Loosen min_jobs or a spread rule."
        )
        return
    is_proven = answer.machines == answer.at_least
    verdict = "proven to be the fewest" if is_proven else f"at least {answer.at_least:,} are needed"
    fields = [("machines", f"{answer.machines:,} ({verdict})"), ("makespan", brief(result.makespan or 0))]
    print_fields(fields, LABEL_WIDTH)
    print_schedule(instance, result, explain(instance, None), full=full)
    if answer.certificate:
        from tightspan.solver.plans.identical_machines import on_machines

        say()
        reason = explain(on_machines(instance, answer.at_least - 1), answer.certificate).reason
        say_wrapped(f"With {counted(answer.at_least - 1, 'machine')}, no plan ends by {deadline}. {reason}")
    if not is_proven:
        say_wrapped(
            f"A plan on {counted(answer.machines - 1, 'machine')} was neither found nor ruled out. "
            "A longer --time-limit may settle it."
        )


def _obstacle(answer: "Fewest") -> str:
    """The usual explanation ends on a bound just above the deadline, which says less than the job's time."""
    instance, explanation = answer.instance, explain(answer.instance, answer.certificate)
    if len(explanation.jobs) != 1:
        return explanation.reason
    job = instance.job(instance.job_ids.index(explanation.jobs[0]))
    capacities = instance.machine(0).capacity or {}
    for resource, need in (job.needs or {}).items():
        if need > capacities.get(resource, need):
            return (
                f"Job {job.id} needs {brief(need)} of {resource}, but a machine has "
                f"{brief(capacities[resource])}."
            )
    if (time := instance.end_time(0, instance.units[instance.job_ids.index(job.id)])) <= answer.deadline:
        return explanation.reason
    return f"Job {job.id} takes {brief(time)} by itself; split it, or give a later deadline."
