"""Finds out how the cells of one column list machines, and splits them."""

import json
import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from typing import Literal, NoReturn

from tightspan.limits import MAX_PAIRS, MAX_VALUES
from tightspan.parsing.names import tidy, unguarded
from tightspan.parsing.problems import Problems, show

_ANY = frozenset({"*", "any", "all"})
_NONE = frozenset({"-", "\u2013", "\u2014"})
_SEPARATORS = "\n|;,\t"
_CODE = re.compile(r"[A-Za-z][\w.:-]*\d[\w.:-]*|[^\W_]+(?:[._-][^\W_]+)+")
_LONGEST_CODE = 256
_LONGEST_LITERAL = 2**16

Expect = Literal["one", "likely one", "several"]
"""Machines in a cell, going by the heading and by whether jobs have several rows."""
Lists = dict[str, tuple[str, ...] | None]
"""By cell: its machines, or None for any machine."""


def is_plain(name: str) -> bool:
    """Whether a name can stand in a list with no risk of being split or taken for something else."""
    return re.fullmatch(r"\w[\w.-]*", name) is not None and tidy(name) == name and name.lower() not in _ANY


def split_lists(
    cells: Collection[str],
    place: Callable[[str], str],
    separator: str | None,
    problems: Problems,
    expect: Expect,
    machines: Collection[str] = (),
) -> Lists:
    """The machines in each distinct cell.

    `place` says where a cell first stands. A cell that is made of the known `machines` needs no guess.
    """
    if max(map("".join(cells).count, f"{_SEPARATORS} ")) > MAX_VALUES:
        problems.refuse_excess("job-machine pairs", MAX_PAIRS)
    known: Lists = {"": None}
    bare: dict[str, str] = {}
    for cell in filter(None, cells):
        if cell in _NONE:
            known[cell] = ()
        elif machines and not separator and (whole := _made_of(cell, machines)):
            known[cell] = whole
        elif not cell.startswith(("[", "{", "(")) or separator:
            bare[cell] = unguarded(cell)
        elif (names := _literal(cell)) is not None:
            known[cell] = tuple(names)
        else:
            bare[cell] = cell[1:-1] if re.fullmatch(r"\[[^\[\]]*\]|\{[^{}]*\}", cell) else cell
    if separator:
        mark = {"space": None, " ": None, "tab": "\t"}.get(separator, separator)
        lists = {cell: _parts(text, mark) for cell, text in bare.items()}
    else:
        lists = _Guess(bare, place, problems).lists(expect)
    # A machine may be called "All", which shows when a list holds it beside others.
    words = {cell for cell in lists if len(cell) <= 3 and cell.lower() in _ANY}
    for word in words:
        if not any(word in names and len(names) > 1 for names in lists.values()):
            known[word] = None
            if word != "*":
                problems.warn(f"{show(word)} in the machines column is taken to mean any machine")
    return {cell: tuple(names) for cell, names in lists.items()} | known


def _made_of(cell: str, machines: Collection[str]) -> tuple[str, ...]:
    for names in [cell], *(_parts(cell, mark) for mark in f"{_SEPARATORS} /+&" if mark in cell):
        if all(name in machines for name in names):
            return tuple(names)
    return ()


def _parts(text: str, separator: str | None) -> list[str]:
    return [name for part in text.split(separator) if (name := part.strip())]


def _literal(cell: str) -> list[str] | None:
    """A list as JSON or Python writes it."""
    try:
        value = json.loads(cell, parse_int=str, parse_float=str)
    except (ValueError, RecursionError):
        if len(cell) > _LONGEST_LITERAL or not re.fullmatch(r"[\[{(](?:\s*'[^'\\\0\n]*',?)+\s*[\]})]", cell):
            return None
        return re.findall(r"'([^']*)'", cell)
    return value if isinstance(value, list) and all(isinstance(name, str) for name in value) else None


class _Guess:
    """Splits the cells by the strongest separator among them, then asks whether a weaker one splits too."""

    def __init__(self, texts: Mapping[str, str], place: Callable[[str], str], problems: Problems) -> None:
        self.texts, self.place, self.problems = texts, place, problems

    def lists(self, expect: Expect) -> dict[str, list[str]]:
        everything = "".join(self.texts.values())
        marks = [mark for mark in _SEPARATORS if mark in everything]
        if (
            not marks
            and " " in everything
            and expect != "one"
            and self._spaces_separate(expect == "likely one")
        ):
            return {cell: text.split() for cell, text in self.texts.items()}
        lists = {cell: _parts(text, marks[0]) if marks else [text] for cell, text in self.texts.items()}
        for mark in marks[1:]:
            lists = self._split_further(lists, mark, marks[0])
        for mark in " /+&" if marks or expect != "several" else "/+&":
            if mark in everything:
                self._require_whole(lists, mark, codes_are_lists=mark == " " and expect != "one")
        return lists

    def _split_further(self, lists: dict[str, list[str]], mark: str, first: str) -> dict[str, list[str]]:
        known = {name for names in lists.values() for name in names}
        for cell, names in lists.items():
            if any(mark in name and known.isdisjoint(_parts(name, mark)) for name in names):
                self._refuse(cell, f"the column holds both {first!r} and {mark!r}")
        return {cell: [part for name in own for part in _parts(name, mark)] for cell, own in lists.items()}

    def _require_whole(self, lists: dict[str, list[str]], mark: str, *, codes_are_lists: bool) -> None:
        """A lone name that is made of other machines' names is more likely a list."""
        known = {name for names in lists.values() for name in names}
        listed = {name for names in lists.values() if len(names) > 1 for name in names}
        lone = {cell: own[0] for cell, own in lists.items() if len(own) == 1 and own[0] not in listed}
        split = {cell: _parts(name, mark) for cell, name in lone.items() if mark in name}
        firsts = {parts[0] for parts in split.values() if parts}
        for cell, parts in split.items():
            overlap = mark != " " and not (known.isdisjoint(parts) and firsts.isdisjoint(parts[1:]))
            if len(parts) > 1 and (overlap or known.issuperset(parts) or (codes_are_lists and _alike(parts))):
                self._refuse(cell, f"{mark!r} may separate them")

    def _spaces_separate(self, singular: bool) -> bool:
        """Whether spaces separate machines, as in "m1 m2", or belong to their names, as in "Saw 1"."""
        words = {cell: text.split() for cell, text in self.texts.items()}
        several = {cell: own for cell, own in words.items() if len(own) > 1}
        alone = {own[0] for own in words.values() if len(own) == 1}
        if all(map(_alike, several.values())) or all(map(alone.issuperset, several.values())):
            return True
        doubtful = [cell for cell, own in several.items() if not _is_numbered(own)]
        if not doubtful or (singular and not any(map(_alike, several.values()))):
            return False
        uses = Counter(word for own in words.values() for word in set(own))
        is_list = _words_mix(list(words.values()), uses)
        shared = [cell for cell in doubtful if any(uses[word] > 1 for word in words[cell])]
        if shared and not is_list:
            self._refuse(shared[0], "spaces may separate them")
        reading, other = ("a list", "'|'") if is_list else ("one name", "space")
        self.problems.warn(
            f"{show(doubtful[0])} is read as {reading}; if it is not, give --list-separator {other}"
        )
        return is_list

    def _refuse(self, cell: str, reason: str) -> NoReturn:
        self.problems.refuse(
            f"{show(cell)} could be one machine or several, since {reason}; say what separates machines with "
            "--list-separator, such as '|' or space",
            self.place(cell),
        )


def _alike(words: list[str]) -> bool:
    """Whether the words are all codes, all letters or all numbers, as in "m1 m2", "A B" or "3 7"."""
    return (
        all(len(word) < _LONGEST_CODE and _CODE.fullmatch(word) for word in words)
        or all(word.isdigit() for word in words)
        or all(len(word) == 1 and word.isalpha() for word in words)
    )


def _is_numbered(words: list[str]) -> bool:
    *kind, number = words
    is_number = number.lstrip("#")[:1].isdigit() or len(number) == 1
    return is_number and all(len(word) > 1 and not word[-1].isdigit() for word in kind)


def _words_mix(cells: list[list[str]], uses: Counter[str]) -> bool:
    """Names in lists recur, and take any place. Words within names keep theirs, and numbers never lead."""
    leading = {words[0] for words in cells if words}
    following = {word for words in cells for word in words[1:]}
    recurring = sum(count > 1 for count in uses.values())
    has_suffixes = any(word.isdigit() for word in following) and not any(word.isdigit() for word in leading)
    return not leading.isdisjoint(following) and not has_suffixes and recurring > len(uses) / 2
