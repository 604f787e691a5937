"""Warnings about a table with lists of machines that reads well, but may not say what was meant."""

import re
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from itertools import chain

from tightspan.building.vocabulary import meaning_of, word_set, words_of
from tightspan.formats.fields.headings import EXCLUSIONS, is_measure, is_moment, may_identify
from tightspan.formats.fields.unused import as_argument
from tightspan.formats.values.machine_lists import Lists
from tightspan.formats.values.numerals import BLANKS, is_numeral
from tightspan.parsing.problems import Problems, show
from tightspan.text import counted

_PLACEHOLDERS = frozenset({"none", "n/a", "#n/a", "null", "nan", "tbd", "?"})
_SAMPLE = 1000
_LABELS = word_set("id no nr num number code ref po sku zip year version revision line priority")
_VAGUE = word_set("in per total min max mean avg average")
"""These fit times as well as any other quantity."""
_AMOUNT = re.compile(r"\d+(?:[.:]\d+)?")
_RANGE = re.compile(r"(\D*+)(\d++)(?:-|\.\.)\1\d+")


def warn_of_odd_lists(cells: Sequence[str], lists: Lists, problems: Problems, *, may_be_cut: bool) -> None:
    """Warn of empty cells, of names that are more likely something else, and of a cut in the last name."""
    if empty := cells.count(""):
        problems.warn(f"{counted(empty, 'job')} with an empty machines cell may run on any machine")
    uses = Counter(chain.from_iterable(filter(None, lists.values())))
    if odd := [name for name in uses if name.lower() in _PLACEHOLDERS or _is_range(name, uses)]:
        problems.warn(f"{show(odd[0])} is read as the name of one machine; if it is none, list the machines")
    if may_be_cut and (names := lists[cells[-1]]):
        last = names[-1]
        is_new = uses[last] == 1 and cells.count(cells[-1]) == 1
        if is_new and any(name != last and name.startswith(last) for name in uses):
            problems.warn(
                f"it ends in the new machine {show(last)} with no line end; check that it is not cut short"
            )


def warn_of_other_columns(
    unused: Mapping[str, Sequence[str]], machine_cells: Sequence[str], problems: Problems
) -> None:
    """Warn of unused columns whose names say nothing, but whose cells are numbers or machines."""
    machines = _names_in(machine_cells)
    for name, cells in unused.items():
        values, quoted = _names_in(cells), as_argument(name)
        if not values:
            continue
        if not _says_what_it_holds(name) and all(map(_AMOUNT.fullmatch, values)) and not values <= {"0", "1"}:
            doubt = "holds numbers, but is not counted; if they are times, add them to the sizes"
        elif values <= machines and not all(map(is_numeral, values)):
            doubt = f"names machines, but is not used; {EXCLUSIONS.format(name=quoted)}"
        else:
            continue
        problems.warn(
            f"the column {show(name)} {doubt}. To confirm that it has no use, give --ignore-column {quoted}"
        )


def _says_what_it_holds(name: str) -> bool:
    if meaning_of(name) or is_moment(name) or may_identify(name):
        return True
    return any(word in _LABELS or is_measure(word) for word in words_of(name) if word not in _VAGUE)


def _names_in(cells: Sequence[str]) -> set[str]:
    parts = (part.strip() for cell in set(cells[:_SAMPLE]) for part in re.split("[|;,]", cell))
    return {part for part in parts if part.casefold() not in BLANKS}


def _is_range(name: str, machines: Container[str]) -> bool:
    """Such as M1-M3, where M1 is a machine."""
    return (found := _RANGE.fullmatch(name)) is not None and found[1] + found[2] in machines
