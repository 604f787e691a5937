"""`tightspan explain`."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from tightspan.certificate import Certificate, CostCertificate
from tightspan.cli import options
from tightspan.cli.batches import open_client
from tightspan.cli.flags import with_read_options
from tightspan.cli.output import print_fields, print_json, say, say_wrapped
from tightspan.errors import InputError
from tightspan.formats import ReadOptions
from tightspan.instance import Instance
from tightspan.objectives import OBJECTIVES
from tightspan.report.explain import reasons
from tightspan.report.explain.other_objectives import explain_cost
from tightspan.report.explain.prices import how_prices_prove, priced_cases
from tightspan.result import Result
from tightspan.text import counted

MOST_ENTRIES = 60
MOST_CASES = 5
HEADINGS = {"rules": ("colliding jobs", "their machines"), "scarcity": ("their jobs", "short machines")}

Proof = Certificate | CostCertificate


@with_read_options
def explain(
    source: Annotated[str, typer.Argument(metavar="RUN|INSTANCE", help="A run's id, or an instance file.")],
    result: Annotated[
        Path | None, typer.Argument(metavar="[RESULT]", help="With an instance: a result or a certificate.")
    ] = None,
    detail: Annotated[bool, typer.Option("--detail", help="Add the proof's prices, case by case.")] = False,
    full: options.Full = False,
    as_json: options.Json = False,
    *,
    reading: ReadOptions,
) -> None:
    """Say why no plan is better, or why the rules leave none, and name the bottleneck.

    The certificate is checked first, and the words claim only what it proves.

    \b
    Examples:
      tightspan explain 12
      tightspan explain jobs.csv result.json --detail
    """
    from tightspan.checker.claims import check_claim

    instance, claim = _load(source, result, reading)
    check_claim(instance, claim)
    found, certificate = _explained(instance, claim)
    # Without a certificate, or against a target below a starting load, the bound rests on no prices.
    priced = certificate if detail and found.kind not in ("none", "starting_load") else None
    if as_json:
        cases = (
            {"cases": [case.to_dict() for case in priced_cases(priced)] if priced else []} if detail else {}
        )
        print_json({**asdict(found), **cases})
        return
    result_words = [reasons.worst_off(claim), reasons.verdict(claim)] if isinstance(claim, Result) else []
    say_wrapped(" ".join(filter(None, [found.reason, found.advice, *result_words])))
    jobs, machines = HEADINGS.get(found.kind, ("bottleneck jobs", "their machines"))
    lines = {
        jobs: _some(found.jobs, full),
        machines: _some(found.machines, full),
        "their rules": _some(found.rules, full, "; "),
    }
    if found.jobs or found.rules:
        say()
        print_fields((label, text) for label, text in lines.items() if text)
    if priced:
        say()
        say_wrapped(how_prices_prove(instance, priced, is_upper=found.kind == "scarcity"))
        _print_prices(priced, full)


def _explained(instance: Instance, claim: Result | Proof) -> tuple[reasons.Explanation, Proof | None]:
    if isinstance(claim, Result):
        objective = "makespan" if claim.status == "infeasible" else claim.objective
        return reasons.explain_result(instance, claim), getattr(claim, OBJECTIVES[objective].certificate)
    if isinstance(claim, CostCertificate):
        return explain_cost(instance, claim), claim
    return reasons.explain(instance, claim), claim


def _print_prices(certificate: Proof, full: bool) -> None:
    cases = priced_cases(certificate)
    for number, case in enumerate(cases if full else islice(cases, MOST_CASES), 1):
        say()
        lines = [(f"case {number}", _some(case.conditions, full, "; "))] if case.conditions else []
        for label, duals in ("prices", case.z), ("limits", case.y):
            entries = [f"{name} = {value}" for name, value in duals.items()]
            lines += [(label, _some(entries, full)), (f"sum of {label}", str(sum(duals.values())))]
        if case.side:
            lines.append(("rules", _some([f"{rule} = {dual}" for rule, dual in case.side.items()], full)))
        print_fields(lines)
    if rest := sum(1 for _ in cases):
        say()
        say(f"Add --full for the other {counted(rest, 'case')}.")


def _some(entries: Sequence[str], full: bool, separator: str = ", ") -> str:
    rest = 0 if full else max(len(entries) - MOST_ENTRIES, 0)
    return separator.join(entries[: len(entries) - rest]) + (f" and {rest:,} more" if rest else "")


def _load(source: str, result: Path | None, reading: ReadOptions) -> tuple[Instance, Result | Proof]:
    if result is not None:
        from tightspan.formats import read_claim, read_one

        if isinstance(claim := read_claim(result), dict):
            raise InputError(
                f"{result} is a schedule alone, and proves no bound; give a result or a certificate"
            )
        return read_one(source, reading), claim
    if not (source.isdecimal() and len(source) < 20):
        raise InputError(f"{source} is no run's id; give an id, or an instance file and its result")
    run = open_client().run(int(source))
    return run.instance, run.require_result()
