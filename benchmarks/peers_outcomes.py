"""What the contenders reached: each outcome, the JSON Lines files that keep them, and their comparison."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from tightspan.exact import Number
from tightspan.objectives import OBJECTIVES, Objective, relative_gap


class Outcome(NamedTuple):
    """Exact, and in the instance's own units. The value is None if no plan was found."""

    value: Number | None
    bound: Number
    seconds: float
    version: str = ""
    note: str = ""

    @property
    def gap(self) -> float:
        """Against the contender's own bound; 1 without a plan."""
        return 1.0 if self.value is None else float(relative_gap(self.value, self.bound))


class Run(NamedTuple):
    """What makes one run differ from another."""

    suite: str
    objective: Objective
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
                run, outcome = (kind(*(fields[name] for name in kind._fields)) for kind in (Run, Outcome))
                value = None if outcome.value is None else Fraction(outcome.value)
                outcomes[run] = outcome._replace(value=value, bound=Fraction(outcome.bound))
            except (ValueError, KeyError, TypeError):
                raise SystemExit(f"{path}, line {number}: this is not an outcome; delete the line") from None
    return outcomes


def best(objective: Objective, values: Iterable[Number | None]) -> Number | None:
    """The best of those that are not None."""
    pick = max if OBJECTIVES[objective].is_maximised else min
    return pick((value for value in values if value is not None), default=None)


@dataclass(frozen=True)
class Contest:
    """One instance and seed, with every contender's outcome."""

    name: str
    objective: Objective
    outcomes: dict[str, Outcome]
    optimum: Number | None
    """As published."""

    @property
    def best_found(self) -> Number | None:
        """The best value that a contender found."""
        return best(self.objective, (outcome.value for outcome in self.outcomes.values()))

    @property
    def best_known(self) -> Number | None:
        """The better of that and the published optimum."""
        return best(self.objective, (self.best_found, self.optimum))

    def is_better(self, value: Number | None, other: Number | None) -> bool:
        """Whether both are known, and the first is the better value for a plan."""
        return None not in (value, other) and best(self.objective, (value, other)) != other

    def excess(self, contender: str) -> float | None:
        """The share by which its value is worse than the best known; None if it has no plan."""
        value, known = self.outcomes[contender].value, self.best_known
        if value is None:
            return None
        return float(abs(value - known) / known) if known else float(value > 0)

    def is_refuted(self, contender: str) -> bool:
        """Whether the best known value is beyond its bound, as floating point can make a peer's."""
        return self.is_better(self.best_known, self.outcomes[contender].bound)

    def gap(self, contender: str) -> float:
        """Against its own bound. A refuted bound counts as the best known value."""
        outcome = self.outcomes[contender]
        return (outcome._replace(bound=self.best_known) if self.is_refuted(contender) else outcome).gap


class Suite(NamedTuple):
    """The contests of one suite with one objective and time limit."""

    title: str
    contenders: list[str]
    contests: list[Contest]
    unfinished: int
    """The cases that are left out, because one of the contenders has yet to run on them."""


def by_suite(
    outcomes: Mapping[Run, Outcome], contenders: Sequence[str], optima: Mapping[str, Number]
) -> list[Suite]:
    """A suite has those of the contenders that ran on any of its cases."""
    grouped: dict[tuple[str, Objective, float], dict[tuple[str, int], dict[str, Outcome]]] = defaultdict(dict)
    for run, outcome in outcomes.items():
        if run.contender in contenders:
            cases = grouped[run.suite, run.objective, run.time_limit]
            cases.setdefault((run.instance, run.seed), {})[run.contender] = outcome
    suites = []
    for (suite, objective, seconds), cases in grouped.items():
        present = [name for name in contenders if any(name in found for found in cases.values())]
        contests = [
            Contest(_label(instance, seed), objective, found, optima.get(instance))
            for (instance, seed), found in sorted(cases.items())
            if len(found) == len(present)
        ]
        title = suite if objective == "makespan" or objective in suite else f"{suite}, {objective}"
        suites.append(Suite(f"{title}, {seconds:g} s", present, contests, len(cases) - len(contests)))
    return suites


def _label(instance: str, seed: int) -> str:
    """A generated instance has the seed in its name already."""
    return instance if instance.endswith(f"-s{seed}") else f"{instance}, seed {seed}"
