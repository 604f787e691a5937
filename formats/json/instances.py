"""The instances in JSON and JSON Lines.

Each comes as a function that makes its draft, so that a fault in one does not stop the reading of the others.
One in the canonical form needs no draft.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import fields
from functools import partial
from itertools import chain
from operator import attrgetter

from tightspan.building.documents import keys_of_lists
from tightspan.building.quick_json import read_canonical, read_durations
from tightspan.building.vocabulary import best_for
from tightspan.errors import InputError
from tightspan.formats.decoding import lines_of
from tightspan.formats.draft import Draft
from tightspan.formats.guards import check_stated_sizes
from tightspan.formats.headings import may_identify
from tightspan.formats.json.documents import document_draft
from tightspan.formats.near_names import warn_of_near_names
from tightspan.formats.options import ReadOptions
from tightspan.formats.timings.go import is_go_stream, read_go_stream
from tightspan.formats.timings.grouping import report_draft
from tightspan.instance import Instance, from_columns
from tightspan.limits import MAX_ROWS
from tightspan.model import Columns
from tightspan.parsing.bulk import collector_paused, in_groups
from tightspan.parsing.json_text import load_json
from tightspan.parsing.names import numbered
from tightspan.parsing.problems import Place, Problems

Drafts = Iterator[Callable[[], Draft | Instance]]
_Lines = Iterator[tuple[int, str]]

_MOST_FIELDS = 100
_CHARACTERS_AT_ONCE = 2**15
_LIST_OF_JOBS = re.compile(r'"jobs" ?: ?\[')
"""A line with this is an instance, which would take long to parse twice."""
_changing_options = attrgetter(
    *{option.name for option in fields(ReadOptions)} - {"runner_ids", "input_format", "machines"}
)
_NO_CHANGES = _changing_options(ReadOptions())


def json_drafts(text: str, options: ReadOptions, problems: Problems, name: str) -> Drafts:
    """One instance, or a list of them."""
    with collector_paused():
        instance = _quickly(text, options, problems, name)
        documents = [] if instance else [load_json(text, problems)]
    del text
    if instance:
        yield lambda: instance
    elif _is_list_of_instances(documents[0]):
        for number, document in enumerate(documents[0], 1):
            part = problems.part(Place(instance=number))
            yield partial(document_draft, document, options, part, f"{name}-{number}")
    else:  # the document is many times the instance's size, so nothing here holds on to it
        yield lambda: document_draft(documents.pop(), options, problems, name)


def json_lines_drafts(text: str, options: ReadOptions, problems: Problems, name: str) -> Drafts:
    """An instance on each line; or, where the lines are single jobs, one instance of them all."""
    if text.count("\n") > MAX_ROWS:
        problems.refuse_excess("lines", MAX_ROWS)
    if is_go_stream(text):
        yield lambda: report_draft(read_go_stream(text, options, problems), name)
        return
    lines = ((number, line) for number, line in enumerate(lines_of(text), 1) if not line.isspace())
    first, may_be_canonical = next(lines), options.machines is None and _changes_nothing(options)
    if _is_one_job(first[1], options):
        yield partial(_from_job_lines, chain([first], lines), options, problems, name)
        return

    def from_line(number: int, line: str, line_name: str, columns: Columns | None) -> Draft | Instance:
        part = problems.part(Place(f"line {number}", line=number))
        if columns:
            return _checked(columns, part)
        return document_draft(load_json(line, part, one_line=True), options, part, line_name)

    named = ((number, line, f"{name}-{number}") for number, line in chain([first], lines))
    for group in in_groups(named, lambda entry: len(entry[1]), _CHARACTERS_AT_ONCE):
        with collector_paused():
            found = [
                read_canonical(line, line_name) if may_be_canonical else None for _, line, line_name in group
            ]
        for entry, columns in zip(group, found, strict=True):
            yield partial(from_line, *entry, columns)


def _quickly(text: str, options: ReadOptions, problems: Problems, name: str) -> Instance | None:
    """None unless the text is canonical, or is durations and the options give just a number of machines."""
    if not _changes_nothing(options):
        return None
    if options.machines is None:
        return _checked(columns, problems) if (columns := read_canonical(text, name)) else None
    columns = read_durations(text, name, numbered(options.machines, problems))
    return from_columns(columns) if columns else None


def _changes_nothing(options: ReadOptions) -> bool:
    """Whether the options leave a canonical instance as it is, but for `machines`."""
    return _changing_options(options) == _NO_CHANGES


def _checked(columns: Columns, problems: Problems) -> Instance:
    """What was read the quick way, with the warnings that a draft would get."""
    warn_of_near_names(columns.machines, problems, are_declared=True)
    check_stated_sizes(columns, problems)
    return from_columns(columns)


def _is_list_of_instances(document: object) -> bool:
    return (
        isinstance(document, list)
        and bool(document)
        and isinstance(document[0], dict)
        and "jobs" in document[0]
    )


def _from_job_lines(lines: _Lines, options: ReadOptions, problems: Problems, name: str) -> Draft:
    jobs = [load_json(line, problems.part(Place(line=number)), one_line=True) for number, line in lines]
    return document_draft(jobs, options, problems, name, is_lines=True)


def _is_one_job(line: str, options: ReadOptions) -> bool:
    """Whether the line is a single job."""
    try:
        document = None if _LIST_OF_JOBS.search(line) else load_json(line, Problems(""))
    except InputError:
        return False
    if not isinstance(document, dict) or len(document) > _MOST_FIELDS or keys_of_lists(document, "job"):
        return False
    texts = [key for key, value in document.items() if isinstance(value, str)]
    has_id = options.job_column in document or best_for("job", document) or any(map(may_identify, texts))
    has_size = (
        options.size_column in document or best_for("size", document) or options.default_size is not None
    )
    return bool(has_id and has_size)
