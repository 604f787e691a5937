"""One result or run in the terminal."""

from collections.abc import Sequence

from tightspan.cli.output import print_fields, say, say_wrapped
from tightspan.cli.schedule_view import print_schedule
from tightspan.cli.table import Column, print_table
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.records import Attempt, Run
from tightspan.report import facts
from tightspan.report.explain.reasons import explain_result
from tightspan.report.subject import Subject
from tightspan.result import Result
from tightspan.text import duration

LABEL_WIDTH = 14


def print_solved(instance: Instance, result: Result, target: Number | None, *, full: bool) -> None:
    """Print a result that has just been found, for this `target` if the solve had one.

    The estimate and the counts are for those who ask for `full`, or who chose a method by name.
    """
    say_wrapped(f"{instance.name}: {facts.dimensions(instance)}", bold=True)
    effort = Subject(instance, result, target).effort if full or result.method != "auto" else []
    _print_result(instance, result, target, effort, full=full)


def print_run(run: Run, *, full: bool) -> None:
    """Print a stored run, with its failure certificates and its attempts."""
    row = run.row
    say_wrapped(f"run {row['run']}, {row['name']}: {facts.dimensions(run.instance)}", bold=True)
    print_fields([("state", row["state"]), *([("error", row["error"])] if row["error"] else [])], LABEL_WIDTH)
    if run.result:
        details = [*Subject.of_run(run).effort, *facts.handling(row)]
        _print_result(run.instance, run.result, facts.target_of(row), details, full=full)
        _print_failures(run.instance, run.result)
    else:
        print_fields(facts.handling(row), LABEL_WIDTH)
    _print_attempts(run.attempts)


def _print_result(
    instance: Instance, result: Result, target: Number | None, details: Sequence[facts.Fact], *, full: bool
) -> None:
    """Its figures, its schedule and the reason for its bound."""
    explanation = explain_result(instance, result)
    conditions = facts.conditions(instance, result, target)
    print_fields([*facts.outcome(result, target), *conditions, *details], LABEL_WIDTH)
    print_schedule(instance, result, explanation, full=full)
    say()
    for paragraph in filter(None, facts.paragraphs(result, explanation)):
        say_wrapped(paragraph)


def _print_failures(instance: Instance, result: Result) -> None:
    if not result.failures:
        return
    say()
    figures = [Column(title, numeric=True) for title in ("refuted target", "bound", "cases")]
    print_table(
        [Column("failure certificate", numeric=True), "source", *figures],
        [(at, *facts.certificate_row(instance, failure)) for at, failure in enumerate(result.failures, 1)],
    )


def _print_attempts(attempts: Sequence[Attempt]) -> None:
    if not attempts:
        return
    say()
    times = [Column(title, numeric=True) for title in ("started (UTC)", "took")]
    columns = [Column("attempt", numeric=True), Column("worker"), *times, Column("outcome", state=True)]
    print_table(columns, map(_attempt_cells, attempts))
    print_fields(
        (f"attempt {attempt['number']}", attempt["error"]) for attempt in attempts if attempt["error"]
    )


def _attempt_cells(attempt: Attempt) -> tuple[object, ...]:
    began, ended = attempt["started_at"], attempt["finished_at"]
    took = duration((ended - began).total_seconds() if ended else None)
    return attempt["number"], attempt["worker"], f"{began:%F %T}", took, attempt["outcome"] or "running"
