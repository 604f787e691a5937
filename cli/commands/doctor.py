"""`tightspan doctor`"""

from dataclasses import asdict

import typer

from tightspan.cli.batches import printed_warnings
from tightspan.cli.options import Json
from tightspan.cli.output import print_fields, print_json_list
from tightspan.errors import ServiceError


def doctor(as_json: Json = False) -> None:
    """Check the database, broker, workers and solver.

    The exit code is 3 if the database or the broker cannot be used, and 1 if the solver or the workers cannot
    start. With TIGHTSPAN_SERVER_URL set, it checks that server and the token instead.

    \b
    Examples:
      tightspan doctor
    """
    # Not through a `Client`, which would refuse a malformed URL before any other part is checked.
    from tightspan.client.client import server_transport
    from tightspan.client.doctor import examine
    from tightspan.worker.settings import load_settings

    with printed_warnings():
        findings = remote.doctor() if (remote := server_transport()) else examine(load_settings())
    if as_json:
        print_json_list(map(asdict, findings))
    else:
        print_fields((finding.part, f"{finding.verdict}: {finding.detail}") for finding in findings)
    if broken := {finding.part for finding in findings if finding.verdict == "error"}:
        raise typer.Exit(ServiceError.exit_code if broken & {"database", "broker", "server"} else 1)
