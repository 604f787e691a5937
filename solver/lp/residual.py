"""What is left of a model once a dive has placed some of its jobs."""

import numpy as np

from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.runtime.jit import Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.problem import runs, sum_by


class Residual:
    """Changes the pricer's model in place."""

    def __init__(self, pricer: Pricer) -> None:
        self._pricer, model = pricer, pricer.model
        self._demand, self._supply, self._limit = model.demand.copy(), model.supply.copy(), model.limit.copy()
        self._room, self._machine_class = model.rules.capacity.copy(), pricer.reduction.item_machine_class
        has_groups = len(model.rules.job_groups) > 0
        entries, self._grouped = (
            runs(model.rules.job_start, model.item_class) if has_groups else (ints(0),) * 2
        )
        keys = model.rules.job_groups[entries] * len(model.supply) + self._machine_class[self._grouped]
        self._group_place = np.unique(keys, return_inverse=True)[1]
        """For each item in `_grouped`: the one place of its apart group on its machine."""

    def without_machines(self, placed: Ints, used: Ints) -> None:
        """So many copies of each item fill so many machines of each class, which take no more."""
        self._pricer.model.supply[:] = self._supply - used
        self._set_aside(placed, self._limit, ints(len(used)))

    def without_jobs(self, placed: Ints) -> None:
        """So many copies of each item are on their machines, which may take more. No machines are merged."""
        model, items = self._pricer.model, np.flatnonzero(placed)
        machines, copies, limit = self._machine_class[items], placed[items], self._limit - placed
        if len(self._room):
            model.rules.capacity[:] = self._room
            needs = model.rules.demand[model.item_class[items]] * copies[:, None]
            np.subtract.at(model.rules.capacity, machines, needs)
            is_taken = np.bincount(self._group_place, placed[self._grouped]) > 0
            limit[self._grouped[is_taken[self._group_place]]] = 0
        self._set_aside(placed, limit, sum_by(machines, model.weight[items] * copies, len(model.supply)))

    def _set_aside(self, placed: Ints, limit: Ints, weight: Ints) -> None:
        model = self._pricer.model
        model.demand[:] = self._demand - sum_by(model.item_class, placed, len(model.demand))
        model.limit[:] = np.minimum(limit, model.demand[model.item_class])
        self._pricer.set_aside(placed, weight)
        self._pricer.budget.spend(ticks.DIVE_STEP + 20 * len(placed))
