"""A run beside an earlier one: what was changed, the two answers, and the jobs that move."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from fastapi import APIRouter, Response

from tightspan.instance import Instance
from tightspan.model import Columns
from tightspan.objectives import OBJECTIVES
from tightspan.report import facts
from tightspan.report.pages.result_view import Listing, ResultView
from tightspan.report.schedule import rule_groups
from tightspan.report.subject import Subject
from tightspan.result import Result
from tightspan.server.pages.rendering import ROWS_OF_A_PAGE, PageNumber, Pager, Visiting
from tightspan.server.pages.runs import headline, is_slow, is_unfinished, live_view, subject_of
from tightspan.server.pages.what_if import machine_limits
from tightspan.text import brief, counted, listed

router = APIRouter(prefix="/runs/{run}")


@router.get("/compare")
def compare(visit: Visiting, run: int, to: int, page: PageNumber = 1, whole: bool = False) -> Response:
    """This run beside an earlier one. It is live until this one ends."""
    row, earlier = visit.client.row(run), visit.client.row(to)
    if is_unfinished(row):
        return visit.page("compare_runs.html", row=row, earlier=earlier, live=live_view(visit, row))
    if (is_slow(row) or is_slow(earlier)) and not whole:
        return visit.page("compare_runs.html", row=row, earlier=earlier, headline=headline(row))
    before, after = subject_of(visit, earlier, "proofs"), subject_of(visit, row, "proofs")
    loads: list[Mapping[str, Any]] = [(side.result and side.result.loads) or {} for side in (before, after)]
    machines = [(name, loads[0].get(name), loads[1].get(name)) for name in {**loads[0], **loads[1]}]
    machines.sort(key=lambda machine: max(machine[1] or 0, machine[2] or 0), reverse=True)
    pager, moves = Pager.within(page, len(machines)), _moves(before, after)
    return visit.page(
        "compare_runs.html",
        row=row,
        earlier=earlier,
        views=[side.result and ResultView(side, side.result, 0, 0) for side in (before, after)],
        differences=list(_differences(before.instance, after.instance)),
        machines=machines[pager.start : pager.stop],
        top=max((load for side in loads for load in side.values()), default=0),
        pager=pager,
        moves=moves,
        outcome=_outcome(before.result, after.result, moves.total),
    )


def _outcome(before: Result | None, after: Result | None, moves: int) -> tuple[str, str]:
    """The style and the words of what the change did."""
    if after is None or after.value is None:
        is_proven = after is not None and after.status == "infeasible"
        return "warning", "There is no plan." if is_proven else "No plan was found."
    noun = facts.nouns(after.objective)[0]
    if before is None or before.value is None:
        return "good", f"There is now a plan, and its {noun} is {brief(after.value)}."
    moving = f"{counted(moves, 'job')} {'moves' if moves == 1 else 'move'}" if moves else "no job moves"
    if before.objective != after.objective:
        return "", f"The two seek different things, and {moving}."
    if before.value == after.value:
        return "", f"The {noun} stays at {brief(after.value)}, and {moving}."
    rises = after.value > before.value
    style = "good" if rises == OBJECTIVES[after.objective].is_maximised else "warning"
    change = f"{'rises' if rises else 'falls'} from {brief(before.value)} to {brief(after.value)}"
    return style, f"The {noun} {change}, and {moving}."


def _differences(before: Instance, after: Instance) -> Iterator[facts.Fact]:
    """How the second instance's machines, limits, pins and rules differ from the first's."""
    for title, first, second in (("taken away", before, after), ("added", after, before)):
        if names := [name for name in first.machines if name not in second.machine_numbers]:
            yield title, listed(names)
    changed = defaultdict(list)
    for name in before.machines:
        if name in after.machine_numbers:
            old, new = (machine_limits(side, name) for side in (before, after))
            for limit in {**old, **new}:
                if old.get(limit) != new.get(limit):
                    changed[limit, old.get(limit), new.get(limit)].append(name)
    for (limit, old_value, new_value), names in list(changed.items())[:ROWS_OF_A_PAGE]:
        yield limit, f"{_limit_text(new_value)} on {listed(names)} (was {_limit_text(old_value)})"
    if before.max_cost != after.max_cost:
        yield "max cost", f"{_limit_text(after.max_cost)} (was {_limit_text(before.max_cost)})"
    old_pins, new_pins = _pins(before), _pins(after)
    if pinned := [f"{job} to {machine}" for job, machine in new_pins.items() if old_pins.get(job) != machine]:
        yield "pinned", listed(pinned)
    if freed := [job for job in old_pins if job not in new_pins]:
        yield "no longer pinned", listed(freed)
    if allowed := list(_newly_allowed(before.unpinned, after.unpinned)):
        yield "now allowed", listed(allowed)
    if before.job_ids == after.job_ids:
        kept = set(rule_groups(after))
        for rule, jobs in [group for group in rule_groups(before) if group not in kept][:ROWS_OF_A_PAGE]:
            yield "rule dropped", f"{rule}: {listed([before.job_ids[job] for job in jobs])}"


def _newly_allowed(before: Columns, after: Columns) -> Iterator[str]:
    """Such as "a on B". Jobs share their sets of machines, so each pair of sets is compared once."""

    @cache
    def added(old_set: int, new_set: int) -> list[str]:
        old = {before.machines[at] for at in before.machine_sets[old_set]}
        new = (after.machines[at] for at in after.machine_sets[new_set])
        return [name for name in new if name not in old and name in before.machine_numbers]

    if before.job_ids == after.job_ids:
        for job, *sets in zip(before.job_ids, before.set_of_job, after.set_of_job, strict=True):
            yield from (f"{job} on {machine}" for machine in added(*sets))


def _limit_text(value: Any) -> str:
    return "not set" if value is None else brief(value)


def _pins(instance: Instance) -> dict[str, str]:
    pins = zip(instance.job_ids, instance.pins, strict=False)
    return {job: instance.machines[pin] for job, pin in pins if pin is not None}


def _moves(before: Subject, after: Subject) -> Listing:
    old, new = before.assignment, after.assignment
    moved = [(job, old[job], machine) for job, machine in new.items() if old.get(job, machine) != machine]
    return Listing("Jobs that move", "move", ("job", "from", "to"), moved[: 4 * ROWS_OF_A_PAGE], len(moved))
