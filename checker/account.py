"""Checks a result's account of its solve, as far as that must agree with the schedule and the proofs.

That these things happened cannot be checked: the result holds neither the earlier schedules nor the plan.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from tightspan.checker.numbered import numbered
from tightspan.checker.rounding import Inequalities
from tightspan.errors import VerificationError
from tightspan.exact import Number
from tightspan.model import Columns
from tightspan.objectives import OBJECTIVES, Objective
from tightspan.parsing.problems import show
from tightspan.result import Result
from tightspan.result_parts import GUARANTEE, MAX_MIN_GUARANTEE, Change, Progress

ByObjective = Mapping[Objective, Number]

SEARCH_ROUNDING = 1 + Fraction(1, 10**5)
"""The search rounds sizes whose sum has too many digits, which can put it this far past its guarantee."""


def check_local_search(instance: Columns, result: Result, proven: ByObjective, final: ByObjective) -> None:
    """`final` has the values of the result's schedule, if that has to be as good as the search's."""
    if (search := result.local_search) is None:
        return
    if not instance.reduces_to_plain:
        raise VerificationError("local_search must be null, since the paper's theorem does not apply")
    times = Inequalities(instance)
    if search.target < 0:
        raise VerificationError("local_search.target is below 0")
    if search.makespan is not None:
        name = "local_search.makespan"
        times.require_at_least(name, search.makespan, proven["makespan"], "the proven bound")
        times.require_at_least(name, search.makespan, final.get("makespan", 0), "the final makespan")
        if search.makespan > GUARANTEE * SEARCH_ROUNDING * search.target:
            raise VerificationError("local_search.makespan is above 11/6 x its target")
    if search.min_load is not None:
        if search.min_load > min(limits.get("max-min", search.min_load) for limits in (proven, final)):
            raise VerificationError("local_search.min_load is above the final lowest load, or its bound")
        if search.min_load * SEARCH_ROUNDING < MAX_MIN_GUARANTEE * search.target:
            raise VerificationError("local_search.min_load is below a quarter of its target")


def check_history(instance: Columns, result: Result, proven: ByObjective, final: ByObjective) -> None:
    """A retried run may hold a better schedule or bound than its history ends on, but never a worse one."""
    times, history = Inequalities(instance), result.history
    for at, point in enumerate(history):
        times.require_proven(f"history[{at}].lower_bound", point.lower_bound, proven["makespan"])
        times.require_at_least(
            f"history[{at}].makespan", point.makespan, proven["makespan"], "the proven bound"
        )
    for at, (before, point) in enumerate(pairwise([Progress(0, 0, 0), *history])):
        if point.seconds < before.seconds or not times.may_be_in_order(before.lower_bound, point.lower_bound):
            raise VerificationError(f"history[{at}] goes back in time, or to a lower bound")
    if result.objective != "makespan":
        _check_objective_history(history, result.objective, proven.get(result.objective), times)
    elif history and final:
        last = history[-1].makespan
        times.require_at_least("the last makespan in history", last, final["makespan"], "the schedule's")


def _check_objective_history(
    history: Sequence[Progress], objective: Objective, proven: Number | None, times: Inequalities
) -> None:
    """No value is better than the proven bound, and no bound stronger."""
    step = -1 if OBJECTIVES[objective].is_maximised else 1
    for at, point in enumerate(history):
        if point.objective_bound is not None and proven is None:
            raise VerificationError(f"history[{at}] has a bound, but none is proven")
        figures = [
            figure for figure in (point.objective_bound, proven, point.objective_value) if figure is not None
        ]
        if not all(times.may_be_in_order(*pair) for pair in pairwise(figures[::step])):
            raise VerificationError(f"history[{at}] contradicts the proven bound")


def check_changes(instance: Columns, changes: Sequence[Change], assignment: Mapping[str, str]) -> None:
    """Each change ends where the schedule has its job, and is forced just if the job could not stay."""
    seen = set()
    for change in changes:
        if assignment.get(change.job) != change.after:
            raise VerificationError(
                f"changes: the schedule does not put {show(change.job)} on {show(change.after)}"
            )
        if change.before == change.after or change.job in seen:
            raise VerificationError(f"changes: job {show(change.job)} did not move, or is listed twice")
        seen.add(change.job)
    arrays, number = numbered(instance), instance.machine_numbers
    before = np.array([number.get(change.before or "", -1) for change in changes], np.int64)
    could_stay = arrays.is_eligible(arrays.numbers("job", [change.job for change in changes]), before)
    for change, is_free in zip(changes, could_stay.tolist(), strict=True):
        if change.forced == is_free:
            fault = "could have stayed, so it is not forced" if is_free else "could not stay, so it is forced"
            raise VerificationError(f"changes: job {show(change.job)} {fault}")
