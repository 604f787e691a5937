"""The best schedule and the best proven bound so far."""

import copy
from collections.abc import Callable
from dataclasses import fields

from tightspan.certificate import Certificate
from tightspan.checker import proven_bound
from tightspan.exact import Number
from tightspan.result_parts import Iterations, LocalSearch, Progress
from tightspan.solver.runtime.jit import Floats, Ints, ints
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.lp_solution import LpSolution
from tightspan.solver.state.translation import Translation

HISTORY_SPACING = 1.05
"""Points of the history lie at least this factor apart in time, which keeps it to a few hundred."""
CHECK_SHARE = 0.1
"""Of the checker's budget for a result, which holds a certificate from each of fewer than ten sources."""


class Incumbent:
    """`makespan`, `lower_bound` and `lp_lower` are exact and in the user's units; `bound` and `lp_bound` are
    in those of the search. A bound counts only once the exact checker has passed its certificate.
    """

    def __init__(
        self, translation: Translation, budget: Budget, on_progress: Callable[[Progress], None] | None = None
    ) -> None:
        self.translation, self.instance, self.problem = translation, translation.instance, translation.problem
        self.budget = budget
        self.has_schedule = False
        self.is_impossible = False
        """Whether the rules are proven to leave no schedule."""
        self.machine_of: Ints = ints(0)
        self.shortest: Ints = ints(0)
        """The last schedule that was offered and kept, whatever has replaced it since."""
        self.ends: Ints = ints(0)
        """When each machine ends, in the units of the search."""
        self.makespan: Number = 0
        self.lower_bound: Number = max(self.instance.starting_loads, default=0)
        self.lp_lower = self.lower_bound
        self.bound = self.lp_bound = int(self.problem.offset.max(initial=0))
        self.goal = self.bound
        self.certificate: Certificate | None = None
        self.failures: dict[str | None, Certificate] = {}
        self.machine_prices: Floats | None = None
        """With sizes by machine: what a unit of size costs on each machine in the assignment LP."""
        self.lp_solver: str | None = None
        self.lp_solutions: list[LpSolution] = []
        self.local_search: LocalSearch | None = None
        self.iterations = Iterations()
        self.history: list[Progress] = []
        self._on_progress = on_progress

    def offer_schedule(self, machine_of: Ints) -> None:
        """Keep a schedule that obeys the rules, unless it is longer than the present one."""
        if self.problem.allows(machine_of):
            makespan = self.translation.makespan(machine_of)
            if not self.has_schedule or makespan <= self.makespan:
                self.replace_schedule(machine_of, makespan)
                self.shortest = self.machine_of

    def replace_schedule(self, machine_of: Ints, makespan: Number | None = None) -> None:
        """Make this the answer, even if it is longer."""
        self.has_schedule, self.machine_of, self.ends = True, machine_of.copy(), self.problem.ends(machine_of)
        self.makespan = self.translation.makespan(machine_of) if makespan is None else makespan
        self._record()

    def offer_certificate(self, certificate: Certificate, bound: int, *, abandonable: bool = True) -> None:
        """Check and keep a certificate, unless its source gave one as strong. `bound` is for the search."""
        if self._is_stronger(certificate):
            pulse = self.budget.check if abandonable else lambda: None
            self._keep(certificate, proven_bound(self.instance, certificate, pulse, share=CHECK_SHARE))
        self.bound = max(self.bound, bound)
        if len(certificate.proof) == 1:
            self.lp_bound = max(self.lp_bound, bound)

    def for_thread(self) -> "Incumbent":
        """A copy that one thread may change, and that `absorb` later takes in."""
        twin = copy.copy(self)
        twin.budget, twin.failures, twin.iterations = (
            self.budget.for_thread(),
            dict(self.failures),
            Iterations(),
        )
        twin.history, twin._on_progress = [], None
        return twin

    def absorb_bounds(self, other: "Incumbent") -> None:
        """Take over the certificates of a copy, which has checked them."""
        for certificate in filter(self._is_stronger, other.failures.values()):
            self._keep(certificate, self.instance.next_makespan(certificate.target))
        self.bound, self.lp_bound = max(self.bound, other.bound), max(self.lp_bound, other.lp_bound)
        self.lp_lower, self.lp_solver = max(self.lp_lower, other.lp_lower), self.lp_solver or other.lp_solver

    def absorb_counts(self, other: "Incumbent") -> None:
        """Move a copy's iteration counts here."""
        for name in (own.name for own in fields(Iterations) if own.name != "blockers"):
            setattr(self.iterations, name, getattr(self.iterations, name) + getattr(other.iterations, name))
            setattr(other.iterations, name, 0)

    def _is_stronger(self, certificate: Certificate) -> bool:
        rival = self.failures.get(certificate.source)
        return rival is None or rival.target < certificate.target

    def _keep(self, certificate: Certificate, proven: Number) -> None:
        self.failures[certificate.source] = certificate
        if len(certificate.proof) == 1:
            self.lp_lower = max(self.lp_lower, proven)
        if proven > self.lower_bound:
            self.certificate, self.lower_bound = certificate, proven
            self._record()

    def _record(self) -> None:
        point, history = Progress(self.budget.elapsed, self.makespan, self.lower_bound), self.history
        is_old = history and (history[-1].makespan, history[-1].lower_bound) == (
            self.makespan,
            self.lower_bound,
        )
        if is_old or not self.has_schedule:
            return
        is_crowded = len(history) > 1 and history[-1].seconds < history[-2].seconds * HISTORY_SPACING
        if is_crowded and point.makespan <= history[-1].makespan:  # the shortest found is always kept
            history.pop()
        history.append(point)
        if self._on_progress:
            self._on_progress(point)
