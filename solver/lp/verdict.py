"""What a master LP says about one target."""

from typing import NamedTuple

from tightspan.solver.runtime.jit import Floats


class Verdict(NamedTuple):
    """Feasible; or refuted by the prices `z`; or neither, after numerical trouble."""

    is_feasible: bool = False
    z: Floats | None = None
