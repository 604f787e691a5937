"""The best schedule and the best proven bound so far, under one objective."""

import copy
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from tightspan.certificate import Certificate
from tightspan.checker import proven_bound
from tightspan.exact import Number
from tightspan.result_parts import Iterations, LocalSearch, Progress
from tightspan.solver.runtime.jit import Floats, Ints, ints
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.lp_solution import LpSolution
from tightspan.solver.state.objectives import CHECK_SHARE, Makespan, Objective
from tightspan.solver.state.problem import UNLIMITED
from tightspan.solver.state.translation import Translation

HISTORY_SPACING = 1.05
"""Points of the history lie at least this factor apart in time, which keeps it to a few hundred."""


class Incumbent:
    """`value`, `lower_bound` and `lp_lower` are exact values of the objective, in the user's units. `bound`,
    `lp_bound` and `goal` are in those of the search. A bound counts only once its proof is checked.
    """

    def __init__(
        self,
        objective: Objective,
        budget: Budget,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self._pursue(objective)
        self.budget = budget
        self.has_schedule = False
        self.machine_of: Ints = ints(0)
        self.shortest: Ints = ints(0)
        """The last schedule that was offered and kept, whatever has replaced it since."""
        self.ends: Ints = ints(0)
        """When each machine ends, in the units of the search."""
        self.value: Number = 0
        self.search_value = 0
        self.lower_bound, self.bound = self.objective.plain_bounds()
        self.lp_lower, self.lp_bound = self.lower_bound, self.bound
        self.goal = -UNLIMITED
        """A schedule with this value is all that the user asks for."""
        self.certificate: Any = None
        """The proof of `lower_bound`, of the objective's kind."""
        self.failures: dict[str | None, Any] = {}
        self.refutation: Certificate | None = None
        """A proof that the rules leave no schedule."""
        self.machine_prices: Floats | None = None
        """With sizes by machine: what a unit of size costs on each machine in the assignment LP."""
        self.lp_solver: str | None = None
        self.lp_solutions: list[LpSolution] = []
        self.local_search: LocalSearch | None = None
        self.iterations = Iterations()
        self.history: list[Progress] = []
        self._proven: dict[str | None, Number] = {}
        self._on_progress = on_progress

    @property
    def is_impossible(self) -> bool:
        """Whether the rules are proven to leave no schedule."""
        return self.refutation is not None

    def offer_schedule(self, machine_of: Ints) -> bool:
        """Keep a schedule unless it is worse than the present one. False if it breaks a rule."""
        if not self.objective.accepts(machine_of):
            return False
        value = self.objective.value(machine_of)
        if not self.has_schedule or value <= self.value:
            self.replace_schedule(machine_of, value)
            self.shortest = self.machine_of
        return True

    def replace_schedule(self, machine_of: Ints, value: Number | None = None) -> None:
        """Make this the answer, even if it is worse."""
        self.has_schedule, self.machine_of, self.ends = True, machine_of.copy(), self.problem.ends(machine_of)
        self.value = self.objective.value(machine_of) if value is None else value
        self.search_value = self.problem.value(machine_of)
        self._record()

    def offer_certificate(self, certificate: Any, bound: int, *, abandonable: bool = True) -> None:
        """Check and keep a certificate, unless its source gave one as strong. `bound` is for the search."""
        if self._is_stronger(certificate):
            self._keep(certificate, self.objective.check(certificate, self._pulse(abandonable)))
        self.bound = max(self.bound, bound)
        if len(certificate.proof) == 1:
            self.lp_bound = max(self.lp_bound, bound)

    def offer_refutation(self, certificate: Certificate, *, abandonable: bool = True) -> None:
        """Check and keep a proof that the rules leave no schedule."""
        proven_bound(self.instance, certificate, self._pulse(abandonable), share=CHECK_SHARE)
        self.refutation = certificate

    def refine_scale(self) -> None:
        """Where sizes are rounded, translate again without those that no shorter schedule could use."""
        if isinstance(self.objective, Makespan) and self.translation.scale.step > 1:
            finer = Translation(self.instance, longest=self.value)
            if finer.scale.step < self.translation.scale.step:
                self._pursue(Makespan(finer))
                self.bound = self.lp_bound = self.objective.plain_bounds()[1]
                self.machine_prices = None
                self.replace_schedule(self.machine_of, self.value)

    def progress(self) -> Progress:
        """How the solve stands now. It needs a schedule."""
        point = self.budget.elapsed, self.machine_of, self.value, self.lower_bound
        return self.objective.progress(*point, is_proven=self.certificate is not None)

    def for_thread(self) -> "Incumbent":
        """A copy that one thread may change, and that `absorb` later takes in."""
        twin = copy.copy(self)
        twin.budget, twin.iterations = self.budget.for_thread(), Iterations()
        twin.failures, twin._proven = dict(self.failures), dict(self._proven)
        twin.history, twin._on_progress = [], None
        return twin

    def absorb_bounds(self, other: "Incumbent") -> None:
        """Take over the certificates of a copy, which has checked them."""
        for certificate in filter(self._is_stronger, other.failures.values()):
            self._keep(certificate, other._proven[certificate.source])
        self.bound, self.lp_bound = max(self.bound, other.bound), max(self.lp_bound, other.lp_bound)
        self.lp_lower, self.lp_solver = max(self.lp_lower, other.lp_lower), self.lp_solver or other.lp_solver

    def absorb_counts(self, other: "Incumbent") -> None:
        """Move another's iteration counts here."""
        for name in (count.name for count in fields(Iterations) if count.name != "blockers"):
            setattr(self.iterations, name, getattr(self.iterations, name) + getattr(other.iterations, name))
            setattr(other.iterations, name, 0)

    def _pursue(self, objective: Objective) -> None:
        self.objective, self.problem = objective, objective.problem
        self.translation, self.instance = objective.translation, objective.instance

    def _pulse(self, abandonable: bool) -> Callable[[], None]:
        return self.budget.check if abandonable else lambda: None

    def _is_stronger(self, certificate: Any) -> bool:
        rival = self.failures.get(certificate.source)
        return rival is None or self.objective.refuted(rival) < self.objective.refuted(certificate)

    def _keep(self, certificate: Any, proven: Number) -> None:
        self.failures[certificate.source], self._proven[certificate.source] = certificate, proven
        if len(certificate.proof) == 1:
            self.lp_lower = max(self.lp_lower, proven)
        if proven > self.lower_bound:
            self.certificate, self.lower_bound = certificate, proven
            self._record()

    def _record(self) -> None:
        if not self.has_schedule:
            return
        point, history = self.progress(), self.history
        if history and (history[-1].value, history[-1].bound) == (point.value, point.bound):
            return
        is_crowded = len(history) > 1 and history[-1].seconds < history[-2].seconds * HISTORY_SPACING
        if is_crowded and self.value <= self.objective.sign * history[-1].value:  # the best is always kept
            history.pop()
        history.append(point)
        if self._on_progress:
            self._on_progress(point)
