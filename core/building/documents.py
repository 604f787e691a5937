"""Finds the arguments of `Instance(...)` in a parsed JSON document."""

from collections.abc import Collection
from decimal import Decimal
from typing import Any

from tightspan.building.arguments import Arguments, from_arguments
from tightspan.building.fields import FORMAT, INSTANCE_FIELDS, INSTANCE_KEYS, hint_for, usable
from tightspan.building.vocabulary import Role, best_for, misspelt_machines
from tightspan.model import Columns
from tightspan.parsing.json_text import RepeatedKeys
from tightspan.parsing.problems import Problems, show, show_some


def keys_of_lists(document: dict[str, Any], role: Role) -> list[str]:
    """The keys that fit the role best, among those that hold a list or an object."""
    keys = [key for key, value in document.items() if isinstance(value, list | dict)]
    return [keys[position] for position in best_for(role, keys)]


def from_document(document: Any, problems: Problems, name: str) -> Columns:
    """The checked columns of a document. `name` serves where it has none of its own."""
    given = arguments_of(document, problems, name)
    if given.jobs is not document:
        warn_of_unused(document, problems)
    return from_arguments(given, problems, is_json=True)


def warn_of_unused(keys: Collection[str], problems: Problems) -> None:
    """Name the fields at the top of a document that are not used. "$schema" is for editors."""
    unused = [key for key in keys if key != "$schema"]
    problems.warn_of_unused("the", unused, hint_for(unused, INSTANCE_KEYS))


def arguments_of(document: Any, problems: Problems, name: str) -> Arguments:
    """From an object with a list of jobs, a list of jobs alone, or an object of id to size.

    An object with a list of jobs is left with the fields that were not used.
    """
    if isinstance(document, dict) and keys_of_lists(document, "job"):
        return _from_object(document, problems, name)
    if isinstance(document, dict):
        _require_durations(document, problems)
    elif not isinstance(document, list):
        problems.refuse(f'it holds just {show(document)}; give an object with "machines" and "jobs"')
    return Arguments(document, name=name)


def _from_object(document: dict[str, Any], problems: Problems, name: str) -> Arguments:
    if isinstance(document, RepeatedKeys):
        problems.refuse(f"{show(document.repeated)} is given twice; keep one")
    _take_format(document, problems)
    details = usable(document, INSTANCE_FIELDS, "the", problems)
    for key in INSTANCE_FIELDS:
        document.pop(key, None)
    jobs_key = _key(document, "job", "jobs", problems)
    jobs, eligible = document.pop(jobs_key), document.pop("eligible", None)
    problems.path = jobs_key if isinstance(jobs, list) else None
    machines = document.pop(_key(document, "machines", "machines", problems), None)
    name = name if (stated := document.pop("name", None)) in (None, "") else stated
    together, apart = document.pop("together", None), document.pop("apart", None)
    if document:
        _check_other_fields(document, problems, has_machines=machines is not None)
    return Arguments(jobs, machines, eligible, name, together, apart, **details)


def _take_format(document: dict[str, Any], problems: Problems) -> None:
    """A "format" that is no number belongs to another program, and stays among the unused fields."""
    if type(document.get("format")) not in (int, Decimal):
        return
    if (stated := document.pop("format")) not in range(1, FORMAT + 1):
        problems.refuse(
            f"it has the format {show(stated)}, but this version of Tightspan reads the formats up to "
            f"{FORMAT}; upgrade Tightspan, or correct the number",
            code="unknown_format",
        )
    problems.states_new_format = stated > 1


def _check_other_fields(others: dict[str, Any], problems: Problems, *, has_machines: bool) -> None:
    if sizes := keys_of_lists(others, "size"):
        problems.refuse(
            f'{show_some(sizes)} is a list of its own, outside the jobs; give each job its own "size"'
        )
    if not has_machines and (misspelt := misspelt_machines(others)):
        problems.refuse(f'it has the field {show(misspelt)}; did you mean "machines"?')
    if lists := keys_of_lists(others, "machines"):
        problems.warn(
            f'{show_some(lists)} is ignored; give each job its own list of "machines"', code="unused_field"
        )
        for key in lists:
            del others[key]


def _key(document: dict[str, Any], role: Role, usual: str, problems: Problems) -> str:
    if usual in document:
        return usual
    keys = list(document)
    found = keys_of_lists(document, role) or [keys[position] for position in best_for(role, keys)]
    if len(found) > 1:
        problems.refuse(f"it has the fields {show_some(found)}; rename the right one to {usual!r}")
    return found[0] if found else usual


def _require_durations(document: dict[str, Any], problems: Problems) -> None:
    if "assignment" in document and "status" in document:
        problems.refuse("it is a result, not an instance; give the file that was solved")
    if not document or "machines" in document or isinstance(document.get("name"), str):
        problems.refuse('it has no list of "jobs"; add one, such as [{"id": "a", "size": 3}]')
