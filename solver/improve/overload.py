"""What the searches for a schedule minimise: each machine's load above a target, times its weight."""

from typing import NamedTuple

from tightspan.solver.runtime.jit import Floats, Ints, helper

NO_GAIN = -1e-9


class Goal(NamedTuple):
    target: int
    weight: Floats
    load: Ints


@helper
def penalty_change(goal: Goal, machine: int, added: int) -> float:
    excess = goal.load[machine] - goal.target
    return float(goal.weight[machine] * (max(excess + added, 0) - max(excess, 0)))
