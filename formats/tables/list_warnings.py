"""Warnings about a column of machine lists that reads well, but may not say what was meant."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from itertools import chain

from tightspan.formats.values.machine_lists import Lists
from tightspan.parsing.problems import Problems, show
from tightspan.text import counted

_PLACEHOLDERS = frozenset({"none", "n/a", "#n/a", "null", "nan", "tbd", "?"})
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


def _is_range(name: str, machines: Container[str]) -> bool:
    """Such as M1-M3, where M1 is a machine."""
    return (found := _RANGE.fullmatch(name)) is not None and found[1] + found[2] in machines
