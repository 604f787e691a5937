"""Changing a run and solving it again, and two runs side by side."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from fastapi import APIRouter, Response
from starlette.datastructures import ImmutableMultiDict

from tightspan.errors import ForbiddenError, InputError
from tightspan.instance import Instance
from tightspan.report import facts
from tightspan.report.pages.result_view import Listing, ResultView
from tightspan.report.subject import Subject
from tightspan.server.pages.fields import chosen_options, form_fields, label
from tightspan.server.pages.rendering import ROWS_OF_A_PAGE, PageNumber, Pager, Posted, Visit, Visiting
from tightspan.server.pages.runs import is_unfinished, live_view, subject_of
from tightspan.text import brief, listed

router = APIRouter(prefix="/runs/{run}")

Given = ImmutableMultiDict[str, Any]

ROWS = {
    "pins": ("job", "to"),
    "unpinned": ("unpin",),
    "without": ("without",),
    "limits": ("machine", "limit", "value"),
}
"""Each kind of change is a list of rows, with these inputs."""
MACHINE_LIMITS = ("max_load", "max_jobs", "min_jobs", "speed", "load")
CAPACITY = "capacity of "
OPTIONS = ("objective", "time_limit", "slack", "max_moves")


@router.get("/what-if")
def what_if(visit: Visiting, run: int) -> Response:
    """The form of changes. Those entered so far are in the address."""
    return _form_page(visit, run, visit.request.query_params)


@router.post("/what-if")
def solve_again(visit: Visiting, run: int, form: Posted) -> Response:
    """Queue the changed run, and show it beside this one."""
    try:
        changes = _variant(subject_of(visit, visit.client.row(run)), form)
        status = visit.client.variant(run, **changes)
    except ForbiddenError:
        raise
    except InputError as error:
        return _form_page(visit, run, form, error)
    (row,) = visit.client.results(status.batch)
    return visit.redirect(f"/runs/{row['run']}/compare", to=run)


@router.get("/compare")
def compare(visit: Visiting, run: int, to: int, page: PageNumber = 1) -> Response:
    """This run beside an earlier one. It is live until this one ends."""
    row, earlier = visit.client.row(run), visit.client.row(to)
    if is_unfinished(row):
        return visit.page("compare_runs.html", row=row, earlier=earlier, live=live_view(visit, row))
    before, after = subject_of(visit, earlier), subject_of(visit, row)
    loads: list[Mapping[str, Any]] = [(side.result and side.result.loads) or {} for side in (before, after)]
    machines = [(name, loads[0].get(name), loads[1].get(name)) for name in {**loads[0], **loads[1]}]
    machines.sort(key=lambda machine: max(machine[1] or 0, machine[2] or 0), reverse=True)
    pager = Pager.within(page, len(machines))
    return visit.page(
        "compare_runs.html",
        row=row,
        earlier=earlier,
        live=None,
        views=[side.result and ResultView(side, side.result, 0, 0) for side in (before, after)],
        differences=list(_differences(before.instance, after.instance)),
        machines=machines[pager.start : pager.stop],
        top=max((load for side in loads for load in side.values()), default=0),
        pager=pager,
        moves=_moves(before, after),
    )


def _form_page(visit: Visit, run: int, given: Given, error: InputError | None = None) -> Response:
    row = visit.client.row(run)
    instance = subject_of(visit, row).instance
    usual = {"objective": row["objective"], "time_limit": row["time_limit"]}
    capacities = [CAPACITY + resource.name for resource in instance.resources]
    return visit.page(
        "what_if.html",
        status_code=422 if error else 200,
        row=row,
        instance=instance,
        given=given,
        rows={kind: [*_rows(given, kind), [""] * len(inputs)] for kind, inputs in ROWS.items()},
        pinned=[job for job, pin in zip(instance.job_ids, instance.pins, strict=False) if pin is not None],
        limits={limit: label(limit) for limit in MACHINE_LIMITS} | {name: name for name in capacities},
        fields=form_fields(OPTIONS, given, usual),
        error=error,
    )


def _rows(given: Given, kind: str) -> list[list[str]]:
    """The rows that say something. A link may give only the first inputs of one."""
    columns = [given.getlist(name) for name in ROWS[kind]]
    rows = (
        [str(column[at]) if at < len(column) else "" for column in columns] for at in range(len(columns[0]))
    )
    return [row for row in rows if any(row)]


def _variant(subject: Subject, given: Given) -> dict[str, Any]:
    """The keywords of `Client.variant`."""
    plan = (subject.result and subject.result.assignment) or {}
    pins: dict[str, str | None] = {job: None for (job,) in _rows(given, "unpinned")}
    for job, machine in _rows(given, "pins"):
        if not job or not (machine or job in plan):
            raise InputError(
                f"there is no job {job!r} in the plan; choose a job and a machine"
                if job
                else "choose the job to pin"
            )
        pins[job] = machine or plan[job]
    machines: dict[str, dict[str, Any]] = defaultdict(dict)
    for machine, limit, text in _rows(given, "limits"):
        if not limit:
            raise InputError("choose the limit to change")
        for name in [machine] if machine else subject.instance.machines:
            if limit.startswith(CAPACITY):
                machines[name].setdefault("capacity", {})[limit.removeprefix(CAPACITY)] = text.strip() or None
            else:
                machines[name][limit] = text.strip() or None
    options = chosen_options(OPTIONS, given)
    if given.get("max_cost"):
        options["max_cost"] = given["max_cost"]
    if given.get("afresh"):
        options["keep"] = None
    elif plan and options.keys() & {"slack", "max_moves"}:
        options["keep"] = plan
    without = [machine for (machine,) in _rows(given, "without")]
    return {"pins": pins, "machines": machines, "without": without, **options}


def _differences(before: Instance, after: Instance) -> Iterator[facts.Fact]:
    """How the second instance's machines, limits and pins differ from the first's."""
    for title, first, second in (("taken away", before, after), ("added", after, before)):
        if names := [name for name in first.machines if name not in second.machine_numbers]:
            yield title, listed(names)
    changed = defaultdict(list)
    for name in before.machines:
        if name in after.machine_numbers:
            old, new = (_limits(side, name) for side in (before, after))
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


def _limits(instance: Instance, machine: str) -> dict[str, Any]:
    details = instance.machine_details(instance.machine_numbers[machine])
    capacities = {CAPACITY + name: most for name, most in details.get("capacity", {}).items()}
    return {label(limit): details[limit] for limit in MACHINE_LIMITS if limit in details} | capacities


def _limit_text(value: Any) -> str:
    return "not set" if value is None else brief(value)


def _pins(instance: Instance) -> dict[str, str]:
    pins = zip(instance.job_ids, instance.pins, strict=False)
    return {job: instance.machines[pin] for job, pin in pins if pin is not None}


def _moves(before: Subject, after: Subject) -> Listing:
    old, new = ((side.result and side.result.assignment) or {} for side in (before, after))
    moved = [(job, old[job], machine) for job, machine in new.items() if old.get(job, machine) != machine]
    return Listing("Jobs that move", "move", ("job", "from", "to"), moved[: 4 * ROWS_OF_A_PAGE], len(moved))
