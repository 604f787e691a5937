"""The page that changes a run and solves it again, by the user's own changes or by a piece of advice."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from itertools import count, zip_longest
from typing import Any, NamedTuple

from anyio import to_thread
from fastapi import APIRouter, Response
from starlette.datastructures import ImmutableMultiDict

from tightspan.client.shared import SharedClient
from tightspan.errors import InputError, collected_warnings
from tightspan.exact import dumps
from tightspan.instance import Instance
from tightspan.records import RunRow
from tightspan.report import facts
from tightspan.report.subject import Subject
from tightspan.server import bodies
from tightspan.server.heavy_work import in_a_process, turns_of
from tightspan.server.pages.fields import chosen_options, form_fields, label, new_batch_name
from tightspan.server.pages.rendering import Posted, Submitting, Visit
from tightspan.server.pages.runs import RunVersion, is_unfinished, subject_of, version_of

router = APIRouter(prefix="/runs/{run}/what-if")

Given = ImmutableMultiDict[str, Any]

ROWS = {
    "pins": ("job", "to"),
    "unpinned": ("unpin",),
    "without": ("without",),
    "added": ("like",),
    "limits": ("machine", "limit", "value"),
}
"""Each kind of change is a list of rows, with these inputs."""
MACHINE_LIMITS = ("max_load", "max_jobs", "min_jobs", "speed", "load")
CAPACITY = "capacity of "
OPTIONS = ("objective", "time_limit", "slack", "max_moves")
ADVICE_SECONDS, MOST_MOVES_SENT = 5, 2000


class Placement(NamedTuple):
    """Where a job is, and where else it may run."""

    machine: str | None
    allowed: Sequence[str]


@router.get("")
async def what_if(visit: Submitting, run: int, whole: bool = False) -> Response:
    """The form of changes. Those entered so far are in the address. The `whole` page has the advice too."""
    row, advice = await to_thread.run_sync(visit.client.row, run), None
    if whole and not is_unfinished(row):
        turn = turns_of(visit.request).advice
        advice = await to_thread.run_sync(_advice, visit.reader, version_of(row), limiter=turn)
    return await to_thread.run_sync(
        partial(_form_page, visit, row, visit.request.query_params, advice=advice)
    )


@router.post("")
def solve_again(visit: Submitting, run: int, form: Posted) -> Response:
    """Queue the changed run, and show it beside this one."""
    row = visit.client.row(run)
    subject = subject_of(visit, row)
    try:
        changes = _advised(subject, form) if "edits" in form else _chosen(subject, form)
        with collected_warnings():
            status = visit.client.variant(run, name=new_batch_name(row["name"]), **changes)
    except InputError as error:
        return _form_page(visit, row, form, error=error)
    return visit.redirect(f"/runs/{visit.client.results(status.batch)[0]['run']}/compare", to=run)


def machine_limits(instance: Instance, machine: str) -> dict[str, Any]:
    """The limits that the machine has, by what a page calls them."""
    details = instance.machine_details(instance.machine_numbers[machine])
    capacities = {CAPACITY + name: most for name, most in details.get("capacity", {}).items()}
    return {label(limit): details[limit] for limit in MACHINE_LIMITS if limit in details} | capacities


def _form_page(
    visit: Visit, row: RunRow, given: Given, error: InputError | None = None, advice: object = None
) -> Response:
    rows = {kind: _rows(given, kind) for kind in ROWS}
    subject = subject_of(visit, row, "plan" if rows["pins"] else "instance")
    instance = subject.instance
    capacities = [CAPACITY + resource.name for resource in instance.resources]
    return visit.page(
        "what_if.html",
        status_code=422 if error else 200,
        row=row,
        instance=instance,
        given=given,
        rows={kind: [*rows[kind], ("",) * len(inputs)] for kind, inputs in ROWS.items()},
        placements=_placements(subject, [job for job, _ in rows["pins"]]),
        pinned=[job for job, pin in zip(instance.job_ids, instance.pins, strict=False) if pin is not None],
        limits={limit: label(limit) for limit in MACHINE_LIMITS} | {name: name for name in capacities},
        present={
            machine: machine_limits(instance, machine)
            for machine, *_ in rows["limits"]
            if machine in instance.machine_numbers
        },
        fields=form_fields(OPTIONS, given, {"objective": row["objective"], "time_limit": row["time_limit"]}),
        noun=facts.nouns(row["objective"])[0],
        advice=advice,
        advice_seconds=ADVICE_SECONDS,
        error=error,
    )


def _rows(given: Given, kind: str) -> list[tuple[str, ...]]:
    """The rows that say something. An address may leave out the inputs that are empty in all of them."""
    rows = zip_longest(*(map(str, given.getlist(name)) for name in ROWS[kind]), fillvalue="")
    return [row for row in rows if any(row)]


def _placements(subject: Subject, jobs: Sequence[str]) -> dict[str, Placement]:
    instance, wanted = subject.instance.unpinned, set(jobs)
    return {
        name: Placement(
            subject.assignment.get(name), [instance.machines[at] for at in instance.eligible(job)]
        )
        for job, name in enumerate(instance.job_ids if wanted else ())
        if name in wanted
    }


def _chosen(subject: Subject, given: Given) -> dict[str, Any]:
    """The keywords of `Client.variant` for the user's own changes."""
    pins, edits = _pins(subject, _rows(given, "pins"))
    names = set(subject.instance.machines)
    for (model,) in _rows(given, "added"):
        names.add(name := next(name for copy in count(2) if (name := f"{model} ({copy})") not in names))
        edits.append({"kind": "add_machine", "machine": model, "name": name})
    options = chosen_options((*OPTIONS, "max_cost"), given)
    if given.get("afresh"):
        options["keep"] = None
    elif subject.assignment and not subject.instance.has_costs and options.keys() & {"slack", "max_moves"}:
        options["keep"] = subject.assignment
    return {
        "pins": {job: None for (job,) in _rows(given, "unpinned")} | pins,
        "machines": _limits(subject.instance, _rows(given, "limits")),
        "without": [machine for (machine,) in _rows(given, "without")],
        "edits": edits,
        **options,
    }


def _pins(subject: Subject, rows: Sequence[tuple[str, ...]]) -> tuple[dict[str, str], list[dict[str, str]]]:
    """Each job's machine, and the edits that allow a job where it could not run before."""
    placements, pins, edits = _placements(subject, [job for job, _ in rows]), dict[str, str](), []
    for job, chosen in rows:
        if job not in placements:
            raise InputError(f"there is no job {job!r}; correct its name" if job else "choose the job to pin")
        if not (machine := chosen or placements[job].machine):
            raise InputError(f"choose the machine on which {job!r} must run")
        if pins.setdefault(job, machine) != machine:
            raise InputError(f"{job!r} is pinned to two machines; keep one")
        if machine not in placements[job].allowed:
            edits.append({"kind": "allow", "job": job, "machine": machine})
    return pins, edits


def _limits(instance: Instance, rows: Sequence[tuple[str, ...]]) -> Mapping[str, Mapping[str, Any]]:
    machines: dict[str, dict[str, Any]] = defaultdict(dict)
    for machine, limit, text in rows:
        if not limit:
            raise InputError("choose the limit to change")
        for name in [machine] if machine else instance.machines:
            if limit.startswith(CAPACITY):
                machines[name].setdefault("capacity", {})[limit.removeprefix(CAPACITY)] = text.strip() or None
            else:
                machines[name][limit] = text.strip() or None
    return machines


def _advised(subject: Subject, given: Given) -> dict[str, Any]:
    """The keywords of `Client.variant` for a piece of advice, whose own plan is the start."""
    edits, moves = (bodies.parse_json(str(given.get(name, ""))) for name in ("edits", "moves"))
    start = {"initial": {**subject.assignment, **moves}} if moves and isinstance(moves, dict) else {}
    return {"edits": edits, **start}


@lru_cache(maxsize=32)
def _advice(client: SharedClient, version: RunVersion) -> dict[str, Any]:
    return in_a_process(_find_advice, client, version[0])


def _find_advice(client: SharedClient, run: int) -> dict[str, Any]:
    """The verdict, and each piece with the values of the form that applies it."""
    from tightspan import advise

    subject = Subject.of_run(stored := client.run(run))
    plan = subject.assignment
    found = advise(subject.instance, ADVICE_SECONDS, objective=stored.row["objective"], initial=plan or None)
    pieces = []
    for advice in found:
        moves = {
            job: machine for job, machine in (advice.assignment or {}).items() if plan.get(job) != machine
        }
        pieces.append(
            {
                **{name: getattr(advice, name) for name in ("description", "assumption", "value", "gain")},
                "edits": dumps([edit.to_dict() for edit in advice.edits]),
                "moves": dumps(moves) if len(moves) <= MOST_MOVES_SENT else "",
            }
        )
    return {"verdict": found.verdict, "pieces": pieces}
