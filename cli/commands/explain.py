"""`tightspan explain`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from tightspan.certificate import Certificate
from tightspan.cli import options
from tightspan.cli.archive import open_archive
from tightspan.cli.flags import with_read_options
from tightspan.cli.output import print_fields, print_json, say, say_wrapped
from tightspan.errors import InputError
from tightspan.formats import ReadOptions
from tightspan.instance import Instance
from tightspan.report.explain import reasons as wording
from tightspan.result import Result
from tightspan.text import listed

MOST_NAMES = 60


@with_read_options
def explain(
    source: Annotated[str, typer.Argument(metavar="RUN|INSTANCE", help="A run's id, or an instance file.")],
    result: Annotated[
        Path | None, typer.Argument(metavar="[RESULT]", help="With an instance: a result or a certificate.")
    ] = None,
    full: options.Full = False,
    as_json: options.Json = False,
    *,
    reading: ReadOptions,
) -> None:
    """Say why no plan is shorter, and name the bottleneck.

    The certificate is checked first, and the words claim only what it proves.

    \b
    Examples:
      tightspan explain 12
      tightspan explain jobs.csv result.json --json
    """
    from tightspan import checker

    instance, claim = _load(source, result, reading)
    if isinstance(claim, Result):
        checker.verify(instance, claim)
        found, verdict = wording.explain(instance, claim.certificate), wording.verdict(claim)
    else:
        checker.proven_bound(instance, claim)
        found, verdict = wording.explain(instance, claim), ""
    if as_json:
        print_json(asdict(found))
        return
    say_wrapped(" ".join(filter(None, [found.reason, found.advice, verdict])))
    if found.jobs:
        say()
        groups = {"bottleneck jobs": found.jobs, "their machines": found.machines}
        print_fields(
            (label, ", ".join(own) if full else listed(own, MOST_NAMES)) for label, own in groups.items()
        )


def _load(source: str, result: Path | None, reading: ReadOptions) -> tuple[Instance, Result | Certificate]:
    if result is not None:
        from tightspan.formats import read_claim, read_one

        if isinstance(claim := read_claim(result), dict):
            raise InputError(
                f"{result} is a schedule alone, and proves no bound; give a result or a certificate"
            )
        return read_one(source, reading), claim
    if not (source.isdecimal() and len(source) < 20):
        raise InputError(f"{source} is no run's id; give an id, or an instance file and its result")
    run = open_archive().run(int(source))
    return run.instance, run.require_result()
