"""The options of a solve, checked once for the library, the command line and the workers."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, get_args

from tightspan.errors import InputError
from tightspan.exact import Number

Method = Literal["auto", "paper"]

DEFAULT_TIME_LIMIT = 10.0
DEFAULT_GAP = 0.0001
MAX_SEED = 2**63 - 1


@dataclass(frozen=True, slots=True)
class SolveOptions:
    time_limit: float = DEFAULT_TIME_LIMIT
    gap: float = DEFAULT_GAP
    seed: int = 0
    method: Method = "auto"
    target: Number | None = None
    work_limit: float | None = None

    def __post_init__(self) -> None:
        _require_amount("time limit", self.time_limit, "a number of seconds, such as 10")
        _require_amount("gap", self.gap, "a fraction of the makespan, such as 0.01 for 1%")
        if self.work_limit is not None:
            _require_amount("work limit", self.work_limit, "an amount of work, such as 5")
        if self.target is not None:
            _require_amount("target", self.target, "a makespan in the units of the sizes")
        if not isinstance(self.seed, Integral) or not 0 <= self.seed <= MAX_SEED:
            raise InputError(f"the seed is {self.seed!r}; give a whole number from 0 to 2^63 - 1")
        if self.method not in get_args(Method):
            raise InputError(f"there is no method {self.method!r}; use auto or paper")


def _require_amount(name: str, value: object, mend: str) -> None:
    if not isinstance(value, Real) or value < 0 or not value < math.inf:
        raise InputError(f"the {name} is {value}, but must be finite and at least 0; give {mend}")
