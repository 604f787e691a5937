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
        """The fields of the JSON."""
        return {"z": self.z, "y": self.y}


@dataclass(frozen=True, slots=True)
class Branch:
    """Two cases follow: the job on one of `machines`, then on one of its other machines."""

    job: str
    machines: Sequence[str]

    def to_dict(self) -> dict[str, Any]:
        """The fields of the JSON."""
        return {"job": self.job, "machines": self.machines}


@dataclass(frozen=True, slots=True)
class Certificate:
    """A tree of cases, each closed by a dual solution of the configuration-LP at `target`.

    Attributes:
        target: The makespan that is refuted.
        proof: The tree's nodes, in pre-order.
        grid: The check rounds sizes and capacities down to multiples of this. The default is the sizes' unit.
        source: The stage that found it, which the check ignores.
    """

    target: Number
    proof: Sequence[Leaf | Branch]
    grid: Number | None = None
    source: str | None = None

    def bound(self, unit: Number) -> Number:
        """The least makespan left open in a plain instance. `Instance.next_makespan` serves any instance."""
        return simplest((self.target // unit + 1) * unit)

    def to_dict(self) -> dict[str, Any]:
        """The fields of the JSON."""
        optional = {"source": self.source, "grid": self.grid}
        return {
            "target": self.target,
            **{key: value for key, value in optional.items() if value is not None},
            "proof": [node.to_dict() for node in self.proof],
        }

    @classmethod
    def from_field(cls, field: Field) -> Self:
        """Read what `to_dict` made. This checks its form only."""
        field.expect("target", "proof", "grid", "source")
        return cls(
            field["target"].number(),
            [_node(node) for node in field["proof"].items()],
            field.optional("grid", Field.number),
            field.optional("source", Field.text),
        )


def _node(node: Field) -> Leaf | Branch:
    if node.has("job"):
        node.expect("job", "machines")
        return Branch(node["job"].text(), node["machines"].texts())
    node.expect("z", "y")
    z: Any = node["z"].numbers()
    y: Any = node["y"].numbers()
    return Leaf(z, y)
