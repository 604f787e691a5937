"""Formats that give a size for each machine hold this problem only if a job's sizes all agree."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from tightspan.building.builder import NO_SIZE, Builder
from tightspan.exact import number_text
from tightspan.limits import MAX_PROBLEMS
from tightspan.parsing.numbers import Ratio, as_number
from tightspan.parsing.problems import show

_MARKER_FACTOR = 10


class Offer(NamedTuple):
    machine: str
    size: Ratio


class Offers:
    """Adds jobs to a builder, and watches for one value that stands for "not allowed"."""

    def __init__(self, builder: Builder, fix: str = "") -> None:
        self._builder, self._mend = builder, fix
        self._suspects: set[Ratio] | None = None
        """The values whose removal would settle every disagreement so far."""
        self._others: set[Ratio] = set()

    def add(self, position: int, job_id: str, offers: Sequence[Offer]) -> None:
        sizes = {offer.size: offer.machine for offer in reversed(offers)}
        if len(sizes) > 1:
            self._disagree(position, job_id, sizes)
        machine_set = self._builder.machine_set(position, job_id, [offer.machine for offer in offers])
        self._builder.add(position, job_id, offers[0].size if len(sizes) == 1 else NO_SIZE, machine_set)

    def advise(self) -> None:
        if self._suspects is None:
            return
        problems = self._builder.problems
        problems.advise(
            "Sizes that differ by machine make another problem (unrelated machines). Give each job one size."
        )
        if self._mend:
            problems.advise(self._mend)
        for suspect in self._suspects:
            if _looks_like_marker(suspect, self._others - {suspect}):
                marker = number_text(as_number(suspect))
                problems.advise(f'If {marker} means "not allowed", give --ineligible {marker}')

    def _disagree(self, position: int, job_id: str, sizes: dict[Ratio, str]) -> None:
        self._suspects = set(sizes) if self._suspects is None else self._suspects & sizes.keys()
        self._others.update(sizes)
        shown = [f"{number_text(as_number(size))} on {show(machine)}" for size, machine in sizes.items()]
        self._builder.fault(position, job_id, f"has sizes that differ by machine: {shown[-1]}, {shown[-2]}")
        if self._builder.problems.count == MAX_PROBLEMS:
            self.advise()  # a long list of problems may end the reading early


def _looks_like_marker(suspect: Ratio, others: set[Ratio]) -> bool:
    """Zero, negative, or far above the rest; a row of nines need only be the largest."""
    value, rest = Fraction(*suspect), [Fraction(*size) for size in others]
    if value <= 0:
        return min(rest) > 0
    return value >= _MARKER_FACTOR * max(rest) or (value > max(rest) and str(value).startswith("99"))
