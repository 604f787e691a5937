"""What the portfolio asks of a stage."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from tightspan.solver.state.part import Part, Steps


class Context(NamedTuple):
    """What a stage gets beside its part."""

    rng: np.random.Generator
    lp_solver: str = "builtin"
    """The solver of the root LP, as the option names it."""
    search: "Callable[[Part, Context], Steps]" = lambda part, context: iter(())
    """Runs the stages on a nested part, until its makespan meets its bound."""
    threads: int = 1
    """How many threads run the stages on this part."""


class Stage(Protocol):
    """A search for a shorter schedule or a higher bound."""

    def share(self, part: Part) -> float:
        """Its claim on the work, against those of the other stages; 0 for a part that it does not serve."""

    def run(self, part: Part, context: Context) -> Steps:
        """Offer schedules or proofs to the part, charge the work to its budget, and yield often."""
