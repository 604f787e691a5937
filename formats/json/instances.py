"""Instances in JSON and JSON Lines, and test durations."""

from collections.abc import Iterator

from tightspan.building.arguments import Arguments, from_arguments
from tightspan.building.documents import from_document, keys_of_lists
from tightspan.building.vocabulary import best_for
from tightspan.errors import InputError
from tightspan.formats.decoding import lines_of
from tightspan.instance import Instance, from_columns
from tightspan.limits import MAX_JOBS, MAX_ROWS
from tightspan.parsing.bulk import collector_paused
from tightspan.parsing.json_text import load_json
from tightspan.parsing.problems import Problems

_MOST_FIELDS = 100


def read_json(
    text: str, problems: Problems, name: str, machine_count: int | None
) -> Iterator[Instance | InputError]:
    """One instance, or a list of them."""
    with collector_paused():
        document = load_json(text, problems)
    del text
    if isinstance(document, list) and document and isinstance(document[0], dict) and "jobs" in document[0]:
        for number, own in enumerate(document, 1):
            yield _attempt(
                own, Problems(f"{problems.source}, instance {number}"), f"{name}-{number}", machine_count
            )
        return
    entry = _attempt(document, problems, name, machine_count)
    del document  # it is many times the instance's size, and would live until the caller asks for more
    yield entry


def read_json_lines(
    text: str, problems: Problems, name: str, machine_count: int | None
) -> Iterator[Instance | InputError]:
    """An instance on each line; or, where the lines are single jobs, one instance of them all."""
    if text.count("\n") > MAX_ROWS:
        problems.refuse_excess("lines", MAX_ROWS)
    lines = ((number, line) for number, line in enumerate(lines_of(text), 1) if not line.isspace())
    for count, (number, line) in enumerate(lines):
        own = Problems(f"{problems.source}, line {number}")
        try:
            with collector_paused():
                document = load_json(line, own, one_line=True)
        except InputError as error:
            yield error
            continue
        if count == 0 and _is_job(document):
            yield _from_job_lines(document, lines, problems, name, machine_count)
        else:
            yield _attempt(document, own, f"{name}-{number}", machine_count)


def _attempt(
    document: object, problems: Problems, name: str, machine_count: int | None
) -> Instance | InputError:
    try:
        with collector_paused():
            return from_columns(from_document(document, problems, name, machine_count))
    except InputError as error:
        return error.with_traceback(None)


def _from_job_lines(
    first: object, rest: Iterator[tuple[int, str]], problems: Problems, name: str, machine_count: int | None
) -> Instance:
    jobs = [first]
    with collector_paused():
        for number, line in rest:
            jobs.append(load_json(line, Problems(f"{problems.source}, line {number}"), one_line=True))
            if len(jobs) > MAX_JOBS:
                problems.refuse_excess("jobs", MAX_JOBS)
        return from_columns(from_arguments(Arguments(jobs, name=name), problems, machine_count))


def _is_job(document: object) -> bool:
    if not isinstance(document, dict) or keys_of_lists(document, "job"):
        return False
    return len(document) <= _MOST_FIELDS and all(best_for(role, document) for role in ("job", "size"))
