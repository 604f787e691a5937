"""`tightspan tradeoff`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from tightspan import solver
from tightspan.cli import options
from tightspan.cli.commands.solve import EXIT_CODES, INTERRUPTED
from tightspan.cli.flags import with_read_options
from tightspan.cli.numbered_plans import NumberedOutput, save_numbered
from tightspan.cli.output import note, note_compilation, say, say_wrapped
from tightspan.cli.progress import progress_bar
from tightspan.cli.result_view import print_solved
from tightspan.cli.saving import check_destinations, read_for_output
from tightspan.cli.table import Column, print_table
from tightspan.formats import ReadOptions, read_assignment
from tightspan.instance import Instance
from tightspan.objectives import relative_gap
from tightspan.options import DEFAULT_TIME_LIMIT
from tightspan.report import facts
from tightspan.result import Result
from tightspan.solver.advice import DEFAULT_POINTS
from tightspan.text import brief, percent


@with_read_options
def tradeoff(
    file: options.File,
    *,
    points: Annotated[int, typer.Option(metavar="N", help="The most plans to list.")] = DEFAULT_POINTS,
    keep: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="An earlier plan, which says where each job is now.")
    ] = None,
    time_limit: options.TotalTime = DEFAULT_TIME_LIMIT,
    seed: options.Seed = 0,
    as_json: options.Json = False,
    output: NumberedOutput = None,
    plot: options.Plot = None,
    reading: ReadOptions,
) -> None:
    """List plans from the shortest to the cheapest, each with a proven bound on its cost.

    With --json, it prints a list of results. The exit codes are those of solve.

    \b
    Examples:
      tightspan tradeoff shards.csv --current-column node --plot tradeoff.png
      tightspan tradeoff orders.xlsx --keep monday.xlsx --output tuesday.xlsx
    """
    inputs = [Path(file), *map(Path, reading.side_paths), *filter(None, [keep])]
    check_destinations(output, plot=None)
    check_destinations(plot=plot, inputs=inputs)
    with progress_bar("reading"):
        instance, source = read_for_output(file, reading, output)
        plan = read_assignment(keep, reading) if keep else None
    with solver.quick_start(note_compilation), progress_bar("solving", time_limit, timed=True):
        results = solver.tradeoff(instance, time_limit, seed, points=points, keep=plan)
    has_plans = results[0].assignment is not None
    try:
        if output:
            save_numbered(((instance, result) for result in results), output, inputs, source, reading)
        if plot and has_plans:
            from tightspan.report.tradeoff_plot import save_tradeoff_plot

            save_tradeoff_plot(results, plot)
            note(f"Wrote {plot}")
    finally:  # a file that cannot be written must not cost the answer
        if as_json:
            print("[" + ",\n".join(result.to_json() for result in results) + "]")
        elif has_plans:
            _print_points(instance, results)
        else:
            print_solved(instance, results[0], None, full=False)
    if code := INTERRUPTED if results[-1].stop_reason == "interrupted" else EXIT_CODES.get(results[0].status):
        raise typer.Exit(code)


def _print_points(instance: Instance, results: Sequence[Result]) -> None:
    say_wrapped(f"{instance.name}: {facts.dimensions(instance)}", bold=True)
    say()
    titles = "plan", "makespan", "cost", "cost bound", "gap"
    rows = (
        (
            number,
            brief(result.makespan),
            brief(result.cost),
            brief(result.cost_bound),
            percent(float(relative_gap(result.cost or 0, result.cost_bound or 0))),
        )
        for number, result in enumerate(results, 1)
    )
    print_table([Column(title, numeric=True) for title in titles], rows)
    say()
    alone = " The shortest plan found is also the cheapest." if len(results) == 1 else ""
    say_wrapped(
        f"No plan is shorter than {facts.figure(results[0].lower_bound, 'down')}, and none that is as short "
        f"as a row's plan costs less than its bound.{alone}"
    )
