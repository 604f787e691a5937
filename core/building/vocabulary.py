"""The names that people give to the columns of a table and the fields of a job."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache
from typing import Literal, NamedTuple

Role = Literal["job", "size", "machines"]


class Meaning(NamedTuple):
    role: Role
    rank: int
    """Of two names for one role, the one of lower rank is taken."""
    noun: str


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


SECONDS = _words("s sec secs second seconds")
_TIME_UNITS = SECONDS | _words("ns us µs μs ms msec millis milliseconds m min mins minute minutes")
_TIME_UNITS |= _words("h hr hrs hour hours d day days weeks std stunden minuten sekunden hh mm ss hms")
_OTHER_UNITS = _words("b kb mb gb tb kib mib gib bytes kg t units pcs points")
UNITS = _TIME_UNITS | _OTHER_UNITS
_ONE_MACHINE = _words("machine host worker server node resource processor runner station maschine")
_MANY_MACHINES = frozenset(f"{noun}s" for noun in _ONE_MACHINE - {"maschine"}) | {"maschinen"}

# In order of precedence: "job duration" is a size, and "machine id" a machine.
_NOUNS: tuple[tuple[Role, int, frozenset[str]], ...] = (
    ("size", 0, _words("size sizes duration durations runtime processingtime dauer")),
    ("size", 0, _words("hours minutes seconds milliseconds hrs mins secs stunden minuten sekunden")),
    ("size", 1, _words("time times elapsed effort workload zeit")),
    ("size", 2, _words("length weight load cost work")),
    ("machines", 0, _MANY_MACHINES),
    ("machines", 1, _ONE_MACHINE),
    ("machines", 1, _words("eligible eligibility allowed hostnames hostname on")),
    ("job", 0, _words("job jobs task tasks jobid taskid jobname taskname")),
    ("job", 1, _words("test tests testcase operation operations order auftrag aufgabe")),
    ("job", 2, _words("id name item part nodeid")),
)
_NAMING = _words("id ids name names no nr num number key code")
_QUALIFIERS: dict[Role, frozenset[str]] = {
    "job": _NAMING | _words("case work"),
    "size": _TIME_UNITS
    | _OTHER_UNITS
    | _words("in of job task test processing process proc run running execution exec cpu wall machine")
    | _words("total estimated est expected planned mean avg average time work duration"),
    "machines": _NAMING
    | _words("eligible allowed possible compatible candidate qualified capable list set of")
    | _words("can may only run runs alt alternative backup"),
}
_REMARKS = _words(
    "note notes comment comments remark remarks description desc priority prio urgent rush done finished "
    "status state customer client owner due deadline date start end qty quantity count total sum category "
    "batch lot group level week shift "
    "is type id name no nr index unnamed passed failed flaky active enabled optional required bemerkung summe"
)
_TOTAL = re.compile(
    r"(?:grand |sub ?)?(?:totals?|sum|summe|gesamt(?:summe)?)(?: hours| time)?:?", re.IGNORECASE
)

_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_LONGEST_NAME = 80


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", _CAMEL_HUMP.sub(" ", name).lower())


@lru_cache(maxsize=1024)
def meaning_of(name: str) -> Meaning | None:
    """Every word must fit, so that "Machine A" and "start time" mean nothing."""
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
    """Under "machine" a job may have several rows; under "machines" that is a repeated id."""
    meaning = meaning_of(name)
    return meaning is not None and meaning.role == "machines" and meaning.noun not in _MANY_MACHINES


def misspelt_machines(names: Iterable[str]) -> str | None:
    """To ignore such a field would let a job run where it may not."""
    unknown = [name for name in names if len(name) < _LONGEST_NAME and not meaning_of(name)]
    return next(iter(get_close_matches("machines", unknown, n=1, cutoff=0.8)), None)


def is_remark(name: str) -> bool:
    """Whether a column is about the job, and so is no machine, whatever it holds."""
    words = words_of(_BRACKETED.sub(" ", name))
    return name in ("", "#") or (bool(words) and (words[0] == "unnamed" or _REMARKS.issuperset(words)))


def is_total(label: str) -> bool:
    return _TOTAL.fullmatch(label) is not None
