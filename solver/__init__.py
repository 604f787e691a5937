"""Instance in, result out."""

from tightspan.solver.api import solve, warm_up

__all__ = ["solve", "warm_up"]
