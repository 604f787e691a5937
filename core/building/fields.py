"""The optional fields of a machine, a job and an instance. Each is declared here once, with its check."""

from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Decimal
from difflib import get_close_matches
from itertools import islice
from typing import Any, NamedTuple

from tightspan.building.vocabulary import is_score
from tightspan.exact import Number
from tightspan.parsing.json_text import RepeatedKeys
from tightspan.parsing.names import as_name, is_list, storage_fault
from tightspan.parsing.numbers import as_number, to_ratio
from tightspan.parsing.problems import BadValueError, Problems, show

_MOST_HINTS = 20
FORMAT = 2
"""The highest format of instance JSON that this version reads."""
FOR_SCORES = "For scores where more is better, give the highest score minus each score"


class FieldError(Exception):
    """A field's value cannot be used. The text follows the field's name, as in "the speed " + text."""


class Field(NamedTuple):
    """One optional field.

    Attributes:
        read: The checked value. It raises FieldError.
        example: A value in JSON, for messages.
        has_shape: Whether a value is of the field's kind at all. Before format 2 an input could use the
            name for anything, so a value of another kind is passed over with a warning.
    """

    read: Callable[[Any], Any]
    example: str
    has_shape: Callable[[object], bool] = lambda _: True


def _number(value: object) -> Number:
    try:
        return as_number(to_ratio(value))
    except BadValueError as reason:
        raise FieldError(f"{show(value)}, which {reason}") from None


def _checked(holds: Callable[[Number], bool], fix: str) -> Callable[[object], Number]:
    def read(value: object) -> Number:
        if not holds(number := _number(value)):
            raise FieldError(f"{show(value)}; {fix}")
        return number

    return read


def _name(value: object) -> str:
    if not (name := as_name(value)):
        raise FieldError(f"{show(value)}; give a name")
    if fault := storage_fault(name):
        raise FieldError(f"{show(name)}, which {fault}")
    return name


def _text_or_number(value: object) -> str | Number:
    return (value and _name(value)) if isinstance(value, str) else _number(value)


def _by_name(read: Callable[[Any], Any], example: str) -> Field:
    """An object of such values. A null is the same as no entry."""

    def read_all(values: Any) -> dict[str, Any]:
        if not isinstance(values, Mapping):
            raise FieldError(f"as {show(values)}; give an object such as {example}")
        if isinstance(values, RepeatedKeys):
            raise FieldError(f"{show(values.repeated)} twice; keep one")
        found = {}
        for key, value in values.items():
            name = _name(key)
            try:
                if value is not None:
                    found[name] = read(value)
            except FieldError as fault:
                raise FieldError(f"{show(name)}: {fault}") from None
        return found

    def has_shape(values: object) -> bool:
        return isinstance(values, Mapping) and all(
            _is_scalar(value) for value in values.values() if value is not None
        )

    return Field(read_all, example, has_shape)


def _is_scalar(value: object) -> bool:
    return type(value) in (str, int, float, Decimal) or as_name(value) is not None


def _is_list_of_objects(value: object) -> bool:
    is_sequence = isinstance(value, list | tuple)
    return is_list(value) and (not is_sequence or not value or isinstance(value[0], Mapping))  # type: ignore[index]


_amount = _checked(lambda number: number >= 0, "give a number of at least 0")
_count = _checked(lambda number: number >= 0 and number.denominator == 1, "give a whole number of at least 0")
_cost = _checked(lambda number: number >= 0, f"a cost must be at least 0. {FOR_SCORES}")
_speed = _checked(lambda number: number > 0, "give a speed above 0, or leave the machine out")
_load = _checked(lambda number: number >= 0, "give the time for which it is busy already, at least 0")

MACHINE_FIELDS = {
    "speed": Field(_speed, "2"),
    "load": Field(_load, "30"),
    "max_jobs": Field(_count, "4"),
    "min_jobs": Field(_count, "1", _is_scalar),
    "max_load": Field(_amount, "480", _is_scalar),
    "capacity": _by_name(_amount, '{"disk": 850}'),
    "labels": _by_name(_name, '{"zone": "east"}'),
}
JOB_FIELDS = {
    "needs": _by_name(_amount, '{"disk": 120}'),
    "pin": Field(_name, '"A"', _is_scalar),
    "costs": _by_name(_cost, '{"A": 2}'),
    "current": Field(_name, '"A"', _is_scalar),
    "move_cost": Field(_cost, "120", _is_scalar),
}
INSTANCE_FIELDS = {
    "spread": Field(list, '[{"jobs": ["a", "b"], "over": "zone"}]', _is_list_of_objects),
    "max_cost": Field(_cost, "500", _is_scalar),
    "tags": _by_name(_text_or_number, '{"family": "graph"}'),
}
JOB_KEYS = ("id", "size", "sizes", "machines", *JOB_FIELDS)
INSTANCE_KEYS = ("format", "name", "machines", "jobs", "together", "apart", *INSTANCE_FIELDS)
SPREAD_FIELDS = {"over": Field(_name, '"zone"'), "max_jobs": Field(_count, "1")}


def usable(
    given: Mapping[Any, Any], fields: Mapping[str, Field], owner: str, problems: Problems
) -> dict[str, Any]:
    """The values that an object has for these fields, unchecked.

    One of another kind gets a warning, or is a fault if the input states a format that has these fields.
    """
    found = {}
    for name, field in fields.items():
        if (value := given.get(name)) is None:
            continue
        if field.has_shape(value):
            found[name] = value
        elif problems.states_new_format:
            problems.add(f"{owner} field {show(name)} is {show(value)}; give it as in {field.example}")
        else:
            problems.warn_of_unused(owner, [name], f"to use it, give it as in {field.example}")
    return found


def hint_for(unused: Iterable[object], known: Collection[str]) -> str:
    """Which of the known fields an unused one may have been meant for; "" if none is near."""
    for key in islice(unused, _MOST_HINTS):
        if "costs" in known and is_score(str(key)):
            return f'to have {show(key)} count, give it as "costs" by machine. {FOR_SCORES}'
        for near in get_close_matches(str(key)[:40].lower(), known, n=1, cutoff=0.8):
            if near != key:
                return f'if {show(key)} is meant as "{near}", rename it'
    return ""
