"""The part of a page that shows one run."""

from dataclasses import dataclass

from markupsafe import Markup

from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.records import Run
from tightspan.report import facts
from tightspan.report.explain.reasons import Explanation, explain, verdict
from tightspan.report.pages.charts import Lines, history_chart, profile_chart, share
from tightspan.report.pages.markup import render
from tightspan.report.pages.schedule import MachinePlan, Segment, by_machine, marked_jobs, stack, timeline
from tightspan.result import Result
from tightspan.text import duration

FEWEST_SEGMENTS = 6
MOST_SEGMENTS = 150
PROFILE_FROM = 21  # machines; fewer are seen at once as bars


@dataclass(frozen=True, slots=True)
class _View:
    tiles: list[facts.Fact]
    explanation: Explanation
    verdict: str
    bars: list[tuple[MachinePlan, list[Segment]]]
    has_marks: bool
    top: Number
    bound_at: float
    profile: Lines | None
    history: Lines | None


def run_section(run: Run, segments: int, *, hidden: bool) -> Markup:
    """The bars hold about `segments` pieces in all, which is what bounds the section's size."""
    return render(
        "run.html",
        row=run.row,
        view=run.result and _view(run.instance, run.result, segments),
        facts=[*(facts.effort(run.result) if run.result else []), *facts.handling(run.row)],
        hidden=hidden,
    )


def _view(instance: Instance, result: Result, segments: int) -> _View:
    explanation, plans = explain(instance, result.certificate), by_machine(instance, result)
    marked, shown = marked_jobs(instance, explanation), plans[: segments // FEWEST_SEGMENTS]
    each = min(segments // max(len(shown), 1), MOST_SEGMENTS)
    loads, points = [plan.load for plan in plans], timeline(result)
    top = max(loads, default=0)
    return _View(
        tiles=[("status", result.status), *facts.outcome(result)[1:], ("time", duration(result.seconds))],
        explanation=explanation,
        verdict=verdict(result),
        bars=[(plan, stack(instance, plan, marked, each)) for plan in shown],
        has_marks=bool(marked),
        top=top,
        bound_at=share(result.lower_bound, top),
        profile=profile_chart(loads, result.lower_bound) if len(loads) >= PROFILE_FROM else None,
        history=history_chart(points) if points else None,
    )
