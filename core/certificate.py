"""A proof that no schedule has a makespan of `target` or less. See docs/certificates.md."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from tightspan.exact import Number, simplest
from tightspan.parsing.fields import Field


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
    """A tree of cases, each closed by a dual solution of the configuration-LP at `target`."""

    target: Number
    proof: Sequence[Leaf | Branch]
    """A tree in pre-order."""
    grid: Number | None = None
    source: str | None = None
    """The stage that found it; the check ignores this."""

    def bound(self, unit: Number) -> Number:
        """The least makespan left open in a plain instance. `Instance.next_makespan` serves any instance."""
        return simplest((self.target // unit + 1) * unit)

    def to_dict(self) -> dict[str, Any]:
        optional = {"source": self.source, "grid": self.grid}
        return {
            "target": self.target,
            **{key: value for key, value in optional.items() if value is not None},
            "proof": [node.to_dict() for node in self.proof],
        }

    @classmethod
    def from_field(cls, field: Field) -> Self:
        """Read what `to_dict` made. This checks its form only."""
        return cls(
            field["target"].number(),
            [_node(node) for node in field["proof"].items()],
            field["grid"].number() if field.has("grid") else None,
            field["source"].text() if field.has("source") else None,
        )


def _node(node: Field) -> Leaf | Branch:
    if node.has("job"):
        return Branch(node["job"].text(), [machine.text() for machine in node["machines"].items()])
    z: Any = node["z"].numbers()
    y: Any = node["y"].numbers()
    return Leaf(z, y)
