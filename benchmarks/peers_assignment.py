"""The usual assignment model, in rows that any peer can take. It imports no Tightspan."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from typing import NamedTuple

Numbers = Sequence[int]


class Problem(NamedTuple):
    """Every time is a whole number, with the speeds applied."""

    eligible: Sequence[Numbers]
    times: Sequence[Numbers]
    """By job: how long it takes on each of its eligible machines."""
    starting_loads: Numbers
    max_jobs: Sequence[int | None]
    together: Sequence[Numbers]
    apart: Sequence[Numbers]
    start: Numbers | None
    lower: int
    upper: int


class Row(NamedTuple):
    """The weighted sum of these variables equals `limit`, or is at most that."""

    variables: Numbers
    weights: Numbers
    limit: int
    is_equation: bool = False


class AssignmentModel:
    """A binary variable for each pair of a job and an eligible machine. The makespan is the last variable."""

    def __init__(self, problem: Problem) -> None:
        numbers = count()
        self.problem = problem
        self.placed = [{machine: next(numbers) for machine in own} for own in problem.eligible]
        self.makespan = next(numbers)

    def rows(self) -> Iterator[Row]:
        """One machine for each job, each machine's end and cap, and the groups."""
        problem = self.problem
        held: list[dict[int, int]] = [{} for _ in problem.starting_loads]
        for choices, times in zip(self.placed, problem.times, strict=True):
            yield Row(list(choices.values()), [1] * len(choices), 1, is_equation=True)
            for (machine, variable), own in zip(choices.items(), times, strict=True):
                held[machine][variable] = own
        for terms, load in zip(held, problem.starting_loads, strict=True):
            yield Row([*terms, self.makespan], [*terms.values(), -1], -load)
        for terms, cap in zip(held, problem.max_jobs, strict=False):
            if cap is not None and cap < len(terms):
                yield Row(list(terms), [1] * len(terms), cap)
        yield from self._group_rows()

    def _group_rows(self) -> Iterator[Row]:
        for group in self.problem.together:
            for one, other in pairwise(self.placed[job] for job in group):
                for machine in sorted({*one, *other}):
                    terms = {own[machine]: sign for own, sign in ((one, 1), (other, -1)) if machine in own}
                    yield Row(list(terms), list(terms.values()), 0, is_equation=True)
        for group in self.problem.apart:
            sharing = defaultdict(list)
            for job in group:
                for machine, variable in self.placed[job].items():
                    sharing[machine].append(variable)
            yield from (Row(own, [1] * len(own), 1) for own in sharing.values() if len(own) > 1)

    def start_values(self) -> list[int]:
        """Every variable's value in the greedy schedule; empty if there is none."""
        if self.problem.start is None:
            return []
        homes = zip(self.placed, self.problem.start, strict=True)
        return [*(int(machine == home) for own, home in homes for machine in own), self.problem.upper]

    def plan(self, values: Sequence[float]) -> list[int]:
        """Each job's machine in a solution."""
        return [max(own, key=lambda machine: values[own[machine]]) for own in self.placed]
