"""`tightspan solve`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from tightspan import solver
from tightspan.cli import options
from tightspan.cli.flags import with_read_options, with_solve_options
from tightspan.cli.output import note, note_compilation, say, warn
from tightspan.cli.progress import progress_bar
from tightspan.cli.result_view import print_solved
from tightspan.cli.saving import (
    MachineSheets,
    Output,
    check_destinations,
    is_among,
    read_for_output,
    save_machine_sheets,
    save_plot,
    save_result,
    warn_of_no_schedule,
)
from tightspan.formats import ReadOptions
from tightspan.instance import Instance
from tightspan.objectives import OBJECTIVES
from tightspan.options import SolveOptions
from tightspan.result import Result
from tightspan.text import brief

EXIT_CODES = {"infeasible": 4, "unknown": 5}
INTERRUPTED = 130


@with_read_options
@with_solve_options()
def solve(
    context: typer.Context,
    file: options.File,
    *,
    solving: SolveOptions,
    as_json: options.Json = False,
    output: Output = None,
    machine_sheets: MachineSheets = None,
    plot: options.Plot = None,
    full: options.Full = False,
    trace: Annotated[
        bool,
        typer.Option("--trace", help="Print each step of the paper's local search; for small instances."),
    ] = False,
    reading: ReadOptions,
) -> None:
    """Solve one instance here, with no database.

    Ctrl-C stops the search and prints the best schedule so far. The exit
    code is 4 if the target or the rules are proven to leave no schedule, and 5
    if neither a schedule nor such a proof was found.

    \b
    Examples:
      tightspan solve jobs.csv
      tightspan solve jobs.csv --time-limit 60 -o result.json --plot loads.png
      tightspan solve jobs.csv --keep monday.xlsx --output tuesday.xlsx
      tightspan solve orders.xlsx --machine-sheets sheets.html
      tightspan solve durations.json --machines 8 --json
      tightspan solve jobs.csv --target 40
      tightspan solve small.json --method paper --trace
    """
    inputs = [Path(file), *map(Path, reading.side_paths)]
    plans = [Path(name) for name in (context.params["keep"], context.params["initial"]) if name]
    check_destinations(output, plot=plot, machine_sheets=machine_sheets, inputs=inputs, plans=plans)
    with progress_bar("reading"):
        instance, source = read_for_output(file, reading, output, machine_sheets)
    with solver.quick_start(note_compilation):
        result = _search(instance, solving, (note if as_json else say) if trace else None)
    if result.changes and sum(change.forced for change in result.changes) == len(instance.job_ids):
        warn("no job could stay where --keep has it; check that the plan names these jobs and machines")
    try:
        if output and result.assignment is None and is_among(output, plans):
            warn_of_no_schedule(output)
        elif output:
            save_result(instance, result, output, target=solving.target, source=source, reading=reading)
        if machine_sheets:
            save_machine_sheets(instance, result, machine_sheets, source)
        if plot:
            save_plot(instance, result, plot)
    finally:  # a file that cannot be written must not cost the answer
        if as_json:
            print(result.to_json())
        else:
            print_solved(instance, result, solving.target, full=full)
    if result.stop_reason == "interrupted":
        raise typer.Exit(INTERRUPTED)
    if result.status in EXIT_CODES:
        raise typer.Exit(EXIT_CODES[result.status])


def _search(
    instance: Instance,
    solving: SolveOptions,
    on_trace: Callable[[str], None] | None,
) -> Result:
    run = partial(solver.solve, instance, **solving.keywords())
    if on_trace:
        return run(on_trace=on_trace)
    with progress_bar("solving", solving.time_limit, timed=True) as update:
        noun = OBJECTIVES[solving.objective].noun
        return run(
            on_progress=lambda now: update(
                now.seconds, detail=f"{noun} {brief(now.value)}, bound {brief(now.bound)}"
            )
        )
