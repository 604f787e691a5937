"""Dives on the configuration-LP: give machines the configurations it uses most, and solve the rest again."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tightspan.solver.improve.descent import polish
from tightspan.solver.lp.model import MODELLED
from tightspan.solver.lp.pricing import pricer_for
from tightspan.solver.lp.residual import Residual
from tightspan.solver.lp.simplex import MAX_ROWS, Simplex
from tightspan.solver.runtime.jit import Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.features import Feature
from tightspan.solver.state.lp_solution import members_by_class
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import COST
from tightspan.solver.state.stage import Context

WHOLE = 1 - 1e-4
FIXING_TICKS = 15_000


class Fixed(NamedTuple):
    """One machine's configuration: its class, and an item for each of its jobs."""

    machine_class: int
    items: Ints


class Diving(NamedTuple):
    """The first dive aims at the bound, and later ones anywhere below the best value."""

    round_ticks: int = 20_000_000
    """The grid is as fine as lets a round of pricing take this long."""
    retreats: int = 6
    """How often one dive may take a refuted step back."""
    supports: Feature = MODELLED

    def share(self, part: Part) -> float:
        """Whether the merged model fits the compiled simplex shows only once it is made."""
        problem = part.problem
        if problem.objective == COST:  # diving job by job does better
            return 0
        if problem.sets == 1 and problem.jobs < MAX_ROWS:  # identical machines, where it does best
            return 2.4
        return 0.8 if problem.sets <= MAX_ROWS else 0

    def run(self, part: Part, context: Context) -> Steps:
        """What a dive leaves over is placed greedily, and polished."""
        pricer, rng = pricer_for(part, self.round_ticks), context.rng
        if pricer is None or pricer.reduction.rows > MAX_ROWS:
            return
        simplex, target = Simplex(pricer, part, rng), part.goal
        residual = Residual(pricer)
        while True:
            before = part.budget.ticks
            fixed = yield from self._dive(simplex, residual, target, rng)
            yield from polish(part, _to_machines(simplex, fixed), rng, (part.budget.ticks - before) // 4)
            target = part.goal + int(rng.random() ** 2 * max(part.value - part.goal, 0))

    def _dive(
        self, simplex: Simplex, residual: Residual, target: int, rng: np.random.Generator
    ) -> Generator[None, None, list[Fixed]]:
        """The longest list of configurations that left a feasible LP."""
        fixed: list[Fixed] = []
        best: list[Fixed] = []
        feasible_lengths, failures = [0], 0
        while failures <= self.retreats:
            _leave_out(simplex, residual, fixed)
            if (yield from simplex.solve(target)).is_feasible:
                best = fixed.copy() if len(fixed) > len(best) else best
                feasible_lengths.append(len(fixed))
                if not (chosen := _choose(simplex, rng, noise=0.1 + 0.2 * failures)):
                    break
                fixed += chosen
            elif fixed:
                failures += 1
                del feasible_lengths[max(len(feasible_lengths) - failures + 1, 1) :]
                del fixed[feasible_lengths.pop() if len(feasible_lengths) > 1 else 0 :]
            else:
                break
            yield
        return best


def _choose(simplex: Simplex, rng: np.random.Generator, noise: float) -> list[Fixed]:
    """Every whole copy of a column in the solution; if there is none, one of the most used."""
    model, columns = simplex.model, simplex.columns()
    uses = columns.use * (columns.use > 1e-5)
    copies = (uses + 1 - WHOLE).astype(np.int64)
    if uses.any() and not copies.any():
        copies[(uses * (1 + noise * rng.random(len(uses)))).argmax()] = 1
    demand, chosen = model.demand.copy(), []
    for column in np.repeat(np.arange(len(uses)), copies).tolist():
        entries = slice(*columns.start[column : column + 2])
        job_classes = model.item_class[columns.item[entries]]
        counts = np.minimum(columns.copies[entries], demand[job_classes])
        demand[job_classes] -= counts
        chosen.append(Fixed(int(columns.machine_class[column]), np.repeat(columns.item[entries], counts)))
    simplex.pricer.budget.spend(FIXING_TICKS * len(chosen))
    return chosen


def _leave_out(simplex: Simplex, residual: Residual, fixed: list[Fixed]) -> None:
    """Make the model hold just the jobs and machines that are not fixed."""
    items = np.concatenate([ints(0), *(machine.items for machine in fixed)])
    machine_classes = np.array([machine.machine_class for machine in fixed], np.int64)
    residual.without_machines(
        np.bincount(items, minlength=len(simplex.model.limit)),
        np.bincount(machine_classes, minlength=len(simplex.model.supply)),
    )
    simplex.pricer.budget.spend(ticks.DIVE_MACHINE * len(fixed))


def _to_machines(simplex: Simplex, fixed: list[Fixed]) -> Ints:
    reduction = simplex.pricer.reduction
    jobs, machines = members_by_class(reduction.class_of_job), members_by_class(reduction.class_of_machine)
    machine_of = reduction.pinned_to.copy()
    for machine_class, items in fixed:
        held = [jobs[job_class].pop() for job_class in reduction.model.item_class[items].tolist()]
        machine_of[held] = machines[machine_class].pop()
    simplex.pricer.budget.spend(ticks.DIVE_MACHINE * (len(machine_of) + 10 * len(fixed)))
    return machine_of
