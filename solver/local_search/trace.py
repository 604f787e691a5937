"""Puts each pass of the local search into words."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tightspan.errors import InputError
from tightspan.exact import number_text
from tightspan.instance import Instance
from tightspan.result_parts import BLOCKER_TYPES
from tightspan.solver.local_search import loop
from tightspan.solver.local_search.max_min import MaxMinSearch, Step
from tightspan.solver.local_search.search import Search
from tightspan.solver.local_search.tree import BB, BL, SA
from tightspan.solver.runtime.jit import NONE, Ints
from tightspan.solver.state.incumbent import Incumbent

Write = Callable[[str], None]

MAX_TRACED_JOBS = 200
UNDESIRABLE = {BL: "its least big job", BB: "its big jobs"}


def require_traceable(instance: Instance) -> None:
    """Raise InputError if the instance is too large for a trace, or the local search does not serve it."""
    if not instance.reduces_to_plain:
        raise InputError(
            f"the local search does not run on {instance.name}, which has sizes by machine, speeds, "
            "limits or apart groups; solve it without a trace"
        )
    if len(instance.job_ids) > MAX_TRACED_JOBS:
        raise InputError(
            f"{instance.name} has {len(instance.job_ids):,} jobs, but a trace is for at most "
            f"{MAX_TRACED_JOBS}; trace a smaller instance, or solve this one without a trace"
        )


def traced(search: Search | MaxMinSearch, incumbent: Incumbent, write: Write) -> Callable[[], int]:
    """A function that makes one pass of the search, describes it, and returns the ticks spent."""
    if isinstance(search, Search):
        return _MakespanTracer(search, incumbent, write).advance
    names = _Names(incumbent, search.jobs, search.loaded)

    def describe(step: Step, machine: int, bundle: Ints, others: list[int]) -> None:
        jobs, machines = ", ".join(map(names.job, bundle)), ", ".join(map(names.machine, others))
        lines = {
            "asks": f"  {names.machine(machine)} asks for {jobs}, which is blocked by {machines}",
            "takes": f"{names.machine(machine)} takes {jobs}",
            "stuck": (
                f"stuck on {names.machine(machine)}: no bundle is left for {machines}, so the target is "
                "infeasible"
            ),
        }
        write(lines[step])

    write(f"target {names.amount(-search.target)}: each machine gets a bundle of a quarter of that, or more")
    search.on_step = describe
    return lambda: search.advance(1)


class _Names(NamedTuple):
    """The search has a job for the starting load of each `loaded` machine, after the other `jobs`."""

    incumbent: Incumbent
    jobs: int
    loaded: Ints

    def job(self, job: int) -> str:
        instance = self.incumbent.instance
        if job >= self.jobs:
            machine = self.loaded[job - self.jobs]
            return (
                f"the starting load of {self.machine(machine)} "
                f"({number_text(instance.starting_load(machine))})"
            )
        members = np.flatnonzero(self.incumbent.translation.merged == job).tolist()
        names = " + ".join(instance.job_ids[member] for member in members)
        return f"{names} ({number_text(sum(map(instance.size, members)))})"

    def machine(self, machine: int) -> str:
        return self.incumbent.instance.machines[machine]

    def amount(self, value: int) -> str:
        return number_text(self.incumbent.translation.to_user(int(value)))


class _MakespanTracer:
    def __init__(self, search: Search, incumbent: Incumbent, write: Write) -> None:
        self.search, self.write, self.names = search, write, _Names(incumbent, search.jobs, search.loaded)
        self.indent: list[int] = []
        limit = self.names.amount(search.tree.max_load)
        write(
            f"target {self.names.amount(search.target)}: a move is valid if it leaves a load of at most "
            f"{limit}"
        )
        if search.has_oversized_job:
            write(f"stuck: {self._job(search.ranked.jobs - 1)} is larger than the target")

    def advance(self) -> int:
        """Make one pass, and return the ticks spent."""
        search = self.search
        new_job, valid, depth = (
            search.state[loop.NEW_JOB],
            search.state[loop.VALID_MOVE],
            search.tree.depth[0],
        )
        ticks = search.advance(1)
        if search.outcome == loop.STUCK:
            self.write(f"stuck on {self._job(new_job)}: no move is potential, so the target is infeasible")
        elif search.outcome == loop.PAUSED and valid != NONE:
            self._describe_move(valid, depth)
        elif search.outcome == loop.PAUSED:
            self._describe_blocker(depth, new_job)
        return ticks

    def _describe_blocker(self, blocker: int, new_job: int) -> None:
        tree, schedule = self.search.tree, self.search.schedule
        job, machine, kind = tree.job[blocker], tree.machine[blocker], tree.kind[blocker]
        if blocker == 0:
            self.write(f"place {self._job(job)}, {'small' if kind == SA else 'big'}")
        self.indent[blocker:] = [1 if job == new_job else self.indent[self._activator(job, blocker)] + 1]
        waits = self.search.state[loop.VALID_MOVE] == NONE
        self._write_at(
            blocker,
            f"{BLOCKER_TYPES[kind]} blocker {blocker + 1}: {self._job(job)} to "
            f"{self.names.machine(machine)}, load {self.names.amount(schedule.load[machine])}"
            + (f"; activates {UNDESIRABLE.get(kind, 'its jobs')}" if waits else ""),
        )

    def _describe_move(self, blocker: int, depth_before: int) -> None:
        tree = self.search.tree
        move = f"move {self._job(tree.job[blocker])} to {self.names.machine(tree.machine[blocker])}"
        cut = f"; cut the blockers from {tree.depth[0] + 1} on" if depth_before > 1 else ""
        self._write_at(blocker, move + cut)

    def _activator(self, job: int, before: int) -> int:
        tree, machine_of = self.search.tree, self.search.schedule.machine_of
        is_big = job >= tree.first_big
        is_least_big = is_big and machine_of[job] not in machine_of[tree.first_big : job]
        objects = {BL: is_least_big, BB: is_big}
        on_own_machine = (blocker for blocker in range(before) if tree.machine[blocker] == machine_of[job])
        return next(blocker for blocker in on_own_machine if objects.get(tree.kind[blocker], True))

    def _write_at(self, blocker: int, text: str) -> None:
        self.write("  " * self.indent[blocker] + text)

    def _job(self, rank: int) -> str:
        return self.names.job(self.search.job_of_rank[rank])
