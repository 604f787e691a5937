"""Closes the gap that rounding leaves on a tiny instance, by trying every schedule in exact arithmetic."""

from contextlib import suppress

from tightspan.certificate import Branch, Certificate, Leaf
from tightspan.checker import TooCostly
from tightspan.solver.state import ticks
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.lp_solution import members_by_class
from tightspan.solver.state.translation import target_below

MAX_JOBS = 24
MAX_NODES = 30_000


def enumerate_schedules(incumbent: Incumbent) -> None:
    """Offer the shortest schedule, and the tree of the search as its proof, if that tree is small."""
    problem = incumbent.problem
    if problem.jobs > MAX_JOBS or len(problem.pair_set) > MAX_NODES:
        return
    search = _Search(incumbent)
    if search.refute(0):
        target = target_below(incumbent.instance, incumbent.makespan)
        with suppress(TooCostly):
            incumbent.offer_certificate(
                Certificate(target, search.proof, source="enumeration"), incumbent.bound
            )


class _Search:
    """A leaf says that the jobs pinned to one machine do not all fit. It stays true as the makespan falls."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, self.instance, self.problem = incumbent, incumbent.instance, incumbent.problem
        self.members = members_by_class(incumbent.translation.merged)
        self.order = sorted(
            self.members, key=lambda job: -sum(self.instance.units[own] for own in self.members[job])
        )
        self.held: dict[int, list[int]] = {}
        self.machine_of = incumbent.machine_of.copy()
        self.proof: list[Leaf | Branch] = []

    def refute(self, depth: int) -> bool:
        """Add the proof for the jobs placed so far. False if it grows too large."""
        self.incumbent.budget.spend(ticks.ENUMERATED_NODE)
        if depth == len(self.order):
            self.incumbent.offer_schedule(self.machine_of)
        if leaf := next(filter(None, map(self._leaf, self.held)), None):
            self.proof.append(leaf)
            return len(self.proof) < MAX_NODES
        job = self.order[depth]
        own = self.problem.set_of_job[job]
        machines = self.problem.pair_machine[slice(*self.problem.set_start[own : own + 2])].tolist()
        for machine in machines:
            if machine != machines[-1]:
                self.proof.append(Branch(self._name(job), [self.instance.machines[machine]]))
            self.held.setdefault(machine, []).append(job)
            self.machine_of[job] = machine
            if not self.refute(depth + 1):
                return False
            self.held[machine].pop()
        return True

    def _leaf(self, machine: int) -> Leaf | None:
        instance, jobs = self.instance, self.held[machine]
        members = {member for job in jobs for member in self.members[job]}
        cap = instance.max_jobs[machine] if instance.max_jobs else None
        fits = (
            instance.end_time(machine, sum(instance.units_on(job, machine) for job in members))
            < self.incumbent.makespan
            and (cap is None or len(members) <= cap)
            and all(len(members.intersection(group)) < 2 for group in instance.apart)
        )
        if fits or not jobs:
            return None
        return Leaf(dict.fromkeys(map(self._name, jobs), 1), {instance.machines[machine]: len(jobs) - 1})

    def _name(self, job: int) -> str:
        return self.instance.job_ids[self.members[job][0]]
