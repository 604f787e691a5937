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
from tightspan.instance import Instance
from tightspan.parsing.problems import show
from tightspan.result_parts import GUARANTEE, Change, LocalSearch, Progress

SEARCH_ROUNDING = 1 + Fraction(1, 10**5)
"""The search rounds sizes whose sum has too many digits, which can put it this far past its guarantee."""


def check_local_search(
    instance: Instance, search: LocalSearch, proven: Number, improved: Number | None
) -> None:
    """`improved` is the makespan of the result's schedule, if that has to be as short as the search's."""
    if not instance.reduces_to_plain:
        raise VerificationError("local_search must be null, since the paper's theorem does not apply")
    times = Inequalities(instance)
    if search.target < 0:
        raise VerificationError("local_search.target is below 0")
    if search.makespan is not None:
        times.require_at_least("local_search.makespan", search.makespan, proven, "the proven bound")
        times.require_at_least("local_search.makespan", search.makespan, improved or 0, "the final makespan")
        if search.makespan > GUARANTEE * SEARCH_ROUNDING * search.target:
            raise VerificationError("local_search.makespan is above 11/6 x its target")


def check_history(
    instance: Instance, history: Sequence[Progress], proven: Number, makespan: Number | None
) -> None:
    """A retried run may hold a better schedule or bound than its history ends on, but never a worse one."""
    times = Inequalities(instance)
    for at, point in enumerate(history):
        times.require_proven(f"history[{at}].lower_bound", point.lower_bound, proven)
        times.require_at_least(f"history[{at}].makespan", point.makespan, proven, "the proven bound")
    for at, (before, point) in enumerate(pairwise([Progress(0, 0, 0), *history])):
        if point.seconds < before.seconds or not times.may_be_in_order(before.lower_bound, point.lower_bound):
            raise VerificationError(f"history[{at}] goes back in time, or to a lower bound")
    if history and makespan is not None:
        times.require_at_least(
            "the last makespan in history", history[-1].makespan, makespan, "the schedule's"
        )


def check_changes(instance: Instance, changes: Sequence[Change], assignment: Mapping[str, str]) -> None:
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
    arrays, number = numbered(instance), {name: machine for machine, name in enumerate(instance.machines)}
    before = np.array([number.get(change.before or "", -1) for change in changes], np.int64)
    could_stay = arrays.is_eligible(arrays.numbers("job", [change.job for change in changes]), before)
    for change, is_free in zip(changes, could_stay.tolist(), strict=True):
        if change.forced == is_free:
            fault = "could have stayed, so it is not forced" if is_free else "could not stay, so it is forced"
            raise VerificationError(f"changes: job {show(change.job)} {fault}")
