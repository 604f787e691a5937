"""Proofs that no schedule meets a target or a budget. See docs/certificates.md."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from tightspan.exact import Number, simplest
from tightspan.model import Columns
from tightspan.parsing.fields import Field


@dataclass(frozen=True, slots=True)
class Weights:
    """A hint for a quicker check, which weighs a machine's dimensions into one.

    A job weighs floor((size x its size on the grid + jobs + the sum of needs[r] x its need) / scale). Each
    need counts in units of the greatest common divisor of all needs of its resource.
    """

    size: int = 0
    jobs: int = 0
    needs: Mapping[str, int] = field(default_factory=dict)
    scale: int = 1

    def to_dict(self) -> dict[str, Any]:
        """The fields of the JSON."""
        return {"size": self.size, "jobs": self.jobs, "needs": self.needs, "scale": self.scale}

    @classmethod
    def from_field(cls, entry: Field) -> Self:
        """Read what `to_dict` made."""
        return cls(
            **_present(entry, size=Field.number, jobs=Field.number, needs=Field.numbers, scale=Field.number)
        )


@dataclass(frozen=True, slots=True)
class Leaf:
    """An integer dual solution of the configuration-LP. A missing name is 0.

    Attributes:
        z: A price for each job.
        y: A limit for each machine.
        spread: By the position of a spread rule, as text, and then by a value of its label.
        min_jobs: By machine, the dual of its minimum.
        cost: The dual of the budget.
        weights: By machine, a hint for a quicker check.
    """

    z: Mapping[str, int]
    y: Mapping[str, int]
    spread: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    min_jobs: Mapping[str, int] = field(default_factory=dict)
    cost: int = 0
    weights: Mapping[str, Weights] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """The fields of the JSON."""
        weights = {machine: hint.to_dict() for machine, hint in self.weights.items()}
        optional = {"spread": self.spread, "min_jobs": self.min_jobs, "cost": self.cost, "weights": weights}
        return {"z": self.z, "y": self.y, **{key: value for key, value in optional.items() if value}}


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

    It proves that no schedule ends by the target. As a result's `upper_certificate`, it proves that no
    schedule has every load above the target.

    Attributes:
        target: The load that is refuted.
        proof: The tree's nodes, in pre-order.
        grid: The check rounds sizes and capacities to multiples of this. The default is the sizes' unit.
        source: The stage that found it, which the check ignores.
    """

    target: Number
    proof: Sequence[Leaf | Branch]
    grid: Number | None = None
    source: str | None = None
    # With speeds or starting loads, the next load may come before the next multiple of the unit.
    _result_bound: Number | None = field(default=None, init=False, repr=False, compare=False)

    def bound(self, unit: Number | Columns) -> Number:
        """The least makespan left open, given the instance or just its `unit`.

        A unit says nothing of speeds and starting loads, so the answer is then held to the `lower_bound` of
        the result that has this certificate.
        """
        if isinstance(unit, Columns):
            return unit.next_makespan(self.target)
        next_multiple = simplest((self.target // unit + 1) * unit)
        return next_multiple if self._result_bound is None else min(next_multiple, self._result_bound)

    def to_dict(self) -> dict[str, Any]:
        """The fields of the JSON."""
        return {"target": self.target, **_tree_fields(self)}

    @classmethod
    def from_field(cls, field: Field) -> Self:
        """Read what `to_dict` made. This checks its form only."""
        return cls(field["target"].number(), *_tree(field, "target"))


@dataclass(frozen=True, slots=True)
class CostCertificate:
    """A tree like that of a `Certificate`. No schedule that ends by `target` costs `budget` or less.

    Attributes:
        target: The longest makespan that the proof covers, or None for any.
        budget: The cost that is refuted.
        proof: The tree's nodes, in pre-order.
        grid: The check rounds sizes and capacities down to multiples of this.
        source: The stage that found it, which the check ignores.
    """

    target: Number | None
    budget: Number
    proof: Sequence[Leaf | Branch]
    grid: Number | None = None
    source: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields of the JSON."""
        return {"target": self.target, "budget": self.budget, **_tree_fields(self)}

    @classmethod
    def from_field(cls, field: Field) -> Self:
        """Read what `to_dict` made. This checks its form only."""
        target = field["target"].unless_null(Field.number)
        return cls(target, field["budget"].number(), *_tree(field, "target", "budget"))


def _tree_fields(certificate: Certificate | CostCertificate) -> dict[str, Any]:
    optional = {"source": certificate.source, "grid": certificate.grid}
    return {
        **{key: value for key, value in optional.items() if value is not None},
        "proof": [node.to_dict() for node in certificate.proof],
    }


def _tree(entry: Field, *others: str) -> tuple[list[Leaf | Branch], Number | None, str | None]:
    entry.expect("proof", "grid", "source", *others)
    nodes = [_node(node) for node in entry["proof"].items()]
    return nodes, entry.optional("grid", Field.number), entry.optional("source", Field.text)


def _node(node: Field) -> Leaf | Branch:
    if node.has("job"):
        node.expect("job", "machines")
        return Branch(node["job"].text(), node["machines"].texts())
    duals: dict[str, Any] = {"z": node["z"].numbers(), "y": node["y"].numbers()}
    return Leaf(
        **duals,
        **_present(
            node,
            *duals,
            spread=lambda rules: {rule: rules[rule].numbers() for rule in rules.members()},
            min_jobs=Field.numbers,
            cost=Field.number,
            weights=lambda hints: {name: Weights.from_field(hints[name]) for name in hints.members()},
        ),
    )


def _present(entry: Field, *others: str, **readers: Any) -> dict[str, Any]:
    """The optional members that an object has. The checker sees to it that their numbers are integers."""
    entry.expect(*others, *readers)
    return {key: read(entry[key]) for key, read in readers.items() if entry.has(key)}
