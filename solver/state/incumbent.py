"""The best schedule and the best proven bound so far."""

from collections.abc import Callable

import numpy as np

from tightspan.certificate import Certificate
from tightspan.checker import proven_bound
from tightspan.exact import Number, simplest
from tightspan.instance import Instance
from tightspan.result_parts import Iterations, LocalSearch, Progress
from tightspan.solver.runtime.jit import Ints
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.problem import from_instance, rounding_step, sum_by

HISTORY_SPACING = 1.05
"""Points of the history lie at least this factor apart in time, which keeps it to a few hundred."""


class Incumbent:
    """`makespan`, `lower_bound` and `lp_lower` are exact and in the user's units; `load` and `bound` are
    in the units of the search. A bound counts only once the exact checker has passed its certificate.
    """

    def __init__(
        self, instance: Instance, budget: Budget, on_progress: Callable[[Progress], None] | None = None
    ) -> None:
        self.instance = instance
        self.budget = budget
        self.step = rounding_step(instance)
        self.problem = from_instance(instance, self.step)
        self.machine_of: Ints = np.empty(0, np.int64)
        self.load: Ints = np.empty(0, np.int64)
        self.makespan: Number = 0
        self.bound = 0
        self.lower_bound: Number = 0
        self.lp_lower: Number = 0
        self.lp_feasible: int | None = None
        self.certificate: Certificate | None = None
        self.failures: dict[str | None, Certificate] = {}
        self.local_search: LocalSearch | None = None
        self.iterations = Iterations()
        self.history: list[Progress] = []
        self._on_progress = on_progress

    def to_search_units(self, value: Number) -> int:
        return value // (self.instance.unit * self.step)

    def to_user_units(self, value: int) -> Number:
        return simplest(value * self.step * self.instance.unit)

    def exact_loads(self, machine_of: Ints) -> list[int]:
        """Unrounded, as multiples of the instance's unit."""
        if self.step == 1:
            return list(sum_by(machine_of, self.problem.size, self.problem.machines).tolist())
        loads = [0] * self.problem.machines
        for size, machine in zip(self.instance.units, machine_of.tolist(), strict=True):
            loads[machine] += size
        return loads

    def makespan_of(self, machine_of: Ints) -> Number:
        return simplest(max(self.exact_loads(machine_of), default=0) * self.instance.unit)

    def offer_schedule(self, machine_of: Ints) -> None:
        """Keep the schedule unless it is longer than the present one."""
        if not self.history or self.makespan_of(machine_of) <= self.makespan:
            self.replace_schedule(machine_of)

    def replace_schedule(self, machine_of: Ints) -> None:
        self.machine_of = machine_of.copy()
        self.load = sum_by(machine_of, self.problem.size, self.problem.machines)
        self.makespan = self.makespan_of(machine_of)
        self._record()

    def offer_certificate(self, certificate: Certificate, *, abandonable: bool = True) -> None:
        """Check and keep a certificate, unless its source already gave one as strong."""
        rival = self.failures.get(certificate.source)
        if rival and rival.target >= certificate.target:
            return
        pulse = self.budget.check if abandonable else lambda: None
        proven = proven_bound(self.instance, certificate, pulse)
        self.failures[certificate.source] = certificate
        if len(certificate.proof) == 1:
            self.lp_lower = max(self.lp_lower, proven)
        if proven > self.lower_bound:
            self.certificate, self.lower_bound = certificate, proven
            self.bound = self.to_search_units(proven)
            self._record()

    def _record(self) -> None:
        point, history = Progress(self.budget.elapsed, self.makespan, self.lower_bound), self.history
        if history and (history[-1].makespan, history[-1].lower_bound) == (self.makespan, self.lower_bound):
            return
        if len(history) > 1 and history[-1].seconds < history[-2].seconds * HISTORY_SPACING:
            history.pop()
        history.append(point)
        if self._on_progress:
            self._on_progress(point)
