"""What a contender reached on a case, and the JSON Lines files that keep it."""

import json
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from tightspan.exact import Number


class Outcome(NamedTuple):
    """Exact, and in the instance's own units. The makespan is None if no schedule was found."""

    makespan: Number | None
    bound: Number
    seconds: float
    version: str = ""
    note: str = ""

    @property
    def gap(self) -> float:
        """Against the contender's own bound; 1 without a schedule."""
        if self.makespan is None:
            return 1.0
        return float((self.makespan - self.bound) / self.makespan) if self.makespan else 0.0


class Run(NamedTuple):
    """What makes one run differ from another."""

    suite: str
    time_limit: float
    instance: str
    seed: int
    contender: str


def append(path: Path, run: Run, outcome: Outcome) -> None:
    """One write for each line, so that a stop at any time leaves whole lines. A fraction is text: "10/3"."""
    with path.open("a", encoding="utf-8") as file:
        file.write(json.dumps(run._asdict() | outcome._asdict(), default=str) + "\n")


def load(paths: Iterable[Path]) -> dict[Run, Outcome]:
    """Of a run that is there twice, the later outcome counts."""
    outcomes = {}
    for path in paths:
        if not path.is_file():
            raise SystemExit(f"{path}: there is no such file; give one that peers.py wrote")
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
            try:
                fields = json.loads(line)
                run, own = (kind(*(fields[name] for name in kind._fields)) for kind in (Run, Outcome))
                makespan = None if own.makespan is None else Fraction(own.makespan)
                outcomes[run] = own._replace(makespan=makespan, bound=Fraction(own.bound))
            except (ValueError, KeyError, TypeError):
                raise SystemExit(f"{path}, line {number}: this is not an outcome; delete the line") from None
    return outcomes
