"""The changes that could help, with the most promising first.

A change can beat a proven bound only if it breaks the proof, so the certificate both names the candidates and
rules the others out.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import chain, count, zip_longest
from typing import Any

from tightspan import checker
from tightspan.certificate import Branch, Certificate, CostCertificate, Leaf
from tightspan.edits import RULES, Edit, loosenings
from tightspan.errors import VerificationError
from tightspan.instance import Instance
from tightspan.objectives import OBJECTIVES
from tightspan.result import Result

MOST_PAIRS = 60_000
"""No more pairs than this are scored: those of the dearest jobs and the freest machines."""


class Bottleneck:
    """What a result's proof says about changes to its instance.

    Attributes:
        is_tight: Whether the proof leaves no room, so that a change which it survives gains nothing.
        is_complete: Whether `candidates` has left out only what the proof survives.
    """

    def __init__(self, instance: Instance, result: Result) -> None:
        self.instance, self.result = instance, result
        self.objective = "makespan" if result.assignment is None else result.objective
        self.is_tight = result.status in ("optimal", "infeasible")
        self.is_complete = True
        self.certificate: Certificate | CostCertificate | None = None
        if result.status != "unknown":
            self.certificate = getattr(result, OBJECTIVES[self.objective].certificate)
        self.leaves = (
            [node for node in self.certificate.proof if isinstance(node, Leaf)] if self.certificate else []
        )

    def candidates(self) -> Iterator[Edit]:
        """The kinds take turns, each with its best first."""
        return self._in_turns(chain(loosenings(self.instance), self._new_machines()), self._permissions())

    def rules_to_loosen(self) -> Iterator[Edit]:
        """The same, of the limits, rules and pins alone."""
        return self._in_turns(loosenings(self.instance), [])

    def survives(self, edit: Edit, changed: Instance) -> bool:
        """Whether the bound still holds after the change, by the exact checker."""
        if self.certificate is None:
            return self.is_tight  # the bound is then 0, or a starting load
        nodes = [_adapted(node, edit) for node in self.certificate.proof]
        with suppress(VerificationError):
            if isinstance(certificate := replace(self.certificate, proof=nodes), CostCertificate):
                return checker.proven_cost_bound(changed, certificate) >= (self.result.cost_bound or 0)
            if self.objective == "max-min":
                return checker.proven_upper_bound(changed, certificate) <= (self.result.upper_bound or 0)
            bound = checker.proven_bound(changed, certificate)
            if self.result.assignment is None:
                return checker.rules_out_all(changed, certificate.target)
            return bound >= self.result.lower_bound
        return False

    def _in_turns(self, edits: Iterable[Edit], ranked: list[Edit]) -> Iterator[Edit]:
        by_kind = defaultdict(list)
        weighed = ((self._weight(edit), edit) for edit in edits)
        for weight, edit in sorted(weighed, key=lambda entry: entry[0], reverse=True):
            if weight or not self.is_tight or self._is_unseen(edit):
                by_kind[edit.kind].append(edit)
        return filter(None, chain.from_iterable(zip_longest(*by_kind.values(), ranked)))

    def _is_unseen(self, edit: Edit) -> bool:
        """Whether a change might break the proof though no price stands on what it names."""
        if self.objective == "max-min":
            return edit.kind == "unpin"
        return edit.kind not in ("drop_spread", "min_jobs", "max_cost")

    def _weight(self, edit: Edit) -> Fraction:
        """How much of the proof rests on what the change names."""
        instance, leaves = self.instance, self.leaves
        if edit.kind == "drop_spread":
            return Fraction(sum(sum(leaf.spread.get(str(edit.rule), {}).values()) for leaf in leaves))
        if edit.kind == "min_jobs":
            return Fraction(sum(leaf.min_jobs.get(edit.machine or "", 0) for leaf in leaves))
        if edit.kind == "max_cost":
            return Fraction(sum(leaf.cost for leaf in leaves))
        if edit.kind in RULES:
            group = getattr(instance, RULES[edit.kind])[edit.rule]
            return Fraction(sum(abs(self._z[instance.job_ids[job]]) for job in group), len(group))
        if edit.job:
            return Fraction(abs(self._z[edit.job]))
        return Fraction(max(self._y[edit.machine or ""], self._z_on_offer[edit.machine or ""] > 0))

    @cached_property
    def _z(self) -> Counter[str]:
        return _summed(leaf.z for leaf in self.leaves)

    @cached_property
    def _y(self) -> Counter[str]:
        return _summed(leaf.y for leaf in self.leaves)

    @cached_property
    def _z_on_offer(self) -> Counter[str]:
        instance = self.instance
        sets = {
            instance.set_of_job[job] for job, job_id in enumerate(instance.job_ids) if self._z[job_id] > 0
        }
        return Counter(instance.machines[machine] for at in sets for machine in instance.machine_sets[at])

    def _new_machines(self) -> Iterator[Edit]:
        """One for each kind of machine. Under max-min, a further machine only takes from the others."""
        instance, given = self.instance, self.instance.unpinned
        if self.objective == "max-min":
            return
        sets_on = defaultdict(list)
        for number, machines in enumerate(given.machine_sets):
            for machine in machines:
                sets_on[machine].append(number)
        are_all_different = bool(given.units_by_machine or given.costs)
        kinds = {
            (name if are_all_different else repr(instance.machine_details(machine)), *sets_on[machine]): name
            for machine, name in reversed(list(enumerate(instance.machines)))
        }
        for name in reversed(kinds.values()):
            names = (f"{name} ({copy})" for copy in count(2))
            yield Edit(
                "add_machine",
                machine=name,
                name=next(new for new in names if new not in instance.machine_numbers),
            )

    def _permissions(self) -> list[Edit]:
        """Every job's best new machine comes before any job's second best."""
        instance, loads = self.instance, self.result.loads or {}
        is_max_min = self.objective == "max-min"
        sign = -1 if is_max_min else 1
        machines = sorted(
            self._machines_to_open(), key=lambda name: (sign * self._y[name], loads.get(name, 0))
        )
        jobs = sorted(self._jobs_to_allow(), key=lambda job: -sign * self._z[instance.job_ids[job]])
        if len(jobs) * len(machines) > MOST_PAIRS:
            self.is_complete, machines = False, machines[: max(MOST_PAIRS // len(jobs), 20)]
            jobs = jobs[: MOST_PAIRS // len(machines)]
        limit = float(self.result.makespan or 0) or float(sum(instance.units) * instance.unit) or 1.0
        scored = []
        for job in jobs:
            job_id, size, eligible = (
                instance.job_ids[job],
                _greatest_size(instance, job),
                set(instance.eligible(job)),
            )
            others = [name for name in machines if instance.machine_numbers[name] not in eligible]
            if is_max_min and self.is_tight:
                others = [name for name in others if self._y[name]]
            share = min(float(size) / limit, 1)
            gains = [sign * (self._z[job_id] - self._y[name] * share) for name in others]
            for rank, (gain, name) in enumerate(
                sorted(zip(gains, others, strict=True), key=lambda pair: -pair[0])
            ):
                scored.append((rank, -gain, -size, Edit("allow", job_id, name, value=size)))
        return [edit for *_, edit in sorted(scored, key=lambda entry: entry[:3])]

    def _machines_to_open(self) -> Sequence[str]:
        """No job can break a lone leaf on a machine whose limit pays for filling it with the densest job."""
        instance, certificate = self.instance, self.certificate
        if not (self.is_tight and self.objective == "makespan" and isinstance(certificate, Certificate)):
            return instance.machines
        leaf, grid = self.leaves[0], certificate.grid or instance.unit
        priced = {
            (self._z[job_id], units) for job_id, units in zip(instance.job_ids, instance.units, strict=True)
        }
        items = [(price, units * instance.unit // grid) for price, units in priced if price > 0]
        if self.leaves[1:] or leaf.min_jobs or not all(weight for _, weight in items):
            return instance.machines
        density = max((Fraction(*item) for item in items), default=0)
        return [
            name
            for machine, name in enumerate(instance.machines)
            if density
            * ((certificate.target - instance.starting_load(machine)) * instance.speed(machine) // grid)
            > self._y[name]
        ]

    def _jobs_to_allow(self) -> Iterable[int]:
        """A job that is worth nothing on any machine cannot break a proof, unless a partner is worth more."""
        instance = self.instance
        partnered = {job for group in instance.together for job in group}
        is_any_job = (
            not self.is_tight or self.objective == "max-min" or any(leaf.min_jobs for leaf in self.leaves)
        )
        priced = {job_id for leaf in self.leaves for job_id, price in leaf.z.items() if price > 0}
        return [
            job
            for job, job_id in enumerate(instance.job_ids)
            if (is_any_job or job_id in priced or job in partnered)
            and len(instance.eligible(job)) < len(instance.machines)
            and not (instance.pins and instance.pins[job] is not None)
        ]


def _greatest_size(instance: Instance, job: int) -> Fraction | int:
    machines: Sequence[int | None] = instance.eligible(job) if instance.has_sizes_by_machine(job) else [None]
    return max(instance.size(job, machine) for machine in machines)


def _summed(prices: Iterable[Mapping[str, int]]) -> Counter[str]:
    total: Counter[str] = Counter()
    for leaf in prices:
        total.update(leaf)
    return total


def _adapted(node: Leaf | Branch, edit: Edit) -> Leaf | Branch:
    """The same argument for the changed instance. A new machine is priced and branched on like its model."""
    if edit.kind == "drop_spread" and isinstance(node, Leaf):
        gone = edit.rule or 0
        kept = {int(rule): duals for rule, duals in node.spread.items() if int(rule) != gone}
        return replace(node, spread={str(rule - (rule > gone)): duals for rule, duals in kept.items()})
    if edit.kind != "add_machine":
        return node
    model, new = edit.machine or "", edit.name or ""
    if isinstance(node, Branch):
        return Branch(node.job, [*node.machines, new]) if model in node.machines else node
    by_machine = {"y": node.y, "min_jobs": node.min_jobs, "weights": node.weights}
    copies: dict[str, Any] = {
        key: {**values, new: values[model]} for key, values in by_machine.items() if model in values
    }
    return replace(node, **copies)
