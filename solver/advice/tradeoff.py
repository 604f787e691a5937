"""`tradeoff`: plans from the shortest to the cheapest."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from numbers import Integral
from typing import NamedTuple

from tightspan.checker import verify
from tightspan.errors import InputError
from tightspan.exact import Number, simplest
from tightspan.instance import Instance, from_columns, require_instance
from tightspan.model import replaced
from tightspan.options import DEFAULT_TIME_LIMIT, Plan, SolveOptions
from tightspan.result import Result
from tightspan.solver.advice import DEFAULT_POINTS
from tightspan.solver.advice.usage import decimal_above
from tightspan.solver.api import solve
from tightspan.solver.compilation import prepare_kernels
from tightspan.solver.state.budget import Budget

MAX_POINTS = 100


def tradeoff(
    instance: Instance,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    *,
    points: int = DEFAULT_POINTS,
    keep: Plan | Result | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> list[Result]:
    """Find plans from the shortest to the cheapest, each longer and cheaper than the one before.

    Each result's `cost_bound` is proven for all plans that are no longer than it, and `verify` accepts it.
    Where there is no plan, the list has the one result that says so.

    Args:
        instance: What to solve. It needs costs, unless `keep` is given.
        time_limit: Seconds for all the points together.
        seed: The seed of the random choices.
        points: The most plans to return.
        keep: An earlier plan, which says where each job is now.
        should_stop: Polled often. Once it is true, as after Ctrl-C, the plans so far are returned.

    Raises:
        InputError: An option is wrong, or there are no costs.
    """
    require_instance(instance, "tradeoff")
    if not isinstance(points, Integral) or not 2 <= points <= MAX_POINTS:
        raise InputError(f"--points is {points!r}; give a whole number from 2 to {MAX_POINTS}")
    options = SolveOptions(time_limit=time_limit, seed=seed, keep=keep, objective="cost")
    options.require_served(instance)
    prepare_kernels(instance, threads=1)
    budget = Budget(options.time_limit, should_stop=should_stop)
    with budget.catching_interrupt():
        return _Front(instance, options, budget).search(int(points))


class _Point(NamedTuple):
    """The cheapest plan that was found among those that end by `deadline`."""

    deadline: Number
    makespan: Number
    cost: Number
    result: Result
    tried_until: Number
    """No cheaper plan was found within this longer deadline either."""


class _Front:
    """The epsilon-constraint method: each point is the cheapest plan within a deadline."""

    def __init__(self, instance: Instance, options: SolveOptions, budget: Budget) -> None:
        self.instance, self.options, self.budget = instance, options, budget

    def search(self, count: int) -> list[Result]:
        """Each new deadline halves the widest rectangle between two neighbours, where the most is unknown."""
        shortest = self._solve(self.instance, count + 1, objective="makespan", slack=0)
        if shortest.status == "unknown":  # any plan will do, and it may take all the time that is left
            shortest = self._solve(self.instance, 1, objective="makespan", slack=0, gap=1)
        if shortest.makespan is None:
            return [shortest]
        first = self._cheapest(decimal_above(shortest.makespan), shortest, count)
        front = _undominated([first, self._cheapest(None, first.result, count - 1)])
        while len(front) < count and not self.budget.is_over():
            gaps = [pair for pair in pairwise(front) if self._has_room(*pair)]
            if not gaps:
                break
            left, right = max(gaps, key=lambda pair: _area(*pair))
            deadline = decimal_above(Fraction(left.tried_until + right.makespan) / 2)
            point = self._cheapest(deadline, left.result, count - len(front))
            front = _undominated([point, *front])
        return [self._stated(point, shortest) for point in front]

    def _has_room(self, left: _Point, right: _Point) -> bool:
        return self.instance.next_makespan(left.tried_until) < right.makespan

    def _cheapest(self, deadline: Number | None, start: Result, solves_left: int) -> _Point:
        limited = self.instance if deadline is None else _ending_by(self.instance, deadline)
        result = self._solve(limited, solves_left, objective="cost", initial=start)
        makespan = result.makespan or 0
        deadline = decimal_above(makespan) if deadline is None else deadline
        return _Point(deadline, makespan, result.cost or 0, result, deadline)

    def _solve(self, instance: Instance, solves_left: int, **options: object) -> Result:
        budget, seed, keep = self.budget, self.options.seed, self.options.keep
        seconds = max(budget.seconds_left, 0) / solves_left
        return solve(instance, seconds, seed=seed, keep=keep, should_stop=budget.is_over, **options)  # type: ignore[arg-type]

    def _stated(self, point: _Point, shortest: Result) -> Result:
        """As a result of the instance itself: the deadline moves from its limits into the certificate."""
        certificate = point.result.cost_certificate
        result = replace(
            point.result,
            objective="makespan",
            status="optimal" if point.makespan == shortest.lower_bound else "feasible",
            lower_bound=shortest.lower_bound,
            certificate=shortest.certificate,
            cost_certificate=certificate and replace(certificate, target=simplest(point.deadline)),
            failures=(),
            history=(),
            stop_reason="interrupted" if self.budget.was_interrupted() else "finished",
        )
        verify(self.instance, result)
        return result


def _ending_by(instance: Instance, deadline: Number) -> Instance:
    limits = map(instance.max_load, range(len(instance.machines)))
    max_loads = tuple(deadline if limit is None else min(limit, deadline) for limit in limits)
    return from_columns(replaced(instance, max_loads=max_loads))


def _area(left: _Point, right: _Point) -> Number:
    return (right.makespan - left.tried_until) * (left.cost - right.cost)


def _undominated(points: list[_Point]) -> list[_Point]:
    """By makespan."""
    front: list[_Point] = []
    for point in sorted(points, key=lambda point: (point.makespan, point.cost, -point.deadline)):
        if not front or point.cost < front[-1].cost:
            front.append(point)
        else:
            front[-1] = front[-1]._replace(tried_until=max(point.tried_until, front[-1].tried_until))
    return front
