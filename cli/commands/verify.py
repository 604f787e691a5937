"""`tightspan verify`."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tightspan.cli import options
from tightspan.cli.batches import open_client
from tightspan.cli.flags import with_read_options
from tightspan.cli.output import print_json, say_wrapped
from tightspan.cli.progress import progress_bar
from tightspan.errors import InputError, VerificationError
from tightspan.formats import ReadOptions
from tightspan.objectives import OBJECTIVES
from tightspan.text import brief, counted

if TYPE_CHECKING:
    from tightspan.checker.claims import Findings

MOST_FAULTS = 50
DIGITS = 40


@with_read_options
def verify(
    instance: Annotated[str | None, typer.Argument(metavar="[INSTANCE]", help="The instance.")] = None,
    result: Annotated[
        Path | None, typer.Argument(metavar="[RESULT]", help="A result, or a certificate or schedule alone.")
    ] = None,
    batch: Annotated[
        str | None, typer.Option("--batch", metavar="BATCH", help="Check every stored result of this batch.")
    ] = None,
    effort: Annotated[
        float, typer.Option("--effort", metavar="N", help="Allow N times the usual work on a file.")
    ] = 1,
    as_json: options.Json = False,
    *,
    reading: ReadOptions,
) -> None:
    """Recheck schedules and certificates exactly.

    The check uses integers only, and shares no code with the solver. It exits with 1 if it finds a fault,
    or a claim that is too costly to check, and it names the fields that no check can confirm.

    \b
    Examples:
      tightspan verify jobs.csv result.json
      tightspan verify jobs.csv certificate.json
      tightspan verify --batch monday
    """
    if batch is not None and instance is None:
        if effort != 1:
            raise InputError("--effort is for files; save a run with `tightspan show`, and verify that")
        _verify_batch(batch, as_json)
    elif batch is None and instance is not None and result is not None:
        _verify_files(instance, result, reading, effort, as_json)
    else:
        raise InputError("give either an instance and a result, or --batch BATCH")


def _verify_files(
    instance_file: str, claim_file: Path, reading: ReadOptions, effort: float, as_json: bool
) -> None:
    from tightspan.checker import TooCostly
    from tightspan.checker.claims import check_claim
    from tightspan.formats import read_claim, read_one

    try:
        with progress_bar("checking"):
            instance = read_one(instance_file, reading)
            found = check_claim(instance, read_claim(claim_file, reading, instance), effort)
    except VerificationError as fault:
        if as_json:
            print_json(
                {
                    "holds": False,
                    "fault": str(fault),
                    **dict.fromkeys(("makespan", "lower_bound", "unchecked")),
                }
            )
        verdict = "is too costly to check" if isinstance(fault, TooCostly) else "does not hold"
        raise VerificationError(f"{claim_file} {verdict}: {fault}") from None
    if as_json:
        figures: dict[str, object] = {"makespan": None, "lower_bound": None}
        figures |= {OBJECTIVES[objective].value: value for objective, value in found.values.items()}
        figures |= {OBJECTIVES[objective].bound: bound for objective, bound in found.bounds.items()}
        print_json({"holds": True, "fault": None, **figures, "unchecked": found.unchecked})
        return
    say_wrapped(" ".join([f"{claim_file.name} holds.", *_in_words(found)]))
    _say_unchecked(found.unchecked)


def _in_words(found: "Findings") -> Iterator[str]:
    if found.values:
        values = (
            f"{OBJECTIVES[objective].noun} {brief(value, DIGITS, 'down' if objective == 'max-min' else 'up')}"
            for objective, value in found.values.items()
        )
        yield f"The schedule is valid, with {' and '.join(values)}."
    if found.is_impossible:
        yield "No schedule keeps the rules."
        return
    within = "" if found.cost_target is None else f" that ends by {brief(found.cost_target, DIGITS, 'down')}"
    beyond = {
        "makespan": " is shorter than",
        "cost": f"{within} costs less than",
        "max-min": " has a lowest load above",
    }
    for objective, bound in found.bounds.items():
        if objective == found.objective and bound == found.values.get(objective):
            yield "It is proven optimal."
        elif objective == found.objective or (objective == "cost" and bound):
            figure = brief(bound, DIGITS, "up" if objective == "max-min" else "down")
            yield f"No schedule{beyond[objective]} {figure}."


def _say_unchecked(fields: Sequence[str]) -> None:
    if fields:
        say_wrapped(f"No check can confirm these: {', '.join(fields)}.")


def _verify_batch(batch: str, as_json: bool) -> None:
    from tightspan.checker.claims import UNCHECKED

    client = open_client()
    tally, faults = {"holds": 0, "fault": 0, "no_result": 0}, []
    with progress_bar("checking", client.count(batch)) as update:
        for done, check in enumerate(client.iter_verify(batch), 1):
            tally[check["verdict"]] += 1
            if check["fault"]:
                faults.append(check)
            update(done)
    checked, skipped = tally["holds"] + tally["fault"], tally["no_result"]
    unchecked = [*UNCHECKED, "estimate.lp_upper in a result that has no field estimate.solution"]
    if as_json:
        counts = {"checked": checked, "without_result": skipped}
        print_json({"holds": not faults, **counts, "faults": faults, "unchecked": unchecked})
    else:
        for check in faults[:MOST_FAULTS]:
            say_wrapped(f"run {check['run']}, {check['name']}: {check['fault']}", indent="  ")
        without = f" Skipped {counted(skipped, 'run')} without a result." if skipped else ""
        say_wrapped(f"Checked {counted(checked, 'result')}: {counted(len(faults), 'fault')}.{without}")
        _say_unchecked(unchecked)
    if faults:
        raise typer.Exit(VerificationError.exit_code)
