"""`tightspan advise`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tightspan import solver
from tightspan.cli import options
from tightspan.cli.commands.solve import INTERRUPTED
from tightspan.cli.flags import with_read_options
from tightspan.cli.numbered_plans import NumberedOutput, save_numbered
from tightspan.cli.output import note, note_compilation, say, say_wrapped
from tightspan.cli.progress import progress_bar
from tightspan.cli.saving import check_destinations, read_for_output
from tightspan.edits import edited
from tightspan.formats import ReadOptions, read_assignment
from tightspan.objectives import OBJECTIVES, Objective
from tightspan.options import DEFAULT_TIME_LIMIT
from tightspan.report import facts
from tightspan.solver.advice import DEFAULT_TOP
from tightspan.text import brief, percent

if TYPE_CHECKING:
    from tightspan.solver.advice.ranking import Ranking


@with_read_options
def advise(
    file: options.File,
    *,
    objective: Annotated[
        Objective,
        typer.Option(metavar="NAME", help="What a change should improve: makespan, cost or max-min."),
    ] = "makespan",
    top: Annotated[
        int, typer.Option(metavar="N", help="The most changes of each kind to list.")
    ] = DEFAULT_TOP,
    initial: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A plan for the instance as it is, to start from.")
    ] = None,
    time_limit: options.TotalTime = DEFAULT_TIME_LIMIT,
    seed: options.Seed = 0,
    as_json: options.Json = False,
    output: NumberedOutput = None,
    reading: ReadOptions,
) -> None:
    """Rank single changes by what they gain, each with a real plan.

    A change allows a job on a machine, adds a machine like an existing one,
    moves a limit, or drops a pin or a rule. Where there is no plan, the answer
    is a small set of changes that gives one.

    \b
    Examples:
      tightspan advise orders.xlsx
      tightspan advise bids.csv --cost-column bid --objective cost --json
    """
    inputs = [Path(file), *map(Path, reading.side_paths), *filter(None, [initial])]
    check_destinations(output, plot=None)
    with progress_bar("reading"):
        instance, source = read_for_output(file, reading, output)
        plan = read_assignment(initial, reading) if initial else None
    with solver.quick_start(note_compilation), progress_bar("trying changes", time_limit, timed=True):
        ranking = solver.advise(instance, time_limit, seed, objective=objective, initial=plan, top=top)
    try:
        if output:
            plans = ((edited(instance, advice.edits), advice.result) for advice in ranking)
            save_numbered(plans, output, inputs, source, reading)
    finally:  # a file that cannot be written must not cost the answer
        if as_json:
            note(ranking.verdict)
            print(ranking.to_json())
        else:
            say_wrapped(f"{instance.name}: {facts.dimensions(instance)}", bold=True)
            _print_ranking(ranking, OBJECTIVES[objective].noun)
    if ranking.interrupted:
        raise typer.Exit(INTERRUPTED)


def _print_ranking(ranking: "Ranking", noun: str) -> None:
    say_wrapped(ranking.verdict)
    for number, advice in enumerate(ranking, 1):
        gain, lead = "", f"{number:>{len(str(len(ranking)))}}. "
        if advice.gain is not None:
            share = advice.gain / max(ranking.value or 0, advice.value or 0)
            gain = f", a gain of {brief(advice.gain)} ({percent(float(share))})"
        say()
        change = advice.description[0].upper() + advice.description[1:]
        say_wrapped(f"{change}: {noun} {brief(advice.value)}{gain}.", lead, " " * len(lead), bold=True)
        if advice.assumption:
            say_wrapped(advice.assumption, " " * len(lead), " " * len(lead))
