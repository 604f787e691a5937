"""Puts a certificate into words.

A certificate proves that the jobs it gives a weight to cannot all end by its target. Where plain arithmetic
on those jobs reaches the same bound, the explanation gives that arithmetic; otherwise it describes the proof.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from tightspan.certificate import Branch, Certificate, Leaf
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.report.explain.bottleneck import narrowed
from tightspan.result import Result
from tightspan.text import brief, counted, listed, percent

Kind = Literal["none", "one_job", "volume", "crowding", "weights", "cases"]

DIGITS = 20


@dataclass(frozen=True, slots=True)
class Explanation:
    kind: Kind
    bound: Number
    reason: str
    """Why no plan is shorter than `bound`."""
    advice: str
    """What has to change before any plan can be shorter. The change alone may not be enough."""
    jobs: tuple[str, ...]
    """The bottleneck jobs, largest first. They force the bound even with no other job present."""
    machines: tuple[str, ...]
    """Every machine that one of those jobs may run on."""


def explain(instance: Instance, certificate: Certificate | None) -> Explanation:
    """The certificate is taken on trust: `tightspan.verify` is what checks it."""
    if certificate is None:
        reason = "No bound above 0 is proven." if any(instance.units) else "No job takes any time."
        return Explanation("none", 0, reason, "", (), ())
    leaves = [node for node in certificate.proof if isinstance(node, Leaf)]
    jobs = _weighted_jobs(instance, leaves)
    if instance.size(jobs[0]) > certificate.target:
        return _one_job(_Group(instance, certificate, jobs[:1]))
    if len(leaves) > 1:
        group = _Group(instance, certificate, jobs)
        return _volume(group) or _crowding(group) or _cases(group, certificate, len(leaves))
    leaf = narrowed(instance, leaves[0])
    group = _Group(instance, certificate, _weighted_jobs(instance, [leaf]))
    return _volume(group) or _crowding(group) or _weights(group, leaf)


def verdict(result: Result) -> str:
    """What the bound says about the result's own schedule."""
    if result.makespan is None:
        return "The target is below that bound, so it cannot be met."
    if result.makespan == result.lower_bound:
        return "This plan meets the bound, so it is optimal."
    saving = brief(result.makespan - result.lower_bound, DIGITS, "up")
    return (
        f"This plan takes {brief(result.makespan, DIGITS)}, "
        f"so a better one could save at most {saving} ({percent(result.gap)})."
    )


class _Group:
    """Some jobs, largest first, and the machines open to them."""

    def __init__(self, instance: Instance, certificate: Certificate, jobs: list[int]) -> None:
        machine_sets = {instance.set_of_job[job] for job in jobs}
        machines = {machine for own in machine_sets for machine in instance.machine_sets[own]}
        self.jobs = tuple(instance.job_ids[job] for job in jobs)
        self.machines = tuple(instance.machines[machine] for machine in sorted(machines))
        self.units, self.unit = [instance.units[job] for job in jobs], instance.unit
        self.work = sum(self.units) * self.unit
        self.target, self.bound = _at_least(certificate.target), certificate.bound(instance.unit)
        self.is_every_job = len(jobs) == len(instance.job_ids)
        self.is_every_machine = len(machines) == len(instance.machines)

    def subject(self) -> str:
        """Such as "These 3 jobs (a, b and c) can run only on A and B, and need 12 there"."""
        count, machines = counted(len(self.jobs), "job"), len(self.machines)
        who = f"The {count}" if self.is_every_job else f"These {count} ({listed(self.jobs, 5)})"
        if self.is_every_machine:
            where = f"share {counted(machines, 'machine')}"
        elif machines <= 6:
            where = f"can run only on {listed(self.machines)}"
        else:
            where = f"can run only on {machines:,} machines ({listed(self.machines)})"
        return f"{who} {where}, and need {_at_least(self.work)} there"

    def conclusion(self, shown: Number = 0) -> str:
        """Where the arithmetic shows more than was certified, only the certified bound is claimed."""
        step = f"which does not fit within {self.target}, " if shown > self.bound else ""
        return f"{step}so no plan is shorter than {_at_least(self.bound)}"

    def explained(self, kind: Kind, reason: str) -> Explanation:
        which = "one of the jobs" if self.is_every_job else "one of these jobs"
        change = "shrink" if kind == "volume" else "shrink, be split,"
        where = "another machine"
        if kind in ("volume", "crowding"):  # these hold however the jobs move among their machines
            where = "a new machine" if self.is_every_machine else "a machine outside this group"
        advice = f"To beat that, {which} must {change} or be allowed on {where}."
        return Explanation(kind, self.bound, reason, advice, self.jobs, self.machines)


def _one_job(group: _Group) -> Explanation:
    reason = (
        f"Job {listed(group.jobs)} takes {_at_least(group.work)} by itself, {group.conclusion(group.work)}."
    )
    advice = "To beat that, this job must shrink or be split; more machines will not help."
    return Explanation("one_job", group.bound, reason, advice, group.jobs, group.machines)


def _volume(group: _Group) -> Explanation | None:
    """Some machine takes at least an even share of the work."""
    share = Fraction(group.work, len(group.machines))
    if share <= group.bound - group.unit:
        return None
    reason = f"{group.subject()}, {group.conclusion(share)}"
    if share < group.bound:
        step = "a whole number" if group.unit == 1 else f"a multiple of {brief(group.unit, DIGITS)}"
        reason += f" (an even share, rounded up to {step} like the sizes)"
    return group.explained("volume", f"{reason}.")


def _crowding(group: _Group) -> Explanation | None:
    """Some machine takes at least an even share of the jobs."""
    share = -(-len(group.jobs) // len(group.machines))
    least = sum(group.units[-share:]) * group.unit
    if least < group.bound:
        return None
    return group.explained(
        "crowding",
        f"{group.subject()}. Some machine takes at least {share:,} of them, and even the {share:,} smallest "
        f"need {_at_least(least)} together, {group.conclusion(least)}.",
    )


def _weights(group: _Group, leaf: Leaf) -> Explanation:
    weights = set(leaf.z.values())
    if len(weights) == 1:
        room = sum(limit // min(weights) for limit in leaf.y.values())
        because = f"Within {group.target}, those machines have room for at most {room:,} of them"
    else:
        because = (
            f"They cannot be divided to fit within {group.target}: the certificate scores them "
            f"{sum(leaf.z.values()):,} points in all, and what fits scores at most {sum(leaf.y.values()):,}"
        )
    return group.explained("weights", f"{group.subject()}. {because}, {group.conclusion()}.")


def _cases(group: _Group, certificate: Certificate, cases: int) -> Explanation:
    split = list(dict.fromkeys(node.job for node in certificate.proof if isinstance(node, Branch)))
    return group.explained(
        "cases",
        f"{group.subject()}. The proof tries every choice of where {listed(split, 4)} may go, in {cases:,} "
        f"cases. In none of them do the jobs fit within {group.target}, {group.conclusion()}.",
    )


def _weighted_jobs(instance: Instance, leaves: list[Leaf]) -> list[int]:
    weighted = {name for leaf in leaves for name, weight in leaf.z.items() if weight}
    jobs = [job for job, name in enumerate(instance.job_ids) if name in weighted]
    return sorted(jobs, key=instance.units.__getitem__, reverse=True)


def _at_least(value: Number) -> str:
    """Rounded down if at all, so that the words never claim more than the proof."""
    return brief(value, DIGITS, "down")
