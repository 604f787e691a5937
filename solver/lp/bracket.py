"""Closes in on OPT*, the least target at which the configuration-LP has a solution."""

from collections.abc import Callable, Generator
from typing import Protocol

from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.lp.verdict import Verdict
from tightspan.solver.runtime.jit import Floats
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.proof import Proof


class Master(Protocol):
    pricer: Pricer

    def solve(self, target: int) -> Generator[None, None, Verdict]: ...


def bracket(part: Part, master: Master, precision: Callable[[], float]) -> Steps:
    """The bound is often OPT* already, so try it first; then gallop upwards, and bisect."""
    reduction = master.pricer.reduction
    high, step = min(part.lp_feasible, (reduction.max_capacity + 1) * reduction.grid), 0
    low = part.incumbent.to_search_units(part.incumbent.lp_lower)
    while high - low > precision():
        target = low + min(step, (high - low) // 2)
        verdict = yield from master.solve(target)
        if verdict.z is None or not offer_refutation(part, master.pricer, verdict.z, target, high):
            high = target - target % reduction.grid
        if verdict.is_feasible:
            part.lp_feasible = min(part.lp_feasible, target + reduction.rounding_loss)
        low, high = (
            max(low, part.incumbent.to_search_units(part.incumbent.lp_lower)),
            min(high, part.lp_feasible),
        )
        step = max(2 * step, (high - low) // 16, reduction.grid)
        yield


def offer_refutation(part: Part, pricer: Pricer, z: Floats, target: int, feasible: int) -> bool:
    """Turn prices that refute a target into a proof against the highest one they can."""
    for refuted in dict.fromkeys((pricer.highest_refuted(z, target, feasible), target)):
        if dual := pricer.dual(z, refuted):
            return part.offer_proof(Proof("lp", refuted, [dual], pricer.reduction.grid))
    return False
