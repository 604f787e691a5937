"""What a master LP says about one target."""

from collections.abc import Generator
from typing import NamedTuple, Protocol

from tightspan.solver.lp.pricing import Pricer
from tightspan.solver.runtime.jit import Floats
from tightspan.solver.state.lp_solution import Columns


class Verdict(NamedTuple):
    """Feasible; or refuted by `prices`; or neither, after numerical trouble."""

    is_feasible: bool = False
    prices: Floats | None = None


class Master(Protocol):
    """Column generation on  min sum(penalty x slack) + sum(penalty x surplus)  such that

    for each priced row:     sum(coefficient x use) + slack - surplus = right-hand side
    for each machine class:  sum(use) + slack = supply

    The configuration-LP has a solution just if the minimum is 0 (Gilmore and Gomory's method).
    """

    pricer: Pricer
    name: str

    def solve(self, target: int) -> Generator[None, None, Verdict]:
        """Decide the target, yielding now and then."""

    def columns(self) -> Columns:
        """The solution behind the last feasible verdict."""
