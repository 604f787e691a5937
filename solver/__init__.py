"""Instance in, result out."""

from tightspan.solver.api import solve
from tightspan.solver.compilation import warm_up

__all__ = ["solve", "warm_up"]
