"""The part of a page that shows one result, or one stored run."""

from dataclasses import dataclass
from itertools import islice

from markupsafe import Markup

from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.records import RunRow
from tightspan.report import changes, facts, schedule
from tightspan.report.explain.reasons import explain
from tightspan.report.pages.charts import history_chart, profile_chart
from tightspan.report.pages.markup import render
from tightspan.result import Result
from tightspan.text import duration, listed

SEGMENTS_PER_ROW = 6
"""A row of a table takes about as many bytes as this many segments of a bar."""
MOST_SEGMENTS_OF_A_BAR = 150
PROFILE_FROM = 21  # machines; fewer are seen at once as bars


@dataclass(frozen=True, slots=True)
class Subject:
    """What a section shows. A stored run has a `row`, and may have no result."""

    instance: Instance
    result: Result | None
    target: Number | None
    row: RunRow | None = None


def render_section(subject: Subject, segments: int, *, alone: bool, hidden: bool = False) -> Markup:
    """The section's HTML. Its bars hold about `segments` pieces in all, which is what bounds its size.

    A section that is `alone` on its page also lists each job with its machine.
    """
    instance, result, row = subject.instance, subject.result, subject.row
    return render(
        "run.html",
        row=row,
        name=instance.name,
        dimensions=facts.dimensions(instance),
        view=result and _view(instance, result, subject.target, segments, alone=alone),
        facts=[*(facts.effort(result) if result else []), *(facts.handling(row) if row else [])],
        hidden=hidden,
    )


def _view(
    instance: Instance, result: Result, target: Number | None, segments: int, *, alone: bool
) -> dict[str, object]:
    """What the template shows of a result."""
    explanation, plans = explain(instance, result.certificate), schedule.by_machine(instance, result)
    most_rows = segments // SEGMENTS_PER_ROW
    kinds, shown = schedule.highlights(instance, result, explanation), plans[:most_rows]
    each = min(segments // max(len(shown), 1), MOST_SEGMENTS_OF_A_BAR)
    bars = [schedule.stack(instance, plan, kinds, each) for plan in shown]
    loads, points = [plan.load for plan in plans], schedule.timeline(result)
    groups = schedule.placed_groups(instance, result.assignment) if result.assignment else ()
    placed = ((plan, job) for plan in plans for job in plan.jobs) if alone else ()
    return {
        "tiles": [
            ("status", result.status),
            *facts.figures(result, target),
            ("time", duration(result.seconds)),
        ],
        "conditions": facts.conditions(instance, result, target),
        "paragraphs": facts.paragraphs(result, explanation),
        "instance": instance,
        "bound": result.lower_bound,
        "top": max(loads, default=0),
        "bars": list(zip(shown, bars, strict=True)),
        "legend": schedule.legend(bars),
        "machine_columns": schedule.machine_columns(instance),
        "changes": changes.change_rows(result.changes or ())[:most_rows],
        "change_headings": changes.HEADINGS,
        "change_count": len(result.changes or ()),
        "groups": [(own.rule, listed(own.jobs), listed(own.machines)) for own in islice(groups, most_rows)],
        "jobs": [
            (instance.job_ids[job], plan.name, schedule.time_taken(instance, [job], plan.number))
            for plan, job in islice(placed, most_rows)
        ],
        "profile": profile_chart(loads, result.lower_bound) if len(loads) >= PROFILE_FROM else None,
        "history": history_chart(points) if points else None,
    }
