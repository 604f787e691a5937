"""Sets the contenders' outcomes on each case side by side, and against a published optimum."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from peers_outcomes import Outcome, Run
from tightspan.exact import Number


@dataclass(frozen=True)
class Contest:
    """One instance and seed, with every contender's outcome."""

    name: str
    outcomes: dict[str, Outcome]
    optimum: Number | None

    @property
    def shortest(self) -> Number | None:
        """The least makespan that a contender found."""
        return min((own.makespan for own in self.outcomes.values() if own.makespan is not None), default=None)

    @property
    def best_known(self) -> Number | None:
        """The least of that and the published optimum."""
        return min((own for own in (self.shortest, self.optimum) if own is not None), default=None)

    def excess(self, contender: str) -> float | None:
        """The share by which its makespan is above the best known; None if it has no schedule."""
        makespan, best = self.outcomes[contender].makespan, self.best_known
        if makespan is None:
            return None
        return float(makespan / best - 1) if best else float(makespan > 0)

    def is_refuted(self, contender: str) -> bool:
        """Whether its bound is above the best known makespan, as floating point can make a peer's."""
        return self.best_known is not None and self.outcomes[contender].bound > self.best_known

    def gap(self, contender: str) -> float:
        """Against its own bound. A refuted bound counts as the best known makespan."""
        own = self.outcomes[contender]
        return (own._replace(bound=self.best_known) if self.is_refuted(contender) else own).gap


class Suite(NamedTuple):
    """The contests of one suite at one time limit."""

    title: str
    contenders: list[str]
    contests: list[Contest]
    unfinished: int
    """The cases that are left out, because one of the contenders has yet to run on them."""


def by_suite(
    outcomes: Mapping[Run, Outcome], contenders: Sequence[str], optima: Mapping[str, Number]
) -> list[Suite]:
    """A suite has those of the contenders that ran on any of its cases."""
    grouped: dict[tuple[str, float], dict[tuple[str, int], dict[str, Outcome]]] = defaultdict(dict)
    for run, outcome in outcomes.items():
        if run.contender in contenders:
            cases = grouped[run.suite, run.time_limit]
            cases.setdefault((run.instance, run.seed), {})[run.contender] = outcome
    suites = []
    for (suite, seconds), cases in grouped.items():
        present = [name for name in contenders if any(name in found for found in cases.values())]
        contests = [
            Contest(_label(instance, seed), found, optima.get(instance))
            for (instance, seed), found in sorted(cases.items())
            if len(found) == len(present)
        ]
        suites.append(Suite(f"{suite}, {seconds:g} s", present, contests, len(cases) - len(contests)))
    return suites


def _label(instance: str, seed: int) -> str:
    """A generated instance has the seed in its name already."""
    return instance if instance.endswith(f"-s{seed}") else f"{instance}, seed {seed}"
