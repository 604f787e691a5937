"""The arguments that show why some jobs cannot all end by a target. Some may fall short."""

from collections.abc import Sequence
from fractions import Fraction

from tightspan.certificate import Branch, Certificate, Leaf
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.report.explain.blocks import JobBlocks, machines_open_to
from tightspan.report.explain.bottleneck import has_side_duals
from tightspan.report.explain.explanation import (
    DIGITS,
    Explanation,
    Kind,
    at_least,
    either,
    job_names,
    subject,
)
from tightspan.text import brief, counted, listed


class Bottleneck:
    """Some jobs, the machines that are open to them, and the phrases that fit the instance."""

    def __init__(
        self, instance: Instance, blocks: JobBlocks, certificate: Certificate, jobs: Sequence[int]
    ) -> None:
        self.instance, self.jobs, self.machines = instance, jobs, machines_open_to(blocks, jobs)
        self.job_names = job_names(instance, jobs)
        self.machine_names = tuple(instance.machines[machine] for machine in self.machines)
        self.target, self.bound = certificate.target, instance.next_makespan(certificate.target)
        self.work = sum(instance.units[job] for job in jobs) * instance.unit
        self.has_partners = bool(instance.together) and any(len(blocks.block(job)) > 1 for job in jobs)
        self.is_confined_by_partners = self.has_partners and self.machines != machines_open_to(instance, jobs)
        self.has_rules = self.has_partners or bool(instance.apart or instance.max_jobs or instance.has_limits)
        self.has_even_machines = not (instance.speeds or instance.starting_loads)
        self.has_sizes_by_machine = bool(instance.units_by_machine) and any(
            map(instance.has_sizes_by_machine, jobs)
        )
        self.in_time = (
            f"within {at_least(self.target)}" if self.has_even_machines else f"before {at_least(self.bound)}"
        )
        self.by_the_rules = " and keep the rules" if self.has_rules else ""

    def amount(self, size: Number) -> str:
        """A sum of the jobs' least sizes."""
        return f"{'at least ' if self.has_sizes_by_machine else ''}{at_least(size)}"

    def subject(self) -> str:
        """Such as "These 3 jobs (a, b and c) can run only on A and B, and need 12 there"."""
        who = subject(self.instance, self.job_names, self.machine_names)
        if self.is_confined_by_partners:
            who += ", as some must stay together"
        if self.instance.speeds:
            return f"{who}, with {self.amount(self.work)} of work at speed 1"
        return f"{who}, and need{'' if self.jobs[1:] else 's'} {self.amount(self.work)} there"

    def conclusion(self, shown: Number = 0) -> str:
        """Where the arithmetic shows more than was certified, only the certified bound is claimed."""
        step = f"which does not fit {self.in_time}, " if shown > self.bound and self.has_even_machines else ""
        return f"{step}so no plan is shorter than {at_least(self.bound)}"

    def explained(self, kind: Kind, reason: str, *, splitting_helps: bool = True) -> Explanation:
        """Adds the advice, which lists every change that could undo an argument of this kind."""
        instance, which, their = self.instance, "one of these jobs", "their"
        if len(self.jobs) == 1:
            which, their = "this job", "its"
        elif len(self.jobs) == len(instance.job_ids):
            which = "one of the jobs"
        where = "another machine"
        if kind in ("volume", "crowding"):  # these hold however the jobs move among their machines
            is_every_machine = len(self.machines) == len(instance.machines)
            where = "a new machine" if is_every_machine else "a machine outside this group"
        changes = [
            f"{which} must {'shrink, be split,' if splitting_helps else 'shrink'} or be allowed on {where}"
        ]
        if not self.has_even_machines:
            gains = {"faster": instance.speeds, "free sooner": instance.starting_loads}
            changes.append(
                f"one of {their} machines must be {either([gain for gain in gains if gains[gain]])}"
            )
        if self.has_rules if kind in ("weights", "cases") else self.has_partners:
            changes.append("a rule must be loosened")
        if instance.pins and any(instance.pins[job] is not None for job in self.jobs):
            changes.append("a pin must be dropped")
        advice = f"To beat that, {'; or '.join(changes)}."
        return Explanation(kind, self.bound, reason, advice, self.job_names, self.machine_names)


def by_one_block(found: Bottleneck) -> Explanation:
    """One job, or jobs that stay together, would end too late on each of their machines."""
    instance = found.instance
    end = min(
        instance.end_time(at, sum(instance.units_on(job, at) for job in found.jobs)) for at in found.machines
    )
    names = listed(found.job_names)
    who = f"Jobs {names} must stay together, and" if found.has_partners else f"Job {names}"
    if not found.has_even_machines or found.has_sizes_by_machine:
        reason = f"{who} cannot end before {at_least(end)} even alone on a machine, {found.conclusion(end)}."
    elif found.has_partners:
        reason = f"{who} take {at_least(end)} between them, {found.conclusion(end)}."
    else:
        reason = f"{who} takes {at_least(end)} by itself, {found.conclusion(end)}."
        advice = "To beat that, this job must shrink or be split; more machines will not help."
        return Explanation("one_job", found.bound, reason, advice, found.job_names, found.machine_names)
    return found.explained("one_job", reason)


def by_volume(found: Bottleneck) -> Explanation | None:
    """A Hall violator: the jobs' sizes sum to more than the capacities of their machines."""
    instance, unit = found.instance, found.instance.unit
    capacity = sum(capacity_of(instance, machine, found.target) for machine in found.machines) * unit
    if found.work <= capacity:
        return None
    if not found.has_even_machines:
        most = f"those machines can take at most {brief(capacity, DIGITS, 'up')} of that"
        return found.explained(
            "volume", f"{found.subject()}. To be done {found.in_time}, {most}, {found.conclusion()}."
        )
    share = Fraction(found.work, len(found.machines))
    reason = f"{found.subject()}, {found.conclusion(share)}"
    if share < found.bound:
        step = "a whole number" if unit == 1 else f"a multiple of {brief(unit, DIGITS)}"
        reason += f" (an even share, rounded up to {step} like the sizes)"
    return found.explained("volume", f"{reason}.", splitting_helps=share < found.bound)


def by_crowding(found: Bottleneck) -> Explanation | None:
    """The pigeonhole principle: some machine takes at least an even share of the jobs."""
    share = -(-len(found.jobs) // len(found.machines))
    least = sum(sorted(found.instance.units[job] for job in found.jobs)[:share]) * found.instance.unit
    if least < found.bound or not found.has_even_machines:
        return None
    return found.explained(
        "crowding",
        f"{found.subject()}. Some machine takes at least {share:,} of them, and even the {share:,} smallest "
        f"need {found.amount(least)} together, {found.conclusion(least)}.",
    )


def by_packing(found: Bottleneck, leaf: Leaf) -> Explanation:
    """A leaf counts jobs if its prices are equal, and else shows only that they do not pack."""
    prices = set(leaf.z.values())
    if len(prices) == 1 and len(leaf.z) == len(found.jobs) and not has_side_duals(leaf):
        most = sum(limit // min(prices) for limit in leaf.y.values())
        because = f"To be done {found.in_time}{found.by_the_rules}, "
        because += f"those machines can take at most {most:,} of them"
    else:
        total = "" if found.has_sizes_by_machine else "Their total would fit, but "
        because = (
            f"{total}{'however' if total else 'However'} they are divided, "
            f"some machine cannot be done {found.in_time}{found.by_the_rules}"
        )
    return found.explained("weights", f"{found.subject()}. {because}, {found.conclusion()}.")


def by_cases(found: Bottleneck, certificate: Certificate) -> Explanation:
    """A tree, in which every case fails."""
    split = [node.job for node in certificate.proof if isinstance(node, Branch)]
    names = listed([*dict.fromkeys(split)], 4)
    return found.explained(
        "cases",
        f"{found.subject()}. The proof tries every choice of where {names} may go, in "
        f"{counted(len(split) + 1, 'case')}. In none of them can the jobs be done {found.in_time}"
        f"{found.by_the_rules}, {found.conclusion()}.",
    )


def capacity_of(instance: Instance, machine: int, target: Number) -> int:
    """The units that the machine can get through by the target."""
    return (target - instance.starting_load(machine)) * instance.speed(machine) // instance.unit
