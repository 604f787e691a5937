"""A leaf by numbers, once its duals are seen to be well formed and to leave a margin."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from tightspan.certificate import Leaf, Weights
from tightspan.checker.arrays import NO_ENTRIES, Ints, Lookup, integers, signed_integers
from tightspan.checker.numbered import NumberedInstance
from tightspan.errors import VerificationError
from tightspan.exact import Number
from tightspan.parsing.problems import show

Multipliers = tuple[int, ...]
"""Those of a hint: the scale, and then one for the jobs, the size, and each of the limited resources."""


class NumberedLeaf(NamedTuple):
    """A leaf in its case. `blocks`, `sets` and `z` go by its jobs; `machines` and `y` by its machines."""

    position: int
    blocks: Ints
    sets: Ints
    z: Ints
    machines: Ints
    y: Ints
    spread: Lookup
    """By rule x machines + the first machine that has the label's value."""
    min_jobs: Lookup
    cost: int
    hints: Mapping[int, Multipliers]


def packing_leaf(
    instance: NumberedInstance, leaf: Leaf, position: int, set_of_block: Ints, max_cost: Number | None
) -> tuple[NumberedLeaf, bool]:
    """A leaf against a makespan or a cost, and whether its duals sum to more than its y."""
    if leaf.cost and max_cost is None:
        raise VerificationError("it has a dual on cost, but there is no budget")
    # A minimum's dual makes every job worth something.
    numbered = _numbered(instance, leaf, position, set_of_block, every_job=bool(leaf.min_jobs))
    columns = instance.instance
    demanded = sum(leaf.z.values()) - leaf.cost * ((max_cost or 0) // columns.cost_unit if leaf.cost else 0)
    demanded -= sum(sum(at.values()) * columns.spread[int(rule)].max_jobs for rule, at in leaf.spread.items())
    if columns.min_jobs:
        machines, duals = (column.tolist() for column in numbered.min_jobs)
        demanded += sum(columns.min_jobs[at] * dual for at, dual in zip(machines, duals, strict=True))
    return numbered, demanded > sum(leaf.y.values())


def covering_leaf(instance: NumberedInstance, leaf: Leaf, position: int, set_of_block: Ints) -> NumberedLeaf:
    """A leaf against a lowest load. Jobs without a z count too, since they help a machine to its target."""
    _require_natural(leaf.z.values())
    if leaf.spread or leaf.min_jobs or leaf.cost or leaf.weights:
        raise VerificationError("a leaf of an upper certificate has only z and y")
    numbered = _numbered(instance, leaf, position, set_of_block, every_job=True)
    if sum(leaf.y.values()) <= sum(leaf.z.values()):
        raise VerificationError("sum(y) is not above sum(z)")
    return numbered


def _numbered(
    instance: NumberedInstance, leaf: Leaf, position: int, set_of_block: Ints, *, every_job: bool
) -> NumberedLeaf:
    jobs, machines = instance.numbers("job", leaf.z), instance.numbers("machine", leaf.y)
    if not {*map(type, leaf.z.values())} <= {int}:
        raise VerificationError("z must be integers")
    _require_natural(leaf.y.values(), leaf.min_jobs.values(), [leaf.cost])
    z = signed_integers(leaf.z.values())
    if every_job:
        jobs, z = np.arange(instance.jobs), Lookup.of(jobs, z).at(np.arange(instance.jobs))
    blocks = instance.blocks.of_job[jobs]
    return NumberedLeaf(
        position,
        blocks,
        set_of_block[blocks],
        z,
        machines,
        integers(leaf.y.values()),
        _spread_duals(instance, leaf.spread),
        _by_machine(instance, leaf.min_jobs),
        leaf.cost,
        _hints(instance, leaf.weights),
    )


def _by_machine(instance: NumberedInstance, duals: Mapping[str, int]) -> Lookup:
    if not duals:
        return NO_ENTRIES
    return Lookup.of(instance.numbers("machine", duals), integers(duals.values()))


def _spread_duals(instance: NumberedInstance, duals: Mapping[str, Mapping[str, int]]) -> Lookup:
    if not duals:
        return NO_ENTRIES
    keys: list[int] = []
    for position, by_value in duals.items():
        if (rule := instance.spread.rule_at.get(position)) is None:
            raise VerificationError(f"the instance has no spread rule at position {show(position)}")
        label = instance.instance.spread[rule].over
        for value in by_value:
            if (place := instance.spread.first_with.get((label, value))) is None:
                raise VerificationError(f"no machine has the {show(label)} {show(value)}")
            keys.append(rule * instance.machines + place)
    values = [dual for by_value in duals.values() for dual in by_value.values()]
    _require_natural(values)
    return Lookup.of(integers(keys), integers(values))


def _hints(instance: NumberedInstance, hints: Mapping[str, Weights]) -> dict[int, Multipliers]:
    if not hints:
        return {}
    known = {resource.name for resource in instance.instance.resources}
    numbered = {}
    for machine, hint in zip(instance.numbers("machine", hints).tolist(), hints.values(), strict=True):
        for name in hint.needs.keys() - known:
            raise VerificationError(f"the instance has no resource {show(name)}")
        _require_natural([hint.scale - 1, hint.jobs, hint.size], hint.needs.values())
        by_resource = (hint.needs.get(resource.name, 0) for resource in instance.resources)
        numbered[machine] = hint.scale, hint.jobs, hint.size, *by_resource
    return numbered


def _require_natural(*lists: Collection[int]) -> None:
    for values in lists:
        if not {*map(type, values)} <= {int} or min(values, default=0) < 0:
            raise VerificationError(
                "the duals and weights must be integers of at least 0, and a scale above 0"
            )
