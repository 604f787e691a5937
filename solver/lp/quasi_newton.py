"""L-BFGS (Nocedal) for the highest point of a concave function of prices that are at least 0.

SciPy's L-BFGS-B takes no diagonal scaling, cannot yield between steps, and is slow to import.
"""

from collections import deque
from collections.abc import Callable, Generator
from typing import NamedTuple

from tightspan.solver.runtime.jit import Floats

MEMORY = 8
BACKTRACKS = 6
STEPS_PER_VERDICT = 4


class Point(NamedTuple):
    """The function at some prices."""

    prices: Floats
    value: float
    slope: Floats
    scaling: Floats
    """About the inverse of the curvature along each price."""


class _Step(NamedTuple):
    move: Floats
    slope_lost: Floats
    curvature: float


def climb(
    function: Callable[[Floats], Point], start: Floats, max_steps: int, least_gain: float
) -> Generator[None, None, Point]:
    """It ends early once `STEPS_PER_VERDICT` steps together gain less than `least_gain`."""
    point, length = function(start), 0.3
    steps: deque[_Step] = deque(maxlen=MEMORY)
    values = deque([point.value], STEPS_PER_VERDICT + 1)
    for _ in range(max_steps):
        direction = _direction(point, steps, length)
        trials = (function((point.prices + 0.3**back * direction).clip(0)) for back in range(BACKTRACKS))
        if (higher := next((trial for trial in trials if trial.value > point.value), None)) is None:
            steps.clear()
            length *= 0.1
        else:
            move = higher.prices - point.prices
            slope_lost = (point.slope - higher.slope) * (higher.prices + point.prices > 0)
            if (curvature := _dot(move, slope_lost)) > 0:
                steps.append(_Step(move, slope_lost, curvature))
                length = curvature / _dot(slope_lost, point.scaling * slope_lost)
            point = higher
        values.append(point.value)
        if len(values) > STEPS_PER_VERDICT and values[-1] - values[0] < least_gain:
            break
        yield
    return point


def _direction(point: Point, steps: deque[_Step], length: float) -> Floats:
    """The two-loop recursion, over the prices that are not held at 0."""
    is_free = (point.prices > 0) | (point.slope > 0)
    direction, parts = point.slope * is_free, []
    for step in reversed(steps):
        parts.append(_dot(step.move, direction) / step.curvature)
        direction -= parts[-1] * step.slope_lost * is_free
    direction *= length * point.scaling
    for step in steps:
        direction += (parts.pop() - _dot(step.slope_lost, direction) / step.curvature) * step.move * is_free
    return direction


def _dot(left: Floats, right: Floats) -> float:
    """Not by BLAS, whose sums depend on its threads."""
    return float((left * right).sum())
