"""Bringing data: files, pasted cells or an example; then how they were read, to correct and to solve."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from importlib.resources import files
from pathlib import PurePath
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from fastapi import APIRouter, Response
from starlette.datastructures import UploadFile

from tightspan.client.intake import batch_name
from tightspan.client.options import BatchOptions, Limits
from tightspan.client.submissions import NAMING_FILES, Submission
from tightspan.diagnostics import Diagnostic
from tightspan.errors import InputError, NotFoundError, collected_warnings
from tightspan.formats import ReadOptions
from tightspan.formats.previews import ROLE_OPTIONS, Preview, preview
from tightspan.options import SolveOptions
from tightspan.report import facts
from tightspan.server import bodies
from tightspan.server.pages.fields import ROLES, chosen_options, form_fields
from tightspan.server.pages.rendering import Posted, Visit, Visiting

router = APIRouter()

FIRST_ROWS, FIRST_COLUMNS, LATEST_BATCHES, MOST_EDITED_BYTES = 8, 40, 5, 200_000
ROLE, CAPACITY = "role:", "capacity:"
"""Before a column's name, these make the names of its inputs."""

LIMITS = (
    "machines",
    "max_load",
    "max_jobs",
    "min_jobs",
    "without",
    "fill",
    "spread_over",
    "cost_map",
    "max_cost",
)
GOAL = ("objective", "time_limit")
_PLACED = {*LIMITS, *GOAL, *NAMING_FILES, *ROLE_OPTIONS.values(), "sheet"}
MORE_READING = [option.name for option in fields(ReadOptions) if option.name not in _PLACED]
MORE_SOLVING = [
    option.name for option in (*fields(SolveOptions), *fields(BatchOptions)) if option.name not in _PLACED
]
_FILE_NAMES = {"machines_file": "machine|node|host|server|worker", "costs_file": "cost"}
"""Among several files, one whose name says so is taken for such a file, until the user says otherwise."""


class Example(NamedTuple):
    """Files in the folder `examples`, and the choices that go with them."""

    title: str
    about: str
    files: Sequence[str]
    choices: Mapping[str, str]


EXAMPLES = {
    "shop": Example(
        "A machine shop",
        "Each order can run on certain machines. When can the week's work be done?",
        ["orders.csv"],
        {},
    ),
    "cluster": Example(
        "A database cluster",
        "Balance the CPU, keep every disk below 85%, and put a shard's copies in different zones.",
        ["shards.csv", "nodes.csv"],
        {
            "role:cpu": "size",
            "role:shard": "apart",
            "role:disk": "resource",
            "machines_file": "nodes.csv",
            "fill": "disk=0.85",
            "spread_over": "zone",
        },
    ),
    "reviews": Example(
        "Reviewers for papers",
        "Meet as many bids as possible, while nobody reads more than 60 pages.",
        ["bids.csv"],
        {
            "role:paper": "job",
            "role:reviewer": "machines",
            "role:pages": "size",
            "role:bid": "cost",
            "cost_map": "yes=0,maybe=1,no=4",
            "max_load": "60",
            "objective": "cost",
        },
    ),
    "tests": Example(
        "A test suite",
        "Split the tests over four CI runners, so that the slowest ends as early as it can.",
        ["tests.csv"],
        {"machines": "4"},
    ),
}


@router.get("/")
def start(visit: Visiting) -> Response:
    """Where data comes in. A viewer has nothing to do here."""
    if not visit.client.caller.may_submit:
        return visit.redirect("/batches")
    latest = visit.client.page_batches(LATEST_BATCHES, owner=visit.client.caller.name, newest_first=True)
    return visit.page("start.html", examples=EXAMPLES, batches=latest.items)


@router.post("/uploads")
def receive(visit: Visiting, form: Posted) -> Response:
    """Store the files and the text, alone or with those of an earlier upload, and show how they are read."""
    stored = visit.client.upload(str(form["upload"])) if form.get("upload") else {}
    choices = dict(parse_qsl(str(form.get("choices", ""))))
    if example := EXAMPLES.get(str(form.get("example"))):
        folder = files("tightspan.server.pages") / "examples"
        stored, choices = (
            {name: (folder / name).read_bytes() for name in example.files},
            dict(example.choices),
        )
    if text := str(form.get("text", "")):
        stored[str(form.get("file", "pasted"))] = text.encode(errors="backslashreplace")
    earlier = set(stored)
    for file in form.getlist("files"):
        if isinstance(file, UploadFile) and file.filename:
            # A file that is sent again, once mended, takes the place of its first version.
            stored[file.filename if file.filename in earlier else file.filename] = file.file.read()
    if not stored:
        raise InputError("nothing was sent; choose a file, or paste some cells")
    for option, pattern in _FILE_NAMES.items():
        named = [
            name
            for name in stored
            if re.search(pattern, name, re.IGNORECASE) and name not in choices.values()
        ]
        if (
            len(named) == 1
            and named[0] not in earlier
            and len(stored) > 1 + len(choices.keys() & _FILE_NAMES)
        ):
            choices.setdefault(option, named[0])
    return visit.redirect(f"/uploads/{visit.client.store_upload(stored)}", **choices)


@router.get("/uploads/{upload}")
def reading(visit: Visiting, upload: str) -> Response:
    """How the files are read under the choices in the address."""
    return _reading_page(visit, upload, visit.request.query_params)


@router.post("/uploads/{upload}")
def solve(visit: Visiting, upload: str, form: Posted) -> Response:
    """Submit the files. One run opens on its own page, and several on their batch's."""
    visit.client.caller.require_may_submit()
    try:
        submission = _submission(visit, visit.client.upload(upload), form)
        stem = PurePath(submission.inputs[0].name).stem[:60]
        name = str(form.get("name", "")).strip() or f"{stem}-{batch_name(None)}"
        with collected_warnings():  # the page showed them
            status = visit.client.accept(replace(submission, name=name)).status
    except NotFoundError:
        raise
    except InputError as error:
        return _reading_page(visit, upload, form, error)
    assert status
    if status.total > 1:
        return visit.redirect(f"/batches/{status.batch}")
    return visit.redirect(f"/runs/{visit.client.results(status.batch)[0]['run']}")


def _submission(visit: Visit, stored: Mapping[str, bytes], given: Mapping[str, Any]) -> Submission:
    names = (*LIMITS, *GOAL, *NAMING_FILES, *MORE_READING, *MORE_SOLVING, "sheet")
    options = chosen_options(names, given) | _role_options(given)
    submission = Submission(
        None, options, stored, max_bytes=(visit.client.transport.limits or Limits()).request_bytes
    )
    if not submission.inputs:
        raise InputError("no file is left to hold the jobs; set one of the choices under Files back to none")
    return submission


def _role_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The reading options that give the columns their chosen roles."""
    options: dict[str, Any] = {}
    for name, role in given.items():
        if name.startswith(ROLE) and (option := ROLE_OPTIONS.get(str(role))):
            column = name.removeprefix(ROLE)
            capacity = str(given.get(CAPACITY + column, "")).strip() if role == "resource" else ""
            if option in bodies.REPEATABLE:
                options.setdefault(option, []).append(f"{column}={capacity}" if capacity else column)
            elif options.setdefault(option, column) != column:
                raise InputError(
                    f"{options[option]!r} and {column!r} both have the role “{ROLES[role]}”; keep one"
                )
    return options


def _read(
    visit: Visit, stored: Mapping[str, bytes], given: Mapping[str, Any]
) -> tuple[list[str], str, Preview]:
    """The files of jobs, the one to show, and how it is read, with every row that has a fault."""
    try:
        submission, error = _submission(visit, stored, given), None
        options = submission.read_options
    except InputError as fault:  # the table must still show, since the fix may be one of its choices
        submission, options, error = _submission(visit, stored, {}), ReadOptions(), fault
    names = [file.name for file in submission.inputs]
    shown = str(given["show"]) if given.get("show") in names else names[0]
    found = preview(submission.file(shown), options, FIRST_ROWS)
    columns = {ROLE + column.name for column in found.columns}
    if columns and (stale := {name for name in given if name.startswith(ROLE)} - columns):  # of another sheet
        return _read(visit, stored, {name: value for name, value in given.items() if name not in stale})
    last = max((row for row, _ in _wrong_cells(found, shown)), default=0)
    if found.row_numbers and last > found.row_numbers[-1]:
        found = preview(submission.file(shown), options, last)
    found.error = error or found.error
    return names, shown, found


def _wrong_cells(found: Preview, file: str) -> set[tuple[int, str | int | None]]:
    """The row and the column of each fault that has a row. One without a column is about the whole row."""
    places = (fault.place for fault in (found.error.diagnostics if found.error else ()) if fault.file == file)
    return {(row, place.column) for place in places if (row := place.row or place.line)}


def _reading_page(
    visit: Visit, upload: str, given: Mapping[str, Any], refusal: InputError | None = None
) -> Response:
    stored = visit.client.upload(upload)
    names, shown, found = _read(visit, stored, given)
    error, wrong = found.error or refusal, _wrong_cells(found, shown)
    wrong_rows, wrong_columns = ({cell[part] for cell in wrong} for part in (0, 1))
    faults: Sequence[Diagnostic] = error.diagnostics if error else ()
    choices = {option: {"": "None", **{name: name for name in stored}} for option in NAMING_FILES}
    choices["sheet"] = {"": "Automatic", **{name: name for name in found.sheets}}
    sources = [*(["sheet"] if found.sheets[1:] else []), *(NAMING_FILES if len(stored) > 1 else [])]
    return visit.page(
        "reading.html",
        status_code=422 if refusal else 200,
        upload=upload,
        given=given,
        names=names,
        shown=shown,
        found=found,
        summary=found.instance and [facts.dimensions(found.instance), facts.rules(found.instance)],
        faults=faults,
        warnings=[diagnostic for warning in found.warnings for diagnostic in warning.diagnostics],
        named={option for fault in faults for option in fault.options},
        wrong=wrong,
        columns=[
            (at, column)
            for at, column in enumerate(found.columns)
            if at < FIRST_COLUMNS or column.name in wrong_columns
        ],
        rows=[
            (number, cells)
            for at, (number, cells) in enumerate(zip(found.row_numbers, found.rows, strict=True))
            if at < FIRST_ROWS or number in wrong_rows
        ],
        roles=ROLES,
        single_roles=[role for role, option in ROLE_OPTIONS.items() if option not in bodies.REPEATABLE],
        sources=form_fields(sources, given, choices=choices),
        limits=form_fields(LIMITS, given),
        more_reading=form_fields(MORE_READING, given),
        goal=form_fields(GOAL, given),
        more_solving=form_fields(MORE_SOLVING, given),
        text=_editable(stored[shown]),
    )


def _editable(content: bytes) -> str | None:
    """A small file's text, which can be mended on the page."""
    try:
        return (
            content.decode("utf-8-sig")
            if len(content) <= MOST_EDITED_BYTES and b"\0" not in content
            else None
        )
    except UnicodeDecodeError:
        return None
