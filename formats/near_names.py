"""Warns of two names that may be meant for one machine."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from functools import lru_cache

from tightspan.building.vocabulary import words_of
from tightspan.parsing.problems import Problems, show

_IGNORED = re.compile(r"(?<!\d)[\W_]+|[\W_]+(?!\d)")
"""Spaces, signs and accents, except between digits, since 1.11 and 11.1 differ."""
_LEADING_ZEROS = re.compile(r"(?<=[^\W\d])0+(?=\d)")
_UMLAUTS = str.maketrans({"\xe4": "ae", "\xf6": "oe", "\xfc": "ue"})
_MOST_TYPED = 500
"""More machines than this are named by a program, which makes no typing errors."""
_LONGEST_TYPED = 60
_SHORTEST_WORD = 5
"""Shorter words are often a letter apart and still differ, as Jon and Jan do."""


def warn_of_near_names(machines: Collection[str], problems: Problems, *, are_declared: bool) -> None:
    """Typing errors are looked for only among names that are typed again for each job."""
    are_typed = not are_declared and len(machines) <= _MOST_TYPED
    first: dict[str, str] = {}
    for machine in machines:
        for key in _spellings(machine) if are_typed else (simplified(machine),):
            if (twin := first.setdefault(key, machine)) != machine:
                problems.warn(
                    f"{show(twin)} and {show(machine)} differ only in case, spacing or spelling, but count "
                    "as two machines; if they are one, write its name the same way everywhere"
                )
                return


@lru_cache(maxsize=2**10)  # the instances of a batch tend to name their machines alike
def simplified(name: str) -> str:
    """The name without differences of case, spacing, signs, accents and leading zeros."""
    letters = unicodedata.normalize("NFKD", name).casefold()
    letters = letters if letters.isalnum() else _IGNORED.sub("", letters)
    return (_LEADING_ZEROS.sub("", letters) if "0" in letters else letters) or name


def _spellings(name: str) -> Iterator[str]:
    """Keys of which two names share one if a letter is wrong, missing or swapped inside a long word.

    The first and the last letter stay, since they often number the machines, as in "nodea" and "nodeb".
    """
    yield simplified(name)
    yield simplified(name.casefold().translate(_UMLAUTS))
    words = words_of(name) if len(name) <= _LONGEST_TYPED else []
    for at, word in enumerate(words):
        if len(word) >= _SHORTEST_WORD and word.isalpha():
            shorter = [word[:cut] + word[cut + 1 :] for cut in range(1, len(word) - 1)]
            for other in *shorter, word.removesuffix("s"):
                yield simplified(" ".join([*words[:at], other, *words[at + 1 :]]))
