"""What the portfolio asks of a stage."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from tightspan.solver.state.features import Feature
from tightspan.solver.state.part import Part, Steps


class Context(NamedTuple):
    """What a stage gets beside its part."""

    rng: np.random.Generator
    lp_solver: str = "builtin"
    """The solver of the root LP, as the option names it."""
    search: "Callable[[Part, Context], Steps]" = lambda part, context: iter(())
    """Runs the stages on a nested part, until its value meets its bound."""
    threads: int = 1
    """How many threads run the stages on this part."""


class Stage(Protocol):
    """A search for a better schedule or a higher bound."""

    @property
    def supports(self) -> Feature:
        """It runs only on a part that has no other feature."""

    def share(self, part: Part) -> float:
        """Its claim on the work, against those of the other stages; 0 where it is not worth running."""

    def run(self, part: Part, context: Context) -> Steps:
        """Offer schedules or proofs to the part, charge the work to its budget, and yield often."""


def share_of(stage: Stage, part: Part) -> float:
    """The stage's claim on the work; 0 if the part has a feature that it does not support."""
    return stage.share(part) if part.features in stage.supports else 0
