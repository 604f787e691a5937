"""`tightspan verify`."""

from pathlib import Path
from typing import Annotated

import typer

from tightspan.certificate import Certificate
from tightspan.cli import options
from tightspan.cli.archive import open_archive
from tightspan.cli.flags import with_read_options
from tightspan.cli.output import print_json, say_wrapped
from tightspan.cli.progress import progress_bar
from tightspan.errors import InputError, VerificationError
from tightspan.exact import Number
from tightspan.formats import ReadOptions
from tightspan.instance import Instance
from tightspan.result import Result
from tightspan.text import brief, counted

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
    as_json: options.Json = False,
    *,
    reading: ReadOptions,
) -> None:
    """Recheck schedules and certificates exactly.

    The check uses integers only, and shares no code with the solver. It exits with 1 if it finds a fault.

    \b
    Examples:
      tightspan verify jobs.csv result.json
      tightspan verify jobs.csv certificate.json
      tightspan verify --batch monday
    """
    if batch is not None and instance is None:
        _verify_batch(batch, as_json)
    elif batch is None and instance is not None and result is not None:
        _verify_files(instance, result, reading, as_json)
    else:
        raise InputError("give either an instance and a result, or --batch BATCH")


def _verify_files(instance_file: str, claim_file: Path, reading: ReadOptions, as_json: bool) -> None:
    from tightspan.formats import read_claim, read_one

    try:
        with progress_bar("checking"):
            makespan, bound = _established(read_one(instance_file, reading), read_claim(claim_file))
    except VerificationError as fault:
        if as_json:
            print_json({"holds": False, "fault": str(fault), "makespan": None, "lower_bound": None})
        raise VerificationError(f"{claim_file} does not hold: {fault}") from None
    if as_json:
        print_json({"holds": True, "fault": None, "makespan": makespan, "lower_bound": bound})
        return
    findings = []
    if makespan is not None:
        findings.append(f"The schedule is valid, with makespan {brief(makespan, DIGITS, 'up')}.")
    if bound is not None:
        shorter = f"No schedule is shorter than {brief(bound, DIGITS, 'down')}."
        findings.append("It is proven optimal." if bound == makespan else shorter)
    say_wrapped(" ".join([f"{claim_file.name} holds.", *findings]))


def _established(
    instance: Instance, claim: Result | Certificate | dict[str, str]
) -> tuple[Number | None, Number | None]:
    """The makespan and the bound that survive the check."""
    from tightspan import checker
    from tightspan.checker.schedule import loads_of

    if isinstance(claim, Certificate):
        return None, checker.proven_bound(instance, claim)
    if isinstance(claim, dict):
        return max(loads_of(instance, claim), default=0), None
    checker.verify(instance, claim)
    return claim.makespan, claim.lower_bound


def _verify_batch(batch: str, as_json: bool) -> None:
    archive = open_archive()
    tally, faults = {"holds": 0, "fault": 0, "no_result": 0}, []
    with progress_bar("checking", archive.count(batch)) as update:
        for done, check in enumerate(archive.iter_verify(batch), 1):
            tally[check["verdict"]] += 1
            if check["fault"]:
                faults.append(check)
            update(done)
    checked, skipped = tally["holds"] + tally["fault"], tally["no_result"]
    if as_json:
        print_json({"holds": not faults, "checked": checked, "without_result": skipped, "faults": faults})
    else:
        for check in faults[:MOST_FAULTS]:
            say_wrapped(f"run {check['run']}, {check['name']}: {check['fault']}", indent="  ")
        unchecked = f" Skipped {counted(skipped, 'run')} without a result." if skipped else ""
        say_wrapped(f"Checked {counted(checked, 'result')}: {counted(len(faults), 'fault')}.{unchecked}")
    if faults:
        raise typer.Exit(VerificationError.exit_code)
