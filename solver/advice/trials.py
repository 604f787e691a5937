"""Solves of an instance with some edits, out of one time limit."""

from dataclasses import dataclass, replace
from fractions import Fraction

from tightspan.edits import Edit, edited
from tightspan.exact import Number, simplest
from tightspan.instance import Instance
from tightspan.objectives import OBJECTIVES
from tightspan.options import Plan, SolveOptions
from tightspan.result import Result
from tightspan.solver.advice.usage import as_needed
from tightspan.solver.api import solve
from tightspan.solver.state.budget import Budget

LEAST_SECONDS, LEAST_SECONDS_PER_JOB = 0.03, 4e-5
NARROWING_STEPS = 10
SHARE_FOR_THE_PLAN = 0.4
"""Where narrowing takes any plan, this share of its time then goes to making that plan good."""


@dataclass(frozen=True, slots=True)
class Trial:
    """A plan for the instance with these edits, each of which it needs."""

    edits: list[Edit]
    result: Result


class Trials:
    """`sign` times a value is what is minimised. A solve shorter than `least_seconds` tells too little."""

    def __init__(self, instance: Instance, options: SolveOptions, budget: Budget) -> None:
        self.instance, self.options, self.budget = instance, options, budget
        self.sign = -1 if OBJECTIVES[options.objective].is_maximised else 1
        self.least_seconds = LEAST_SECONDS + LEAST_SECONDS_PER_JOB * len(instance.job_ids)
        self._overrun = 0.0

    @property
    def seconds_left(self) -> float:
        """Less what it takes to edit the instance, and to set up and check one solve."""
        return 0 if self.budget.is_over() else max(self.budget.seconds_left - 2 * self._overrun, 0)

    def solve(
        self, changed: Instance, seconds: float, initial: Plan | None = None, *, gap: float = 0
    ) -> Result:
        """With a `gap` of 1, any plan will do."""
        options, began, seconds = self.options, self.budget.elapsed, min(seconds, self.seconds_left)
        slack = 0 if changed.has_costs and options.objective == "makespan" else None
        result = solve(
            changed,
            seconds,
            gap,
            options.seed,
            lp_solver="builtin",  # loading CVXPY would take the time of many trials
            initial=initial,
            slack=slack,
            objective=options.objective,
            should_stop=self.budget.is_over,
        )
        self._overrun = max(0.8 * self._overrun, self.budget.elapsed - began - seconds)
        return result

    def attempt(self, edits: list[Edit], seconds: float, *, gap: float = 0) -> Trial | None:
        """None if it finds no plan."""
        result = self.solve(edited(self.instance, edits), seconds, gap=gap)
        return self.trial(edits, result)

    def trial(self, edits: list[Edit], result: Result) -> Trial | None:
        """Without what its plan does not need. None if it has no plan."""
        return None if result.assignment is None else Trial(as_needed(self.instance, edits, result), result)

    def score(self, trial: Trial) -> Number:
        """Lower is better."""
        return self.sign * (trial.result.value or 0)

    def narrowed(self, trial: Trial, seconds: float, *, keeps_value: bool) -> Trial:
        """With each limit bisected back towards where it was, while a plan remains, or one as good."""
        end = self.budget.elapsed + seconds * (1 if keeps_value else 1 - SHARE_FOR_THE_PLAN)
        for first in [edit for edit in trial.edits if edit != edit.lifted]:
            failed, unit = first.limit_in(self.instance), self._unit_of(first)
            for step in range(NARROWING_STEPS):
                edit = next((edit for edit in trial.edits if edit.lifted == first.lifted), None)
                left = min(end - self.budget.elapsed, self.seconds_left)
                if edit is None or edit.value is None or left <= 0:
                    break
                if not (shift := int(Fraction(edit.value - failed) / (2 * unit)) * unit):
                    break
                middle = simplest(failed + shift)
                edits = [replace(other, value=middle) if other is edit else other for other in trial.edits]
                found = self.attempt(
                    edits, left / min(NARROWING_STEPS - step, 4), gap=0 if keeps_value else 1
                )
                if found and (not keeps_value or self.score(found) <= self.score(trial)):
                    trial = found
                else:
                    failed = middle
        if keeps_value:
            return trial
        left = end + SHARE_FOR_THE_PLAN * seconds - self.budget.elapsed
        result = self.solve(edited(self.instance, trial.edits), max(left, 0), trial.result.assignment)
        return self.trial(trial.edits, result) or trial

    def _unit_of(self, edit: Edit) -> Number:
        instance = self.instance
        if edit.kind == "capacity":
            return next(resource.unit for resource in instance.resources if resource.name == edit.name)
        return {"max_load": instance.unit, "max_cost": instance.cost_unit}.get(edit.kind, 1)
