"""Reads the columns or fields that the options name: counts, the labels of groups, and excluded machines."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from tightspan.formats.draft import RowRules
from tightspan.formats.options import ReadOptions, RuleColumn
from tightspan.formats.values.machine_lists import split_lists
from tightspan.formats.values.numerals import BLANKS
from tightspan.limits import MAX_JOBS
from tightspan.parsing.names import as_name, tidy, unguarded
from tightspan.parsing.numbers import as_number, to_ratio
from tightspan.parsing.problems import Problems, show
from tightspan.text import counted

_WHOLE = re.compile(r"([0-9]{1,18})(?:[.,]0{1,2})?")
_WITH_EXPONENT = re.compile(r"[0-9](?:\.[0-9]{1,18})?[eE]\+?0?[0-9]")


def read_row_rules(
    columns: Mapping[RuleColumn, Sequence[Any]],
    positions: Sequence[int],
    machines: Collection[str],
    options: ReadOptions,
    problems: Problems,
) -> dict[int, RowRules]:
    """By position. `machines` are names that are known to be whole, which helps to split a list of them."""
    if not columns:
        return {}
    rows = {position: RowRules() for position in positions}
    for role, values in columns.items():
        given = {at: value for at, value in zip(positions, values, strict=True) if not _is_blank(value)}
        if role == "count":
            _read_counts(rows, given, problems)
        elif role == "exclude":
            _read_exclusions(rows, given, machines, options, problems)
        else:
            labels = {position: _names(value, position, problems) for position, value in given.items()}
            _warn_of_joined_labels({label for own in labels.values() for label in own}, problems)
            for position, own in labels.items():
                setattr(rows[position], role, own)
    return rows


def _is_blank(value: object) -> bool:
    return value is None or value == [] or (isinstance(value, str) and value.strip().casefold() in BLANKS)


def _read_counts(rows: dict[int, RowRules], given: Mapping[int, object], problems: Problems) -> None:
    for position, value in given.items():
        text = as_name(value) or ""
        if whole := _WHOLE.fullmatch(
            str(as_number(to_ratio(text))) if _WITH_EXPONENT.fullmatch(text) else text
        ):
            rows[position].count = int(whole[1])
        else:
            fix = f"give a whole number from 0 to {MAX_JOBS:,}"
            problems.add(f"the count is {show(value)}; {fix}", problems.place(position))
    if missing := len(rows) - len(given):
        problems.warn(f"the count is empty in {counted(missing, 'row')}, and is taken to be 1 there")


def _read_exclusions(
    rows: dict[int, RowRules],
    given: Mapping[int, object],
    machines: Collection[str],
    options: ReadOptions,
    problems: Problems,
) -> None:
    first = {value: position for position, value in [*given.items()][::-1] if isinstance(value, str)}
    lists = split_lists(
        first,
        lambda cell: problems.place(first[cell]),
        options.list_separator,
        problems,
        "likely one",
        machines,
    )
    for position, value in given.items():
        if not isinstance(value, str):
            rows[position].excluded = _names(value, position, problems)
        elif (names := lists[value]) is None:
            problems.add("the job is excluded from every machine; remove it", problems.place(position))
        elif value.casefold() != "none":
            rows[position].excluded = names


def _names(value: object, position: int, problems: Problems) -> tuple[str, ...]:
    """The name that a cell holds, or the names in a JSON list."""
    names = [as_name(item) for item in (value if isinstance(value, list) else [value])]
    if None in names:
        problems.add(f"{show(value)} is no name; give text, or a list of texts", problems.place(position))
    return tuple(dict.fromkeys(unguarded(tidy(name)) for name in names if name))


def _warn_of_joined_labels(labels: set[str], problems: Problems) -> None:
    for label in sorted(labels):
        if len(parts := re.split(r" *[|;,] *", label)) > 1 and not labels.isdisjoint(parts):
            problems.warn(f"{show(label)} is read as one label; JSON can put a job in several groups")
            return
