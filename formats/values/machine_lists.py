"""Finds out how the cells of one column list machines, and splits them."""

import json
import re
import sys
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from itertools import chain, islice, repeat
from typing import Literal, NoReturn

from tightspan.limits import MAX_PAIRS, MAX_VALUES
from tightspan.parsing.names import tidy, unguarded
from tightspan.parsing.problems import Place, Problems, show

_ANY = frozenset({"*", "any", "all"})
_NONE = frozenset({"-", "\u2013", "\u2014"})
_SEPARATORS = "\n|;,\t"
_CODE = re.compile(r"[A-Za-z][\w.:-]*\d[\w.:-]*|[^\W_]+(?:[._-][^\W_]+)+")
_PLAIN = re.compile(r"\w[\w.-]*")
_WORD_AND_NUMBER = re.compile(r"[^\W\d]{2,} \d+")
_SPLIT_AT_ONCE = 1024
_LONGEST_CODE = 256
_LONGEST_LITERAL = 2**16

Expect = Literal["one", "likely one", "several"]
"""Machines in a cell, going by the heading and by whether jobs have several rows."""
Names = tuple[str, ...]


def is_plain(name: str) -> bool:
    """Whether a name can stand in a list with no risk of being split or taken for something else."""
    return _PLAIN.fullmatch(name) is not None and tidy(name) == name and name.lower() not in _ANY


def are_plain_alone(names: Collection[str]) -> bool:
    """Whether each, as a cell of its own, is surely one machine: it is plain, or like "Mill 1"."""
    numbered = [name for name in names if not is_plain(name)]
    are_numbered = all(tidy(name) == name and _WORD_AND_NUMBER.fullmatch(name) for name in numbered)
    return are_numbered and {name.partition(" ")[0] for name in numbered}.isdisjoint(names)


def surely_separates(mark: str, names: Collection[str]) -> bool:
    """Whether `split_lists` would surely split at this mark, where that gives these names."""
    return all(map(is_plain, names)) and (mark != " " or _alike(names))


def split_lists(
    cells: Sequence[str],
    place: Callable[[str], Place],
    separator: str | None,
    problems: Problems,
    expect: Expect,
    machines: Collection[str] = (),
) -> tuple[Sequence[Names | None], Collection[str]]:
    """The machines in each of these distinct cells, or None for any machine; and all names that they hold.

    `place` says where a cell first stands. A cell that is made of the known `machines` needs no guess.
    """
    everything = "".join(cells)
    if max(map(everything.count, f"{_SEPARATORS} ")) > MAX_VALUES:
        problems.refuse_excess("job-machine pairs", MAX_PAIRS)
    settled = _settled(cells, separator, machines, may_be_literal=any(map(everything.__contains__, "[{(")))
    rest = [cell for cell in cells if cell not in settled] if settled else cells
    texts = [_bare(cell, separator) for cell in rest] if any(map(everything.__contains__, "'[{")) else rest
    del everything
    if separator:
        lists, names = _split(texts, {"space": None, " ": None, "tab": "\t"}.get(separator, separator))
    else:
        lists, names = _Guess(rest, texts, place, problems).lists(expect)
    # A machine may be called "All", which shows when a list holds it beside others.
    for word in [name for name in names if len(name) <= 3 and name.lower() in _ANY]:
        if word in rest and not any(word in listed for listed in lists if len(listed) > 1):
            settled[word] = None
            if word != "*":
                problems.warn(f"{show(word)} in the machines column is taken to mean any machine")
    if not settled:
        return lists, names
    by_cell = dict(zip(rest, lists, strict=True)) | settled
    every = [by_cell[cell] for cell in cells]
    return every, dict.fromkeys(chain.from_iterable(filter(None, every)))


def _settled(
    cells: Sequence[str], separator: str | None, machines: Collection[str], *, may_be_literal: bool
) -> dict[str, Names | None]:
    """The cells that need no guess: empty ones, dashes, known machines, and lists as programs write them."""
    settled: dict[str, Names | None] = dict.fromkeys(_NONE.intersection(cells), ())
    if not all(cells):
        settled[""] = None
    for cell in cells if not separator and (machines or may_be_literal) else ():
        if cell in settled:
            continue
        if machines and (whole := _made_of(cell, machines)):
            settled[cell] = tuple(map(sys.intern, map(str, whole)))
        elif cell.startswith(("[", "{", "(")) and (names := _literal(cell)) is not None:
            settled[cell] = tuple(names)
    return settled


def _bare(cell: str, separator: str | None) -> str:
    """Without a guard against formulas, and without brackets around the whole."""
    is_bracketed = not separator and cell[0] in "[{" and re.fullmatch(r"\[[^\[\]]*\]|\{[^{}]*\}", cell)
    return cell[1:-1] if is_bracketed else unguarded(cell)


class _Stripped(dict[str, str]):
    """Each part of a cell without its outer spaces. Equal names then share one string."""

    def __missing__(self, part: str) -> str:
        name = self[part] = sys.intern(str(part.strip()))
        return name


def _split(texts: Sequence[str], mark: str | None) -> tuple[list[Names], Collection[str]]:
    """The names in each text, and all of them in order. None splits at any white space."""
    stripped, lists = _Stripped(), list[Names]()
    if mark is None or len(mark) > 1:
        lists = [tuple(map(stripped.__getitem__, text.split(mark))) for text in texts]
    else:
        for start in range(0, len(texts), _SPLIT_AT_ONCE):  # one call for many cells is twice as quick
            some = texts[start : start + _SPLIT_AT_ONCE]
            parts = map(stripped.__getitem__, mark.join(some).split(mark))
            counts = [text.count(mark) + 1 for text in some]
            if min(counts) == max(counts):
                lists += zip(*[parts] * counts[0], strict=True)
            else:
                lists += map(tuple, map(islice, repeat(parts), counts))
    names = dict.fromkeys(stripped.values())
    if "" in names:
        del names[""]
        lists = [tuple(filter(None, listed)) for listed in lists]
    return lists, names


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

    def __init__(
        self, cells: Sequence[str], texts: Sequence[str], place: Callable[[str], Place], problems: Problems
    ) -> None:
        self.cells, self.texts, self.place, self.problems = cells, texts, place, problems

    def lists(self, expect: Expect) -> tuple[list[Names], Collection[str]]:
        everything = "".join(self.texts)
        marks = [mark for mark in _SEPARATORS if mark in everything]
        if not marks and " " in everything and expect != "one":
            lists, names = _split(self.texts, None)
            if _alike(names) or self._spaces_separate(lists, singular=expect == "likely one"):
                return lists, names
        lists, names = _split(self.texts, marks[0] if marks else "|")
        for mark in marks[1:]:
            lists = self._split_further(lists, names, mark, marks[0])
            names = dict.fromkeys(chain.from_iterable(lists))
        for mark in " /+&" if marks or expect != "several" else "/+&":
            if any(mark in name for name in names):
                self._require_whole(lists, {*names}, mark, codes_are_lists=mark == " " and expect != "one")
        return lists, names

    def _split_further(
        self, lists: list[Names], known: Collection[str], mark: str, first: str
    ) -> list[Names]:
        for cell, names in zip(self.cells, lists, strict=True):
            if any(mark in name and not any(map(known.__contains__, _parts(name, mark))) for name in names):
                self._refuse(cell, f"the column holds both {first!r} and {mark!r}")
        return [tuple(part for name in names for part in _parts(name, mark)) for names in lists]

    def _require_whole(
        self, lists: list[Names], known: set[str], mark: str, *, codes_are_lists: bool
    ) -> None:
        """A lone name that is made of other machines' names is more likely a list."""
        listed = set(chain.from_iterable(names for names in lists if len(names) > 1))
        lone = ((cell, names[0]) for cell, names in zip(self.cells, lists, strict=True) if len(names) == 1)
        split = {cell: _parts(name, mark) for cell, name in lone if mark in name and name not in listed}
        firsts = {parts[0] for parts in split.values() if parts}
        for cell, parts in split.items():
            overlap = mark != " " and not (known.isdisjoint(parts) and firsts.isdisjoint(parts[1:]))
            if len(parts) > 1 and (overlap or known.issuperset(parts) or (codes_are_lists and _alike(parts))):
                self._refuse(cell, f"{mark!r} may separate them")

    def _spaces_separate(self, lists: list[Names], *, singular: bool) -> bool:
        """Whether spaces separate machines, as in "m1 m2", or belong to their names, as in "Saw 1"."""
        several = {cell: words for cell, words in zip(self.cells, lists, strict=True) if len(words) > 1}
        alone = {words[0] for words in lists if len(words) == 1}
        if all(map(_alike, several.values())) or all(map(alone.issuperset, several.values())):
            return True
        doubtful = [cell for cell, words in several.items() if not _is_numbered(words)]
        if not doubtful or (singular and not any(map(_alike, several.values()))):
            return False
        uses = Counter(word for words in lists for word in set(words))
        is_list = _words_mix(lists, uses)
        shared = [cell for cell in doubtful if any(uses[word] > 1 for word in several[cell])]
        if shared and not is_list:
            self._refuse(shared[0], "spaces may separate them")
        reading, other = ("a list", "'|'") if is_list else ("one name", "space")
        self.problems.warn(
            f"{show(doubtful[0])} is read as {reading}; if it is not, give --list-separator {other}",
            self.place(doubtful[0]),
            "unclear_list",
        )
        return is_list

    def _refuse(self, cell: str, reason: str) -> NoReturn:
        self.problems.refuse(
            f"{show(cell)} could be one machine or several, since {reason}; say what separates machines with "
            "--list-separator, such as '|' or space",
            self.place(cell),
            "unclear_list",
        )


def _alike(words: Collection[str]) -> bool:
    """Whether the words are all codes, all letters or all numbers, as in "m1 m2", "A B" or "3 7"."""
    return (
        all(len(word) < _LONGEST_CODE and _CODE.fullmatch(word) for word in words)
        or all(word.isdigit() for word in words)
        or all(len(word) == 1 and word.isalpha() for word in words)
    )


def _is_numbered(words: Names) -> bool:
    *kind, number = words
    is_number = number.lstrip("#")[:1].isdigit() or len(number) == 1
    return is_number and all(len(word) > 1 and not word[-1].isdigit() for word in kind)


def _words_mix(cells: list[Names], uses: Counter[str]) -> bool:
    """Names in lists recur, and take any place. Words within names keep theirs, and numbers never lead."""
    leading = {words[0] for words in cells if words}
    following = {word for words in cells for word in words[1:]}
    recurring = sum(count > 1 for count in uses.values())
    has_suffixes = any(word.isdigit() for word in following) and not any(word.isdigit() for word in leading)
    return not leading.isdisjoint(following) and not has_suffixes and recurring > len(uses) / 2
