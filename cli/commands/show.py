"""`tightspan show`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from tightspan.certificate import Certificate
from tightspan.cli import options, saving
from tightspan.cli.archive import open_archive
from tightspan.cli.output import note, print_json
from tightspan.cli.result_view import print_run
from tightspan.errors import InputError
from tightspan.exact import dumps
from tightspan.report.export import jsonable
from tightspan.result import Result


def _save(what: str) -> Any:
    return typer.Option(metavar="FILE", help=f"Write {what}.")


def show(
    run: Annotated[int, typer.Argument(metavar="RUN", help="A run's id, as `results` lists it.")],
    as_json: options.Json = False,
    full: options.Full = False,
    plot: options.Plot = None,
    save_instance: Annotated[Path | None, _save("the instance, as JSON")] = None,
    save_result: Annotated[Path | None, _save("the whole result, as JSON")] = None,
    save_schedule: Annotated[Path | None, _save("the schedule alone, as JSON or .csv")] = None,
    save_certificate: Annotated[Path | None, _save("the certificate of the bound alone")] = None,
    failure: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Make --save-certificate write this failure instead."),
    ] = None,
) -> None:
    """Show one run in full, or save its parts to files.

    With --json it prints the run's result; for a run that has none, its row and attempts. `verify` accepts
    every file saved here.

    \b
    Examples:
      tightspan show 12
      tightspan show 12 --plot loads.png
      tightspan show 12 --save-instance in.json --save-result out.json
      tightspan show 12 --save-certificate proof.json --failure 2
    """
    if failure and not save_certificate:
        raise InputError("--failure picks the certificate to save; add --save-certificate FILE")
    files = save_instance, save_result, save_schedule, save_certificate
    saving.check_destinations(*files, plot=plot)
    found = open_archive().run(run)
    if save_instance:
        saving.save_json(found.instance.to_json(), save_instance)
    if save_result:
        saving.save_result(found.require_result(), save_result)
    if save_schedule:
        saving.save_schedule(found.require_result(), save_schedule)
    if save_certificate:
        saving.save_json(dumps(_certificate(found.require_result(), failure).to_dict()), save_certificate)
    if plot:
        saving.save_plot(found.instance, found.require_result(), plot)
    if as_json and found.result:
        print(found.result.to_json())
    elif as_json:
        note(f"Run {run} is {found.row['state']} and has no result, so this is its row.")
        print_json({**jsonable(found.row), "attempt_log": [jsonable(own) for own in found.attempts]})
    elif not any(files):
        print_run(found, full=full)


def _certificate(result: Result, failure: int | None) -> Certificate:
    if failure is None and result.certificate:
        return result.certificate
    if failure is None:
        raise InputError("the bound is 0, which needs no certificate; leave out --save-certificate")
    if failure > len(result.failures):
        raise InputError(
            f"there is no failure {failure}; the run has {len(result.failures)}, as `show` lists"
        )
    return result.failures[failure - 1]
