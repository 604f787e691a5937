"""Tables whose columns are lined up with spaces, as many commands print them."""

import re
from collections.abc import Callable, Iterator
from itertools import islice, pairwise

from tightspan.building.vocabulary import best_for, meaning_of
from tightspan.formats.decoding import lines_of
from tightspan.formats.options import ReadOptions
from tightspan.formats.tables.header import HEADER_WITHIN, Row, header_score
from tightspan.formats.tables.table import is_filler

Splitter = Callable[[str], list[str]]

_WIDE_GAP = re.compile(r" {2,}")
_WORD = re.compile(r"\S+")
_SAMPLE = 1000


def aligned_rows(text: str, options: ReadOptions, roles_to_beat: int) -> Iterator[Row] | None:
    """The rows, if spaces give a header with more known names than `roles_to_beat`; else None.

    Columns are separated by wide gaps, by any space, or by strips of space that run down the whole table.
    """
    head = [line for _, line in islice(_lines(text), _SAMPLE)]
    scores = [
        max(header_score(split(line), options)[0] for split in (_by_wide_gaps, str.split))
        for line in head[:HEADER_WITHIN]
    ]
    header, *body = head[scores.index(max(scores)) :] if scores else [""]
    if meaning_of(header.strip()) and not best_for("size", header.split()):
        return None  # one name of two words, such as "machine name"
    if (
        options.default_size is not None
        and all(map(_is_one_name, [header, *body]))
        and max(scores, default=0) < 2
    ):
        return None  # a list of names such as "Ann Lee"
    fitting = [
        split
        for split in (_by_wide_gaps, str.split, _by_strips(header, body))
        if len(split(header)) > 1 and all(len(split(line)) == len(split(header)) for line in body)
    ]
    best = max(fitting, key=lambda split: header_score(split(header), options)[0], default=None)
    if best is None or header_score(best(header), options)[0] <= roles_to_beat:
        return None
    return ((number, best(line)) for number, line in _lines(text))


def _is_one_name(line: str) -> bool:
    return "  " not in line.strip() and all(len(word) > 1 and word[0].isalpha() for word in line.split())


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(lines_of(text), 1):
        if not line.startswith("# ") and not is_filler(line.split()):
            yield number, line.rstrip()


def _by_wide_gaps(line: str) -> list[str]:
    return _WIDE_GAP.split(line.strip())


def _by_strips(header: str, body: list[str]) -> Splitter:
    """Splits before each word of the header that has cells under it, where no line has any text."""
    cuts = []
    for before, word in pairwise(_WORD.finditer(header)):
        places = range(word.start() - 1, before.end() - 1, -1)
        blank = next((at for at in places if all(line[at : at + 1] in ("", " ") for line in body)), None)
        if blank is not None and any(line[blank : word.end()].strip() for line in body):
            cuts.append(blank)

    def split(line: str) -> list[str]:
        if any(line[at : at + 1].strip() for at in cuts):
            return _by_wide_gaps(line)  # it is out of line with the others, and a cut would break a word
        return [line[start:end].strip() for start, end in pairwise([0, *cuts, len(line)])]

    return split
