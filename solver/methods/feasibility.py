"""Finds a schedule that keeps the caps and the apart groups, or proves that there is none.

Sizes play no part in that, so the usual stages run on the problem with every size 0. There a schedule that
breaks a rule counts as having makespan 1, and a proof against the target 0 holds against every target.
"""

from collections.abc import Iterator

import numpy as np

from tightspan.solver.bounds.flow import hall_violator, start_flow
from tightspan.solver.methods.portfolio import search
from tightspan.solver.runtime.jit import Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import FEASIBILITY, Problem
from tightspan.solver.state.proof import Dual, Proof
from tightspan.solver.state.stage import Context
from tightspan.solver.state.subproblems import restrict, with_sizes
from tightspan.solver.state.translation import refutation_of_rules


class _Sizeless(Part):
    is_nested = True

    @property
    def bound(self) -> int:
        return int(self.incumbent.is_impossible)

    @property
    def lp_bound(self) -> int:
        return self.bound

    def _publish_schedule(self) -> None:
        self.incumbent.offer_schedule(self.machine_of)

    def _publish_proof(self, proof: Proof, abandonable: bool) -> None:
        incumbent = self.incumbent
        nodes = incumbent.translation.named(proof.nodes, self.jobs, self.machines)
        incumbent.offer_certificate(
            refutation_of_rules(incumbent.instance, nodes), 0, abandonable=abandonable
        )
        incumbent.is_impossible = True


def settle_rules(whole: Part, context: Context) -> None:
    """Start from the part's schedule, which breaks a rule.

    Afterwards the incumbent has one, or is impossible.
    """
    problem = with_sizes(whole.problem, ints(whole.problem.jobs))._replace(objective=FEASIBILITY)
    part = _Sizeless(whole.incumbent, problem, whole.jobs, whole.machines, whole.machine_of)
    for dual in _hall_violators(part):
        if part.offer_proof(Proof("rules", 0, [dual])):
            return
    for _ in search(part, context):
        pass


def _hall_violators(part: Part) -> Iterator[Dual]:
    """More jobs than their machines have slots; or more jobs of one apart group than they have machines."""
    problem, rules = part.problem, part.problem.rules
    if dual := _violator(
        part, with_sizes(problem, problem.members), part.machine_of, rules.capacity[:, 0].copy()
    ):
        yield dual
    places = rules.job_groups * problem.machines + np.repeat(part.machine_of, np.diff(rules.job_start))
    places, times = np.unique(places, return_counts=True)
    for group in np.unique(places[times > 1] // problem.machines).tolist():
        jobs = rules.group_jobs[rules.group_start[group] : rules.group_start[group + 1]]
        own = with_sizes(restrict(problem, jobs, part.machines), ints(len(jobs), 1))
        part.budget.spend(ticks.making_a_subproblem(own) + len(problem.pair_set))
        if dual := _violator(part, own, part.machine_of[jobs], rules.capacity[:, 0].clip(max=1)):
            z = ints(problem.jobs)
            z[jobs] = dual.z
            yield Dual(z, dual.y)


def _violator(part: Part, problem: Problem, machine_of: Ints, capacity: Ints) -> Dual | None:
    violator = hall_violator(
        problem, start_flow(problem, problem.pairs_of(machine_of)), capacity, part.budget
    )
    if violator is None:
        return None
    is_reached = np.isin(
        np.arange(problem.machines),
        problem.pair_machine[np.isin(problem.pair_set, problem.set_of_job[violator.jobs])],
    )
    return violator.dual(problem, capacity * is_reached)
