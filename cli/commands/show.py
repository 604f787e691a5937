"""`tightspan show`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from tightspan.certificate import Certificate
from tightspan.cli import options, saving
from tightspan.cli.batches import open_client
from tightspan.cli.output import note, print_json
from tightspan.cli.result_view import print_run
from tightspan.errors import InputError
from tightspan.exact import dumps
from tightspan.files import require_ending
from tightspan.report.export import jsonable
from tightspan.report.facts import target_of
from tightspan.result import Result


def _save(what: str) -> Any:
    return typer.Option(metavar="FILE", help=f"Write {what}.")


def show(
    run: Annotated[int, typer.Argument(metavar="RUN", help="A run's id, as `results` lists it.")],
    as_json: options.Json = False,
    full: options.Full = False,
    output: saving.Output = None,
    plot: options.Plot = None,
    machine_sheets: saving.MachineSheets = None,
    save_instance: Annotated[Path | None, _save("the instance, as .json or .csv")] = None,
    save_result: Annotated[Path | None, _save("the same as --output")] = None,
    save_schedule: Annotated[Path | None, _save("the same, but in JSON only each job's machine")] = None,
    save_certificate: Annotated[Path | None, _save("the certificate of the bound, as JSON")] = None,
    failure: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Make --save-certificate write this failure instead."),
    ] = None,
) -> None:
    """Show one run in full, or save its parts to files.

    With --json it prints the run's result; for a run that has none, its row and attempts. A file's
    ending decides what it holds, and `verify` accepts any .json, .csv or .xlsx file saved here.

    \b
    Examples:
      tightspan show 12
      tightspan show 12 --output plan.xlsx --plot loads.png
      tightspan show 12 --save-instance in.json --save-result out.json
      tightspan show 12 --save-certificate proof.json --failure 2
    """
    if failure and not save_certificate:
        raise InputError("--failure picks the certificate to save; add --save-certificate FILE")
    files = output, save_instance, save_result, save_schedule, save_certificate
    saving.check_destinations(*files, plot=plot, machine_sheets=machine_sheets)
    if save_instance:
        require_ending(save_instance, [".json", ".jsonl", ".ndjson", ".csv"], "an instance")
    if save_certificate:
        require_ending(save_certificate, [".json"], "a certificate")
    found = open_client().run(run)
    if save_instance:
        saving.save_instance(found.instance, save_instance)
    for path, schedule_only in ((output, False), (save_result, False), (save_schedule, True)):
        if path:
            result, target = found.require_result(), target_of(found.row)
            saving.save_result(found.instance, result, path, target=target, schedule_only=schedule_only)
    if save_certificate:
        saving.save_json(dumps(_certificate(found.require_result(), failure).to_dict()), save_certificate)
    if machine_sheets:
        saving.save_machine_sheets(found.instance, found.require_result(), machine_sheets)
    if plot:
        saving.save_plot(found.instance, found.require_result(), plot)
    if as_json and found.result:
        print(found.result.to_json())
    elif as_json:
        note(f"Run {run} is {found.row['state']} and has no result, so this is its row.")
        print_json({**jsonable(found.row), "attempt_log": [jsonable(attempt) for attempt in found.attempts]})
    elif not (any(files) or machine_sheets):
        print_run(found, full=full)


def _certificate(result: Result, failure: int | None) -> Certificate:
    if failure is None and result.certificate:
        return result.certificate
    if failure is None:
        raise InputError(
            "the run's bound needs no proof, so it has no certificate; leave out --save-certificate"
        )
    if failure > len(result.failures):
        raise InputError(
            f"there is no failure {failure}; the run has {len(result.failures)}, as `show` lists"
        )
    return result.failures[failure - 1]
