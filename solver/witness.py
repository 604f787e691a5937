"""Writes out a solution of the configuration-LP by name, as the proof of `lp_upper`."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from tightspan.exact import Number
from tightspan.result_parts import Configuration
from tightspan.solver.runtime.jit import NONE
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.lp_solution import LpSolution, members_by_class

MIN_ENTRIES, MAX_ENTRIES, PLANNED_TICKS_PER_ENTRY = 20_000, 200_000, 400_000
"""A master's solution is not used if it lists so many jobs that checking it would delay the solve."""

_Column = tuple[int, list[int], float]
"""A machine, jobs of the search, and a weight."""


def witness(incumbent: Incumbent, makespan: Number | None) -> tuple[Number, list[Configuration] | None]:
    """The least `lp_upper` that can be proven, and its solution unless the makespan proves it."""
    translation, instance = incumbent.translation, incumbent.instance
    machine_of, loads = incumbent.shortest.copy(), translation.loads(incumbent.shortest)
    columns: list[_Column] = []
    max_entries = min(max(incumbent.budget.planned_ticks / PLANNED_TICKS_PER_ENTRY, MIN_ENTRIES), MAX_ENTRIES)
    for solution in incumbent.lp_solutions:
        if solution.makespan < incumbent.problem.ends(incumbent.shortest)[solution.machines].max() and (
            expanded := _expanded(solution, max_entries)
        ):
            machine_of[solution.jobs] = np.where(solution.job_class == NONE, solution.fixed_machine, NONE)
            columns += expanded
    in_lp = {machine for machine, _, _ in columns}
    upper = max((load for machine, load in enumerate(loads) if machine not in in_lp), default=0)
    if makespan is not None and makespan <= upper:
        return makespan, None
    members, held = members_by_class(translation.merged), members_by_class(machine_of)
    columns += [(machine, [], 1.0) for machine in held if machine != NONE and machine not in in_lp]
    configurations = []
    for machine, jobs, weight in columns:
        listed = [member for job in (*jobs, *held.get(machine, ())) for member in members[job]]
        upper = max(upper, instance.end_time(machine, sum(instance.units_on(job, machine) for job in listed)))
        if listed and weight > 1e-12:
            configurations.append(
                Configuration(
                    instance.machines[machine], [instance.job_ids[job] for job in listed], round(weight, 12)
                )
            )
    return (makespan, None) if makespan is not None and makespan <= upper else (upper, configurations)


class _Line:
    """The members of a class, end to end, each with an equal length of what the columns use of the class."""

    def __init__(self, members: list[int], total: float) -> None:
        self.members, self._length, self._position = members, total / len(members), 0.0

    def take(self, use: float) -> list[tuple[float, list[int]]]:
        """McNaughton's wrap-around rule.

        Each piece is the share of the column up to its end, and its member.
        """
        start, self._position = self._position, self._position + use
        first = min(int(start / self._length), len(self.members) - 1)
        last = max(min(math.ceil(self._position / self._length), len(self.members)), first + 1)
        return [
            (((at + 1) * self._length - start) / use if at + 1 < last else 1.0, [self.members[at]])
            for at in range(first, last)
        ]


def _in_rotation(members: list[int], copies: int) -> list[tuple[float, list[int]]]:
    """Pieces of `copies` different members each, which use every member equally."""
    count = len(members) // math.gcd(len(members), copies)
    return [
        ((at + 1) / count, [members[(at * copies + copy) % len(members)] for copy in range(copies)])
        for at in range(count)
    ]


def _expanded(solution: LpSolution, max_entries: float) -> list[_Column] | None:
    """Cuts each column into pieces with single machines and jobs. Every machine's weights sum to 1."""
    if np.count_nonzero(solution.job_class != NONE) > max_entries:
        return None
    columns = solution.columns
    jobs, machines = (
        {number: numbers[members].tolist() for number, members in members_by_class(classes).items()}
        for numbers, classes in (
            (solution.jobs, solution.job_class),
            (solution.machines, solution.machine_class),
        )
    )
    job_class, use_of_entry = (
        solution.item_class[columns.item],
        np.repeat(columns.use, np.diff(columns.start)),
    )
    single_use = np.bincount(job_class, use_of_entry * (columns.copies == 1))
    machine_use = np.bincount(columns.machine_class, columns.use, len(machines))
    job_lines = {
        number: _Line(jobs[number], total) for number, total in enumerate(single_use.tolist()) if total
    }
    machine_lines = [_Line(machines[number], total) for number, total in enumerate(machine_use.tolist())]
    expanded: list[_Column] = []
    entries = 0
    for machine_class, use, span in zip(
        columns.machine_class.tolist(), columns.use.tolist(), pairwise(columns.start.tolist()), strict=True
    ):
        slots = [machine_lines[machine_class].take(use)] + [
            job_lines[number].take(use) if copies == 1 else _in_rotation(jobs[number], copies)
            for number, copies in zip(
                job_class[slice(*span)].tolist(), columns.copies[slice(*span)].tolist(), strict=True
            )
        ]
        for share, (machine, *held) in _common_pieces(slots):
            expanded.append((machine, held, share * use))
            if (entries := entries + len(held)) > max_entries:
                return None
    for number, total in enumerate(machine_use.tolist()):
        expanded += [(machine, [], max(1 - total / len(machines[number]), 0)) for machine in machines[number]]
    return expanded


def _common_pieces(slots: Sequence[list[tuple[float, list[int]]]]) -> Iterator[tuple[float, list[int]]]:
    """Between each two ends of pieces: the share, and the members of every slot there."""
    current = [0] * len(slots)
    for start, end in pairwise(
        sorted({0.0, *(min(max(end, 0.0), 1.0) for pieces in slots for end, _ in pieces)})
    ):
        for at, pieces in enumerate(slots):
            while pieces[current[at]][0] < end:
                current[at] += 1
        if end - start > 1e-12:
            yield (
                end - start,
                [member for pieces, at in zip(slots, current, strict=True) for member in pieces[at][1]],
            )
