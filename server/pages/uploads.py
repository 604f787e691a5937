"""The pages that take files, pasted cells or an example, show how they were read, and submit them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import resources
from pathlib import PurePosixPath
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode

from anyio import to_thread
from fastapi import APIRouter, Response
from starlette.datastructures import UploadFile

from tightspan.client.shared import SharedClient
from tightspan.diagnostics import Diagnostic
from tightspan.errors import InputError, collected_warnings
from tightspan.formats.previews import ROLE_OPTIONS
from tightspan.server import bodies
from tightspan.server.heavy_work import in_turn
from tightspan.server.pages import reading
from tightspan.server.pages.fields import FILE_ROLES, ROLES, form_fields, new_batch_name
from tightspan.server.pages.reading import FILE, LEFT_OUT, Choices
from tightspan.server.pages.rendering import Posted, PostedFiles, Submitting, Visit, Visiting
from tightspan.server.uploads import unused_name

router = APIRouter()

LATEST_RUNS = 5
PASTED = "pasted cells"


class Example(NamedTuple):
    """Files in the folder `examples`, and the choices that go with them."""

    title: str
    about: str
    files: Sequence[str]
    choices: Choices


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
            "file:nodes.csv": "machines_file",
            "role:copy": "job",
            "role:cpu": "size",
            "role:shard": "apart",
            "role:disk": "resource",
            "fill:disk": "85",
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
            "cost:yes": "0",
            "cost:maybe": "1",
            "cost:no": "4",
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
    latest = visit.client.results(owner=visit.client.caller.name, sort="-run", limit=LATEST_RUNS, exact=True)
    return visit.page("start.html", examples=EXAMPLES, runs=latest)


@router.post("/uploads")
def receive(visit: Submitting, form: PostedFiles) -> Response:
    """Store the files and the text, alone or with those of an earlier upload, and show how they are read."""
    files = visit.client.upload(str(form["upload"])) if form.get("upload") else {}
    choices = dict(parse_qsl(str(form.get("choices", ""))))
    if example := EXAMPLES.get(str(form.get("example"))):
        folder = resources.files(__package__) / "examples"
        files, choices = {name: (folder / name).read_bytes() for name in example.files}, {**example.choices}
    if text := str(form.get("text", "")):
        files[str(form.get("file", PASTED))] = text.encode(errors="backslashreplace")
    sent: dict[str, bytes] = {}
    for file in form.getlist("files"):
        if isinstance(file, UploadFile) and file.filename:
            sent[unused_name(file.filename, sent)] = file.file.read()
    new = {name: content for name, content in sent.items() if name not in files}
    files |= sent  # a file that is sent again, once mended, takes the place of its first version
    if not files:
        raise InputError("nothing was sent; choose a file, or paste some cells")
    if 1 < len(files) <= len(FILE_ROLES):
        guessed = reading.guessed_roles(new)
        choices |= {name: role for name, role in guessed.items() if role not in choices.values()}
    return visit.redirect(f"/uploads/{visit.client.store_upload(files)}", **choices)


@router.get("/uploads/{upload}")
async def show_reading(visit: Submitting, upload: str) -> Response:
    """How the files are read under the choices in the address."""
    files = await to_thread.run_sync(visit.client.upload, upload)
    return await _reading_page(visit, upload, files, dict(visit.request.query_params))


@router.post("/uploads/{upload}")
async def solve(visit: Submitting, upload: str, form: Posted) -> Response:
    """Submit the files. One run opens on its own page, and several on their batch's."""
    files = await to_thread.run_sync(visit.client.upload, upload)
    choices = {name: str(value) for name, value in form.items() if value}
    try:
        path = await in_turn(
            visit.request, files.values(), _submit, visit.client, files, choices, visit.max_bytes
        )
    except InputError as refusal:
        return await _reading_page(visit, upload, files, choices, refusal.diagnostics)
    return visit.redirect(path)


def _submit(client: SharedClient, files: Mapping[str, bytes], choices: Choices, max_bytes: int) -> str:
    """Returns the path of the page to go on to."""
    submission = reading.submission_of(files, choices, max_bytes)
    name = choices.get("name", "").strip() or new_batch_name(PurePosixPath(submission.inputs[0].name).stem)
    with collected_warnings():  # the page showed them
        status = client.accept(replace(submission, name=name)).status
    assert status
    if status.total > 1:
        return f"/batches/{status.batch}"
    return f"/runs/{client.results(status.batch)[0]['run']}"


async def _reading_page(
    visit: Visit,
    upload: str,
    files: Mapping[str, bytes],
    choices: Choices,
    refusal: Sequence[Diagnostic] = (),
) -> Response:
    read = await in_turn(
        visit.request, files.values(), reading.read_upload, files, choices, visit.max_bytes, refusal
    )
    sheets = read.files[0].found.sheets
    lists = {
        "sheet": sheets[1:] and {"": "Automatic", **{name: name for name in sheets}},
        "spread_over": read.labels and {"": "Nothing", **{name: name for name in read.labels}},
    }
    field_roles = () if read.files[0].columns else reading.FIELD_ROLES
    offered = {name: names for name, names in lists.items() if names}
    return visit.page(
        "reading.html",
        status_code=422 if refusal else 200,
        upload=upload,
        given=choices,
        carried=urlencode(choices),
        read=read,
        named={option for fault in read.faults for option in fault.options},
        file_roles={"": "Jobs", **FILE_ROLES, LEFT_OUT: "Leave out"},
        files={name: choices.get(FILE + name, "") for name in files},
        roles=ROLES,
        single_roles=[role for role, option in ROLE_OPTIONS.items() if option not in bodies.REPEATABLE],
        lists={field.name: field for field in form_fields(offered, choices, choices=offered)},
        limits=form_fields(reading.LIMITS, choices),
        more_reading=form_fields([*field_roles, *reading.MORE_READING], choices),
        goal=form_fields(reading.GOAL, choices),
        more_solving=form_fields(reading.MORE_SOLVING, choices),
    )
