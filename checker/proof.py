"""Walks a certificate's tree, and checks the dual solution at each leaf."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from fractions import Fraction
from itertools import chain

from tightspan.certificate import Branch, Certificate, Leaf
from tightspan.checker.knapsack import Item, exceeds
from tightspan.errors import VerificationError
from tightspan.exact import Number
from tightspan.instance import Instance


def proven_bound(
    instance: Instance, certificate: Certificate, pulse: Callable[[], None] = lambda: None
) -> Number:
    """The lower bound that the certificate proves. Raises VerificationError if it does not hold.

    `pulse` is called often, and may raise to abandon a long check.
    """
    walk = _Walk(instance, certificate, pulse)
    for position, node in enumerate(certificate.proof, 1):
        try:
            walk.visit(node)
        except VerificationError as fault:
            raise type(fault)(f"node {position} of the proof: {fault}") from None
    if not walk.finished:
        raise VerificationError("the proof leaves a case open")
    return certificate.bound(instance.unit)


class _Walk:
    """The current case: each job's set of machines, as the branches above it have narrowed them."""

    def __init__(self, instance: Instance, certificate: Certificate, pulse: Callable[[], None]) -> None:
        grid = instance.unit if certificate.grid is None else certificate.grid
        if grid <= 0 or certificate.target < 0:
            raise VerificationError("the grid must be above 0, and the target at least 0")
        times, over = Fraction(instance.unit, grid).as_integer_ratio()
        self.weights = [size * times // over for size in instance.units]
        self.room = certificate.target // grid
        self.machines = instance.machines
        self.job_number = {name: job for job, name in enumerate(instance.job_ids)}
        self.machine_number = {name: machine for machine, name in enumerate(instance.machines)}
        self.sets: list[Collection[int]] = list(instance.machine_sets)
        self.set_of_job = list(instance.set_of_job)
        # For each branch above: its job, the job's set before it, and the sets of its cases still to come.
        self.path: list[tuple[int, int, list[int]]] = []
        self.finished = False
        self.pulse = pulse

    def visit(self, node: Leaf | Branch) -> None:
        if self.finished:
            raise VerificationError("the proof goes on after its last case")
        if isinstance(node, Branch):
            self._split(node)
        else:
            self._check_leaf(node)
        self._enter_next_case()

    def _split(self, branch: Branch) -> None:
        _require_known([branch.job], self.job_number, "job")
        _require_known(branch.machines, self.machine_number, "machine")
        job, inside = self.job_number[branch.job], {self.machine_number[name] for name in branch.machines}
        before = set(self.sets[self.set_of_job[job]])
        self.path.append((job, self.set_of_job[job], [len(self.sets), len(self.sets) + 1]))
        self.sets += [before - inside, before & inside]

    def _enter_next_case(self) -> None:
        while self.path:
            job, before, cases = self.path[-1]
            if cases:
                self.set_of_job[job] = cases.pop()
                return
            self.set_of_job[job] = before
            del self.path[-1], self.sets[-2:]
        self.finished = True

    def _check_leaf(self, leaf: Leaf) -> None:
        _require_known(leaf.z, self.job_number, "job")
        _require_known(leaf.y, self.machine_number, "machine")
        if not all(type(value) is int and value >= 0 for value in chain(leaf.z.values(), leaf.y.values())):
            raise VerificationError("z and y must be integers of at least 0")
        if sum(leaf.z.values()) <= sum(leaf.y.values()):
            raise VerificationError("sum(z) is not above sum(y)")
        z = {job: value for job, value in self._numbered(leaf.z) if value and self.weights[job] <= self.room}
        if z and not self._holds_by_density(z, leaf):
            self._check_knapsacks(z, leaf)

    def _numbered(self, z: Mapping[str, int]) -> Iterator[tuple[int, int]]:
        return zip(map(self.job_number.__getitem__, z), z.values(), strict=True)

    def _holds_by_density(self, z: dict[int, int], leaf: Leaf) -> bool:
        """Would each y cover a room full of the densest job? That settles a flow proof in one pass."""
        weights, room = self.weights, self.room
        ceiling = max(value * room // weights[job] if weights[job] else math.inf for job, value in z.items())
        machines = set().union(*(self.sets[own] for own in {self.set_of_job[job] for job in z}))
        return all(leaf.y.get(self.machines[machine], 0) >= ceiling for machine in machines)

    def _check_knapsacks(self, z: dict[int, int], leaf: Leaf) -> None:
        items: dict[int, list[Item]] = defaultdict(list)
        for job, value in z.items():
            items[self.set_of_job[job]].append((self.weights[job], value))
        for machine_sets, (limit, machine) in self._tightest_machines(items, leaf).items():
            if exceeds([item for own in machine_sets for item in items[own]], self.room, limit, self.pulse):
                raise VerificationError(f"jobs that fit on {machine!r} together are worth more than its y")

    def _tightest_machines(self, used: Collection[int], leaf: Leaf) -> dict[tuple[int, ...], tuple[int, str]]:
        """Machines that lie in the same sets share a knapsack, so only the least y among them matters."""
        sets_of_machine: dict[int, list[int]] = defaultdict(list)
        for machine_set in used:
            for machine in self.sets[machine_set]:
                sets_of_machine[machine].append(machine_set)
        tightest: dict[tuple[int, ...], tuple[int, str]] = {}
        for machine, machine_sets in sets_of_machine.items():
            name, key = self.machines[machine], tuple(machine_sets)
            limit = leaf.y.get(name, 0)
            if key not in tightest or limit < tightest[key][0]:
                tightest[key] = limit, name
        return tightest


def _require_known(names: Collection[str], known: dict[str, int], kind: str) -> None:
    for name in names:
        if name not in known:
            raise VerificationError(f"the instance has no {kind} {name!r}")
