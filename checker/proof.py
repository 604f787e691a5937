"""Walks a certificate's tree, and hands each leaf on with the case that it must close."""

from collections.abc import Callable, Sequence

import numpy as np

from tightspan.certificate import Branch, Certificate, CostCertificate, Leaf
from tightspan.checker.arrays import Ints, Rows, integers, sums_before
from tightspan.checker.budget import CheckBudget, Cost, described_machines, entries_of
from tightspan.checker.duals import NumberedLeaf, covering_leaf, packing_leaf
from tightspan.checker.leaves import CoveringCheck, PackingCheck
from tightspan.checker.numbered import NumberedInstance, numbered
from tightspan.checker.schedule import latest_possible_end
from tightspan.errors import VerificationError
from tightspan.exact import Number, simplest
from tightspan.model import Columns

Pulse = Callable[[], None]
_NumberLeaf = Callable[[Leaf, int, Ints], NumberedLeaf]


def proven_bound(
    instance: Columns, certificate: Certificate, pulse: Pulse = lambda: None, *, share: float = 1
) -> Number:
    """The lower bound on the makespan that the certificate proves.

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


def proven_cost_bound(
    instance: Columns, certificate: CostCertificate, pulse: Pulse = lambda: None, *, share: float = 1
) -> Number:
    """Like `proven_bound`: the least cost left open to schedules within the certificate's target."""
    budget = CheckBudget(instance, entries_of(certificate), share, pulse)
    return check_cost_certificate(instance, certificate, budget)


def proven_upper_bound(
    instance: Columns, certificate: Certificate, pulse: Pulse = lambda: None, *, share: float = 1
) -> Number:
    """Like `proven_bound`: the highest lowest load that an upper certificate leaves open."""
    budget = CheckBudget(instance, entries_of(certificate), share, pulse)
    return check_upper_certificate(instance, certificate, budget)


def check_certificate(instance: Columns, certificate: Certificate, budget: CheckBudget) -> Number:
    """The same as `proven_bound`, out of a budget that several certificates may share."""
    _check_packing(instance, certificate, certificate.target, instance.max_cost, budget)
    return instance.next_makespan(certificate.target)


def check_cost_certificate(instance: Columns, certificate: CostCertificate, budget: CheckBudget) -> Number:
    """The same as `proven_cost_bound`, out of a shared budget."""
    if certificate.budget < 0:
        raise VerificationError("the budget must be at least 0")
    target = latest_possible_end(instance) if certificate.target is None else certificate.target
    _check_packing(instance, certificate, target, certificate.budget, budget)
    return simplest((certificate.budget // instance.cost_unit + 1) * instance.cost_unit)


def check_upper_certificate(instance: Columns, certificate: Certificate, budget: CheckBudget) -> Number:
    """The same as `proven_upper_bound`, out of a shared budget."""
    target, arrays = certificate.target, numbered(numbered(instance).without_rules)
    grid = _grid(instance, certificate, target, budget)
    walk = _TreeWalk(arrays, lambda *leaf: covering_leaf(arrays, *leaf), budget)
    walk.run(certificate.proof, jobs_per_leaf=arrays.jobs)
    least = _by_machine(instance, lambda load, speed, _: max((target - load) * speed // grid + 1, 0))
    CoveringCheck(arrays, walk.all_sets(), least, grid, budget).run(walk.leaves)
    return instance.last_load(target)


def _check_packing(
    instance: Columns,
    certificate: Certificate | CostCertificate,
    target: Number,
    max_cost: Number | None,
    budget: CheckBudget,
) -> None:
    arrays, grid = numbered(instance), _grid(instance, certificate, target, budget)

    def end(max_load: Number | None) -> Number:
        return target if max_load is None else min(target, max_load)

    def number(leaf: Leaf, position: int, set_of_block: Ints) -> NumberedLeaf:
        found, has_margin = packing_leaf(arrays, leaf, position, set_of_block, max_cost)
        if not (has_margin or is_refuted_by_loads):
            others = ", with the other duals," if leaf.spread or leaf.min_jobs or leaf.cost else ""
            raise VerificationError(f"sum(z){others} is not above sum(y)")
        return found

    is_refuted_by_loads = any(
        end(instance.max_load(machine)) < load for machine, load in enumerate(instance.starting_loads)
    )
    walk = _TreeWalk(arrays, number, budget)
    walk.run(certificate.proof, jobs_per_leaf=arrays.jobs if instance.min_jobs else 0)
    if not is_refuted_by_loads:
        most = _by_machine(instance, lambda load, speed, max_load: (end(max_load) - load) * speed // grid)
        PackingCheck(arrays, walk.all_sets(), most, grid, budget).run(walk.leaves)


def _grid(
    instance: Columns, certificate: Certificate | CostCertificate, target: Number, budget: CheckBudget
) -> Number:
    """The certificate's grid. This also pays for the arrays that every check sets up."""
    grid = instance.unit if certificate.grid is None else certificate.grid
    if grid <= 0 or target < 0:
        raise VerificationError("the grid must be above 0, and the target at least 0")
    columns = len(instance.machines) + len(instance.job_ids) + len(numbered(instance).blocks.sets.values)
    budget.spend(2 * Cost.FRACTION * described_machines(instance) + 8 * Cost.CELL * columns)
    return grid


def _by_machine(instance: Columns, size: Callable[[Number, Number, Number | None], int]) -> Ints:
    """A function of each machine's starting load, speed and max_load. Equal machines share one call."""
    if not described_machines(instance):
        return np.repeat(integers([size(0, 1, None)]), len(instance.machines))
    kinds = [
        (instance.starting_load(machine), instance.speed(machine), instance.max_load(machine))
        for machine in range(len(instance.machines))
    ]
    of_kind = {kind: size(*kind) for kind in set(kinds)}
    return integers([of_kind[kind] for kind in kinds])


class _TreeWalk:
    """The current case: each block's set of machines, as the branches above it have narrowed them."""

    def __init__(self, instance: NumberedInstance, number_leaf: _NumberLeaf, budget: CheckBudget) -> None:
        self.instance, self.blocks, self.budget = instance, instance.blocks, budget
        self.number_leaf = number_leaf
        self.set_of_block = self.blocks.machine_set.copy()
        self.new_sets: list[Ints] = []
        self.splits: dict[tuple[int, tuple[str, ...]], tuple[int, int]] = {}
        # For each branch above: its block, the block's set before it, and the sets of the cases to come.
        self.path: list[tuple[int, int, list[int]]] = []
        self.leaves: list[NumberedLeaf] = []
        self.finished = False

    def run(self, nodes: Sequence[Leaf | Branch], jobs_per_leaf: int) -> None:
        """`jobs_per_leaf` is how many jobs a leaf may bring in without naming them."""
        for position, node in enumerate(nodes, 1):
            try:
                self.budget.spend(Cost.ELEMENT * jobs_per_leaf * isinstance(node, Leaf))
                self._visit(node, position)
            except VerificationError as fault:
                raise type(fault)(f"node {position} of the proof: {fault}") from None
        if not self.finished:
            raise VerificationError("the proof leaves a case open")

    def _visit(self, node: Leaf | Branch, position: int) -> None:
        if self.finished:
            raise VerificationError("the proof goes on after its last case")
        if isinstance(node, Branch):
            block = int(self.blocks.of_job[self.instance.numbers("job", [node.job])[0]])
            before = int(self.set_of_block[block])
            self.path.append((block, before, [*self._split(before, node.machines)]))
        else:
            self.leaves.append(self.number_leaf(node, position, self.set_of_block))
        self._enter_next_case()

    def all_sets(self) -> Rows:
        starts = sums_before(integers(list(map(len, self.new_sets))))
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
