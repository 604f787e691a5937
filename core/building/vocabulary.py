"""The names that people give to the columns of a table and the fields of a job."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache
from typing import Literal, NamedTuple

from tightspan.parsing.units import UNITS

Role = Literal["job", "size", "machines"]


class Meaning(NamedTuple):
    """What a name says that its column holds, and the word that says so."""

    role: Role
    rank: int
    """Of two names for one role, the one of lower rank is taken."""
    noun: str


def word_set(text: str) -> frozenset[str]:
    """The words of a text, for writing a vocabulary."""
    return frozenset(text.split())


_OTHER_UNITS = frozenset(word for word, unit in UNITS.items() if unit.kind != "time")
_ONE_MACHINE = word_set("machine host worker server node resource processor runner station maschine")
_MANY_MACHINES = frozenset(f"{noun}s" for noun in _ONE_MACHINE - {"maschine"}) | {"maschinen"}

# In order of precedence: "job duration" is a size, and "machine id" a machine.
_NOUNS: tuple[tuple[Role, int, frozenset[str]], ...] = (
    ("size", 0, word_set("size sizes duration durations runtime processingtime dauer")),
    ("size", 0, word_set("hours minutes seconds milliseconds hrs mins secs stunden minuten sekunden")),
    ("size", 1, word_set("time times elapsed effort workload zeit")),
    ("size", 2, word_set("length weight load cost work")),
    ("machines", 0, _MANY_MACHINES),
    ("machines", 1, _ONE_MACHINE),
    ("machines", 1, word_set("eligible eligibility allowed hostnames hostname on")),
    ("job", 0, word_set("job jobs task tasks jobid taskid jobname taskname")),
    ("job", 1, word_set("test tests testcase operation operations order auftrag aufgabe")),
    ("job", 2, word_set("id name item part nodeid")),
)
_NAMING = word_set("id ids name names no nr num number key code")
_QUALIFIERS: dict[Role, frozenset[str]] = {
    "job": _NAMING | word_set("case work"),
    "size": frozenset(UNITS)
    | word_set("hh mm ss hms")
    | word_set("in of job task test processing process proc run running execution exec cpu wall machine")
    | word_set("total estimated est expected planned mean avg average time work duration"),
    "machines": _NAMING
    | word_set("eligible allowed possible compatible candidate qualified capable list set of")
    | word_set("can may only run runs alt alternative backup"),
}
_REMARKS = word_set(
    "note notes comment comments remark remarks description desc priority prio urgent rush done finished "
    "status state customer client owner due deadline date start end qty quantity count total sum category "
    "batch lot group level week shift "
    "is type id name no nr index unnamed passed failed flaky active enabled optional required bemerkung summe"
)
_SCORES = word_set(
    "score scores affinity affinities similarity rating ratings profit profits benefit gain utility match "
    "fit relevance suitability expertise happiness stars preference preferences"
)
_TOTAL = re.compile(
    r"(?:grand |sub ?)?(?:totals?|sum|summe|gesamt(?:summe)?)(?: hours| time)?:?", re.IGNORECASE
)

_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_LONGEST_NAME = 80


def words_of(name: str) -> list[str]:
    """In lower case, whether spaces, underscores or capitals separate them."""
    return re.findall(r"[^\W_]+", _CAMEL_HUMP.sub(" ", name).lower())


@lru_cache(maxsize=1024)
def meaning_of(name: str) -> Meaning | None:
    """The role that a name suggests. Every word must fit, so "Machine A" and "start time" have none."""
    if len(name) > _LONGEST_NAME:
        return None
    words = words_of(_BRACKETED.sub(" ", name))
    for role, rank, nouns in _NOUNS:
        for noun in filter(nouns.__contains__, words):
            if all(word == noun or word in _QUALIFIERS[role] for word in words):
                is_time = role != "size" or _OTHER_UNITS.isdisjoint(words_of(name))
                return Meaning(role, rank if is_time else 2, noun)
    return None


def best_for(role: Role, names: Iterable[str]) -> list[int]:
    """The positions of the names that fit a role best. More than one means that the choice is open."""
    meanings = enumerate(map(meaning_of, names))
    found = {position: meaning for position, meaning in meanings if meaning and meaning.role == role}
    rank = min((meaning.rank for meaning in found.values()), default=0)
    best = [position for position, meaning in found.items() if meaning.rank == rank]
    # "job id" and "job name" label the same thing, so either will do.
    if role == "job" and (rank == 2 or len({found[position].noun for position in best}) == 1):
        return best[:1]
    return best


def may_head_pairs(name: str) -> bool:
    """Whether a job may have a row for each machine. Under "machine" it may, under "machines" not."""
    meaning = meaning_of(name)
    return meaning is not None and meaning.role == "machines" and meaning.noun not in _MANY_MACHINES


def misspelt_machines(names: Iterable[str]) -> str | None:
    """A name that is nearly "machines". To ignore such a field would let a job run where it may not."""
    unknown = [name for name in names if len(name) < _LONGEST_NAME and not meaning_of(name)]
    return next(iter(get_close_matches("machines", unknown, n=1, cutoff=0.8)), None)


def is_remark(name: str) -> bool:
    """Whether a column is about the job, and so is no machine, whatever it holds."""
    words = words_of(_BRACKETED.sub(" ", name))
    return name in ("", "#") or (bool(words) and (words[0] == "unnamed" or _REMARKS.issuperset(words)))


def is_score(name: str) -> bool:
    """Whether the name is that of something of which more is better."""
    return len(name) <= _LONGEST_NAME and not _SCORES.isdisjoint(words_of(name))


def is_total(label: str) -> bool:
    """Whether a row with this label sums the others."""
    return _TOTAL.fullmatch(label) is not None
