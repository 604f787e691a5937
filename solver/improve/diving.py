"""Dives on the configuration-LP: give machines the configurations it uses most, and solve the rest again."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tightspan.solver.improve.descent import polish
from tightspan.solver.lp.simplex import Simplex
from tightspan.solver.runtime.jit import NONE, Ints, ints
from tightspan.solver.state.part import Part, Steps

WHOLE = 1 - 1e-4
RETREATS = 6


class Fixed(NamedTuple):
    """One machine's configuration: its machine_class, and a job_class for each of its jobs."""

    machine_class: int
    job_classes: Ints


def diving(part: Part, simplex: Simplex, rng: np.random.Generator) -> Steps:
    """The first dive aims at the bound, and later ones anywhere below the makespan."""
    target = part.bound
    while True:
        before = part.budget.ticks
        fixed = yield from _dive(simplex, target, rng)
        yield from polish(part, _to_machines(simplex, fixed), rng, (part.budget.ticks - before) // 4)
        target = part.bound + int(rng.random() ** 2 * (part.makespan - part.bound))


def _dive(simplex: Simplex, target: int, rng: np.random.Generator) -> Generator[None, None, list[Fixed]]:
    """The longest list of configurations that left a feasible LP. A refuted step is taken back."""
    fixed: list[Fixed] = []
    best: list[Fixed] = []
    feasible_lengths, failures = [0], 0
    while failures <= RETREATS:
        _leave_out(simplex, fixed)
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
    _leave_out(simplex, [])
    return best


def _choose(simplex: Simplex, rng: np.random.Generator, noise: float) -> list[Fixed]:
    """Every whole copy of a column in the solution; if there is none, one of the most used."""
    pool, (columns, uses) = simplex.pool, simplex.used_columns()
    copies = (uses + 1 - WHOLE).astype(np.int64)
    if len(columns) and not copies.any():
        copies[(uses * (1 + noise * rng.random(len(uses)))).argmax()] = 1
    demand, chosen = simplex.model.demand.copy(), []
    for column in np.repeat(columns, copies).tolist():
        job_classes = pool.job_class[column, : pool.length[column]]
        counts = np.minimum(pool.copies[column, : len(job_classes)], demand[job_classes])
        demand[job_classes] -= counts
        chosen.append(Fixed(int(pool.machine_class[column]), np.repeat(job_classes, counts)))
    return chosen


def _leave_out(simplex: Simplex, fixed: list[Fixed]) -> None:
    """Make the model hold just the jobs and machines that are not fixed."""
    model, reduction = simplex.model, simplex.pricer.reduction
    used_kinds = np.concatenate([ints(0), *(machine.job_classes for machine in fixed)])
    used_groups = np.array([machine.machine_class for machine in fixed], np.int64)
    model.demand[:] = np.bincount(reduction.class_of_job) - np.bincount(
        used_kinds, minlength=len(model.demand)
    )
    model.supply[:] = np.bincount(reduction.class_of_machine) - np.bincount(
        used_groups, minlength=len(model.supply)
    )
    model.limit[:] = model.demand[model.item_job_class]
    simplex.pricer.budget.spend(60_000 + 500 * len(fixed))


def _to_machines(simplex: Simplex, fixed: list[Fixed]) -> Ints:
    reduction = simplex.pricer.reduction
    jobs_of_kind, machines_of_group = _members(reduction.class_of_job), _members(reduction.class_of_machine)
    machine_of = ints(len(reduction.class_of_job), NONE)
    for machine_class, job_classes in fixed:
        machine_of[[jobs_of_kind[job_class].pop() for job_class in job_classes.tolist()]] = machines_of_group[
            machine_class
        ].pop()
    return machine_of


def _members(class_of: Ints) -> list[list[int]]:
    members: list[list[int]] = [[] for _ in range(class_of.max() + 1)]
    for member, own in enumerate(class_of.tolist()):
        members[own].append(member)
    return members
