"""The units of time and of storage in which people write sizes."""

from fractions import Fraction
from typing import Literal, NamedTuple

from tightspan.exact import Number


class Unit(NamedTuple):
    """A unit, named in the plural. `factor` is its worth in seconds or in bytes."""

    name: str
    kind: Literal["time", "storage", "other"]
    factor: Number = 1


SECONDS = Unit("seconds", "time")
BYTES = Unit("bytes", "storage")

_SPELLINGS = {
    Unit("nanoseconds", "time", Fraction(1, 10**9)): "ns",
    Unit("microseconds", "time", Fraction(1, 10**6)): "us \xb5s \u03bcs",
    Unit("milliseconds", "time", Fraction(1, 1000)): "ms msec millis milliseconds",
    SECONDS: "s sec secs second seconds sekunden",
    Unit("minutes", "time", 60): "m min mins minute minutes minuten",
    Unit("hours", "time", 3600): "h hr hrs hour hours std stunden",
    Unit("days", "time", 86_400): "d day days",
    Unit("weeks", "time", 604_800): "weeks",
    BYTES: "b bytes",
    **{Unit(f"{p}B", "storage", 1000**n): f"{p.lower()}b" for n, p in enumerate("kMGT", 1)},
    **{Unit(f"{p}iB", "storage", 1024**n): f"{p.lower()}ib" for n, p in enumerate("KMGT", 1)},
    **{Unit(word, "other"): word for word in ("kg", "t", "units", "pcs", "points")},
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
"""By lower-case spelling. Each of these is also known in the name of a column."""

AFTER_A_NUMBER = UNITS | {
    word: UNITS[usual]
    for words, usual in (
        ("nanosecond nanoseconds", "ns"),
        ("microsecond microseconds", "us"),
        ("millisecond msecs", "ms"),
        ("w week", "weeks"),
        ("byte", "b"),
        ("k ki", "kib"),
        ("mi", "mib"),
        ("g gi", "gib"),
        ("ti", "tib"),
    )
    for word in words.split()
}
"""With the spellings that are units only where they follow a number, such as those of du and Kubernetes."""

AMONG_STORAGE = AFTER_A_NUMBER | {"m": UNITS["mib"], "t": UNITS["tib"]}
"""Beside 2G, 900M is not a number of minutes."""
