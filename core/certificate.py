"""A proof that no schedule has a makespan of `target` or less. See docs/certificates.md."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tightspan.exact import Number, simplest


@dataclass(frozen=True, slots=True)
class Leaf:
    """An integer dual solution of the configuration-LP: z by job, y by machine. A missing name is 0."""

    z: Mapping[str, int]
    y: Mapping[str, int]

    def to_dict(self) -> dict[str, Any]:
        return {"z": self.z, "y": self.y}


@dataclass(frozen=True, slots=True)
class Branch:
    """Two cases follow: the job on one of `machines`, then on one of its other machines."""

    job: str
    machines: Sequence[str]

    def to_dict(self) -> dict[str, Any]:
        return {"job": self.job, "machines": self.machines}


@dataclass(frozen=True, slots=True)
class Certificate:
    target: Number
    proof: Sequence[Leaf | Branch]
    """A tree in pre-order."""
    grid: Number | None = None
    source: str | None = None
    """The stage that found it; the check ignores this."""

    def bound(self, unit: Number) -> Number:
        """The least makespan left open, given that every load is a multiple of `unit`."""
        return simplest((self.target // unit + 1) * unit)

    def to_dict(self) -> dict[str, Any]:
        optional = {"source": self.source, "grid": self.grid}
        return {
            "target": self.target,
            **{key: value for key, value in optional.items() if value is not None},
            "proof": [node.to_dict() for node in self.proof],
        }
