"""Puts a certificate into words.

A certificate proves that the jobs with a z above 0 cannot all end by its target. Where plain arithmetic on
those jobs shows the same, the explanation gives that arithmetic; otherwise it says what cannot be packed.
"""

from collections.abc import Sequence
from functools import cache

from tightspan.certificate import Certificate, Leaf
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.report.explain.arguments import (
    Bottleneck,
    by_cases,
    by_crowding,
    by_one_block,
    by_packing,
    by_volume,
    capacity_of,
)
from tightspan.report.explain.blocks import JobBlocks
from tightspan.report.explain.bottleneck import narrowed
from tightspan.report.explain.explanation import (
    DIGITS,
    Explanation,
    at_least,
)
from tightspan.report.explain.rules import explain_rules
from tightspan.result import Result
from tightspan.text import brief, listed, percent

__all__ = ["Explanation", "explain", "verdict"]


def explain(instance: Instance, certificate: Certificate | None) -> Explanation:
    """Why no plan is shorter than the certificate's bound. It is taken on trust; `verify` checks it."""
    if certificate is None or certificate.target < max(instance.starting_loads, default=0):
        return _without_jobs(instance)
    blocks, leaves = JobBlocks(instance), [node for node in certificate.proof if isinstance(node, Leaf)]
    jobs = _priced_jobs(instance, blocks, leaves)
    nowhere = next((job for job in jobs if not blocks.machine_sets[blocks.set_of_job[job]]), None)
    if nowhere is not None:
        return explain_rules(
            instance, blocks.with_partners([nowhere]), instance.next_makespan(certificate.target)
        )
    if too_long := _too_long(instance, blocks, jobs, certificate.target):
        return by_one_block(Bottleneck(instance, blocks, certificate, too_long))
    if len(leaves) == 1:
        leaves = [narrowed(instance, leaves[0], blocks)]
        jobs = _priced_jobs(instance, blocks, leaves)
    found = Bottleneck(instance, blocks, certificate, jobs)
    if _rules_out_all(instance, certificate.target):
        return explain_rules(instance, jobs, found.bound)
    return (
        by_volume(found)
        or by_crowding(found)
        or (by_cases(found, certificate) if leaves[1:] else by_packing(found, *leaves))
    )


def verdict(result: Result) -> str:
    """What the bound says about the result's own schedule, or why it has none."""
    if result.status == "unknown":
        return "The solve ended with neither a plan nor a proof that there is none; give it more time."
    if result.makespan is None:
        is_about_rules = result.certificate is not None and result.certificate.source == "rules"
        if is_about_rules:
            return ""  # the explanation begins by saying that there is no plan
        if result.stop_reason == "target":
            return "The target is below that bound, so it cannot be met."
        return "This result therefore has no plan."
    if result.status == "optimal":
        return "This plan meets the bound, so it is optimal."
    saving = brief(result.makespan - result.lower_bound, DIGITS, "up")
    return (
        f"This plan takes {brief(result.makespan, DIGITS)}, "
        f"so a better one could save at most {saving} ({percent(result.gap)})."
    )


def _without_jobs(instance: Instance) -> Explanation:
    if not (load := max(instance.starting_loads, default=0)):
        takes_time = any(instance.units) or instance.units_by_machine
        return Explanation(
            "none", 0, "No bound above 0 is proven." if takes_time else "No job takes any time.", "", (), ()
        )
    machines = (instance.machines[instance.starting_loads.index(load)],)
    reason = (
        f"Machine {listed(machines)} is busy until {at_least(load)} already, so no plan is shorter than that."
    )
    return Explanation("starting_load", load, reason, "To beat that, it must be free sooner.", (), machines)


def _priced_jobs(instance: Instance, blocks: JobBlocks, leaves: list[Leaf]) -> list[int]:
    """The jobs with a z above 0, and those that must stay with them."""
    priced = {name for leaf in leaves for name, price in leaf.z.items() if price}
    return blocks.with_partners([job for job, name in enumerate(instance.job_ids) if name in priced])


def _too_long(instance: Instance, blocks: JobBlocks, jobs: list[int], target: Number) -> Sequence[int]:
    """The block of the largest job that misses the target even alone on a machine; empty if there is none."""
    if instance.is_plain:
        return [job for job in [max(jobs, key=instance.units.__getitem__)] if instance.size(job) > target]
    capacity = cache(lambda machine: capacity_of(instance, machine, target))
    widest = cache(lambda own: max(map(capacity, blocks.machine_sets[own])))
    for job in sorted(jobs, key=instance.units.__getitem__, reverse=True):
        block, own = blocks.block(job), blocks.set_of_job[job]
        if job != block[0]:
            continue
        if any(map(instance.has_sizes_by_machine, block)):
            fits = any(
                sum(instance.units_on(one, at) for one in block) <= capacity(at)
                for at in blocks.machine_sets[own]
            )
        else:
            fits = sum(instance.units[one] for one in block) <= widest(own)
        if not fits:
            return sorted(block)
    return []


def _rules_out_all(instance: Instance, target: Number) -> bool:
    if instance.is_plain:
        return False
    from tightspan.checker.schedule import rules_out_all  # it loads NumPy

    return rules_out_all(instance, target)
