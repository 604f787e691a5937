"""What a solve may seek, and the fields of a result that speak of each objective."""

from fractions import Fraction
from typing import Literal, NamedTuple

from tightspan.exact import Number

Objective = Literal["makespan", "cost", "max-min"]


class Terms(NamedTuple):
    """The names of an objective's value, bound and proof in a result, and its direction."""

    value: str
    bound: str
    certificate: str
    noun: str
    """What messages call the value."""
    is_maximised: bool = False

    @property
    def fields(self) -> tuple[str, str, str]:
        """The three names."""
        return self.value, self.bound, self.certificate


OBJECTIVES: dict[Objective, Terms] = {
    "makespan": Terms("makespan", "lower_bound", "certificate", "makespan"),
    "cost": Terms("cost", "cost_bound", "cost_certificate", "cost"),
    "max-min": Terms("min_load", "upper_bound", "upper_certificate", "lowest load", is_maximised=True),
}


def relative_gap(value: Number, bound: Number) -> Fraction:
    """The distance from a value to its bound, as a share of the larger."""
    return abs(Fraction(value - bound)) / (max(value, bound) or 1)
