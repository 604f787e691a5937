"""Walks a certificate's tree, and hands each leaf on with the case that it must close."""

from collections.abc import Callable, Sequence

import numpy as np

from tightspan.certificate import Branch, Certificate, Leaf
from tightspan.checker.arrays import Ints, Rows, integers, sums_before, total
from tightspan.checker.budget import CheckBudget, Cost, entries_of
from tightspan.checker.leaves import LeafCheck, NumberedLeaf
from tightspan.checker.numbered import NumberedInstance, numbered
from tightspan.errors import VerificationError
from tightspan.exact import Number
from tightspan.instance import Instance


def proven_bound(
    instance: Instance,
    certificate: Certificate,
    pulse: Callable[[], None] = lambda: None,
    *,
    share: float = 1,
) -> Number:
    """The lower bound that the certificate proves.

    Args:
        instance: The instance that it speaks of.
        certificate: See docs/certificates.md.
        pulse: It is called often, and may raise to abandon a long check.
        share: The part of a whole result's budget that the check may use, beside the allowance that the
            certificate earns by its own size. Certificates that each passed with a share fit into the budget
            of `verify` together, if those shares sum to at most 1. So 0.1 serves a result with ten.

    Raises:
        VerificationError: The certificate does not hold.
        TooCostly: The budget ran out. It is a kind of VerificationError.
    """
    budget = CheckBudget(instance, entries_of(certificate), share, pulse)
    return check_certificate(instance, certificate, budget)


def check_certificate(instance: Instance, certificate: Certificate, budget: CheckBudget) -> Number:
    """The same as `proven_bound`, out of a budget that several certificates may share."""
    grid = instance.unit if certificate.grid is None else certificate.grid
    if grid <= 0 or certificate.target < 0:
        raise VerificationError("the grid must be above 0, and the target at least 0")
    described = max(len(instance.speeds), len(instance.starting_loads))
    columns = len(instance.machines) + len(instance.job_ids) + len(numbered(instance).blocks.sets.values)
    budget.spend(2 * Cost.FRACTION * described + 8 * Cost.CELL * columns)
    is_refuted_by_loads = certificate.target < max(instance.starting_loads, default=0)
    walk = _TreeWalk(numbered(instance), budget, needs_margin=not is_refuted_by_loads)
    for position, node in enumerate(certificate.proof, 1):
        try:
            walk.visit(node, position)
        except VerificationError as fault:
            raise type(fault)(f"node {position} of the proof: {fault}") from None
    if not walk.finished:
        raise VerificationError("the proof leaves a case open")
    if not is_refuted_by_loads:
        LeafCheck(walk.instance, walk.all_sets(), certificate.target, grid, budget).run(walk.leaves)
    return instance.next_makespan(certificate.target)


class _TreeWalk:
    """The current case: each block's set of machines, as the branches above it have narrowed them."""

    def __init__(self, instance: NumberedInstance, budget: CheckBudget, *, needs_margin: bool) -> None:
        self.instance, self.blocks, self.budget = instance, instance.blocks, budget
        self.needs_margin = needs_margin
        self.set_of_block = self.blocks.machine_set.copy()
        self.new_sets: list[Ints] = []
        self.splits: dict[tuple[int, tuple[str, ...]], tuple[int, int]] = {}
        # For each branch above: its block, the block's set before it, and the sets of the cases to come.
        self.path: list[tuple[int, int, list[int]]] = []
        self.leaves: list[NumberedLeaf] = []
        self.finished = False

    def visit(self, node: Leaf | Branch, position: int) -> None:
        self.budget.pulse()
        if self.finished:
            raise VerificationError("the proof goes on after its last case")
        if isinstance(node, Branch):
            block = int(self.blocks.of_job[self.instance.numbers("job", [node.job])[0]])
            before = int(self.set_of_block[block])
            self.path.append((block, before, [*self._split(before, node.machines)]))
        else:
            self.leaves.append(self._numbered(node, position))
        self._enter_next_case()

    def all_sets(self) -> Rows:
        starts = sums_before(integers([len(own) for own in self.new_sets]))
        return self.blocks.sets.followed_by(Rows(starts, np.concatenate([starts[:0], *self.new_sets])))

    def _split(self, before: int, names: Sequence[str]) -> tuple[int, int]:
        """The numbers of two sets: the machines of this one that are not named, and those that are."""
        if (key := (before, tuple(names))) not in self.splits:
            known = self.blocks.sets.height
            machines = self.blocks.sets.row(before) if before < known else self.new_sets[before - known]
            self.budget.spend(Cost.ELEMENT * len(machines))
            is_named = np.isin(machines, self.instance.numbers("machine", names))
            outside, inside = (
                self._number(machines[kept], before, machines) for kept in (~is_named, is_named)
            )
            self.splits[key] = outside, inside
        return self.splits[key]

    def _number(self, part: Ints, whole_number: int, whole: Ints) -> int:
        if len(part) == len(whole):
            return whole_number
        self.new_sets.append(part)
        return self.blocks.sets.height + len(self.new_sets) - 1

    def _enter_next_case(self) -> None:
        while self.path:
            block, before, cases = self.path[-1]
            if cases:
                self.set_of_block[block] = cases.pop()
                return
            self.set_of_block[block] = before
            self.path.pop()
        self.finished = True

    def _numbered(self, leaf: Leaf, position: int) -> NumberedLeaf:
        blocks = self.blocks.of_job[self.instance.numbers("job", leaf.z)]
        machines = self.instance.numbers("machine", leaf.y)
        self.budget.pulse()
        for values in leaf.z.values(), leaf.y.values():
            if not {*map(type, values)} <= {int} or min(values, default=0) < 0:
                raise VerificationError("z and y must be integers of at least 0")
        z, y = integers(leaf.z.values()), integers(leaf.y.values())
        if self.needs_margin and total(z) <= total(y):
            raise VerificationError("sum(z) is not above sum(y)")
        return NumberedLeaf(position, blocks, self.set_of_block[blocks], z, machines, y)
