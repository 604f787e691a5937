"""Instances in JSON and JSON Lines, and test durations."""

from collections.abc import Iterator
from typing import Any

from tightspan.errors import InputError
from tightspan.formats.bulk import collector_paused
from tightspan.formats.decoding import decode, lines_of
from tightspan.formats.json_text import RepeatedKeys, load_json
from tightspan.formats.problems import Problems, show, show_some
from tightspan.formats.values import from_values
from tightspan.formats.vocabulary import Role, best_for, misspelt_machines
from tightspan.instance import Instance
from tightspan.limits import MAX_JOBS, MAX_ROWS

_MOST_FIELDS = 100


def parse_instance(text: str | bytes) -> Instance:
    problems = Problems("instance")
    with collector_paused():
        document = load_json(text if isinstance(text, str) else decode(text, problems), problems)
        return _from_document(document, problems, "instance", None)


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
            return _from_document(document, problems, name, machine_count)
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
        return from_values(problems, jobs, None, None, name, machine_count)


def _is_job(document: object) -> bool:
    if not isinstance(document, dict) or _keys_of_lists(document, "job"):
        return False
    return len(document) <= _MOST_FIELDS and all(best_for(role, document) for role in ("job", "size"))


def _keys_of_lists(document: dict[str, Any], role: Role) -> list[str]:
    keys = [key for key, value in document.items() if isinstance(value, list | dict)]
    return [keys[position] for position in best_for(role, keys)]


def _from_document(document: Any, problems: Problems, name: str, machine_count: int | None) -> Instance:
    if isinstance(document, dict) and _keys_of_lists(document, "job"):
        return _from_object(document, problems, name, machine_count)
    if isinstance(document, dict):
        _require_durations(document, problems)
    elif not isinstance(document, list):
        problems.refuse(f'it holds just {show(document)}; give an object with "machines" and "jobs"')
    return from_values(problems, document, None, None, name, machine_count)


def _from_object(
    document: dict[str, Any], problems: Problems, name: str, machine_count: int | None
) -> Instance:
    if isinstance(document, RepeatedKeys):
        problems.refuse(f"{show(document.repeated)} is given twice; keep one")
    jobs, eligible = document.pop(_key(document, "job", "jobs", problems)), document.pop("eligible", None)
    machines = document.pop(_key(document, "machines", "machines", problems), None)
    name = name if (own := document.pop("name", None)) in (None, "") else own
    if document:
        _check_other_fields(document, problems, has_machines=machines is not None)
    return from_values(problems, jobs, machines, eligible, name, machine_count)


def _check_other_fields(others: dict[str, Any], problems: Problems, *, has_machines: bool) -> None:
    if sizes := _keys_of_lists(others, "size"):
        problems.refuse(f'{show_some(sizes)} stands apart from the jobs; give each job its own "size"')
    if not has_machines and (misspelt := misspelt_machines(others)):
        problems.refuse(f'it has the field {show(misspelt)}; did you mean "machines"?')
    if lists := _keys_of_lists(others, "machines"):
        problems.warn(f'{show_some(lists)} is ignored; give each job its own list of "machines"')


def _key(document: dict[str, Any], role: Role, usual: str, problems: Problems) -> str:
    if usual in document:
        return usual
    keys = list(document)
    found = _keys_of_lists(document, role) or [keys[position] for position in best_for(role, keys)]
    if len(found) > 1:
        problems.refuse(f"it has the fields {show_some(found)}; rename the right one to {usual!r}")
    return found[0] if found else usual


def _require_durations(document: dict[str, Any], problems: Problems) -> None:
    if "assignment" in document and "status" in document:
        problems.refuse("it is a result, not an instance; give the file that was solved")
    if not document or "machines" in document or isinstance(document.get("name"), str):
        problems.refuse('it has no list of "jobs"; add one, such as [{"id": "a", "size": 3}]')
