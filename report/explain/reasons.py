"""Puts a certificate into words.

A certificate proves that the jobs with a z above 0 cannot all end by its target. Where plain arithmetic on
those jobs shows the same, the explanation gives that arithmetic; otherwise it says what cannot be packed.
"""

from collections.abc import Sequence
from dataclasses import replace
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
    at_most,
)
from tightspan.report.explain.other_objectives import explain_cost, explain_scarcity
from tightspan.report.explain.rules import explain_rules
from tightspan.result import Result
from tightspan.text import brief, listed, percent

__all__ = ["Explanation", "explain", "explain_result", "verdict", "worst_off"]

_PLAN_AND_GAIN = {
    "makespan": ("takes", "save"),
    "cost": ("costs", "save"),
    "max-min": ("has a lowest load of", "add"),
}


def explain_result(instance: Instance, result: Result) -> Explanation:
    """Why no plan beats the result's bound under its objective, or why there is none."""
    if result.status == "infeasible" or result.objective == "makespan":
        return explain(instance, result.certificate)
    if result.objective == "max-min":
        return explain_scarcity(instance, result.upper_certificate)
    from tightspan.checker.schedule import priced_instance  # it loads NumPy

    return explain_cost(priced_instance(instance, result), result.cost_certificate)


def explain(instance: Instance, certificate: Certificate | None) -> Explanation:
    """Why no plan is shorter than the certificate's bound. It is taken on trust; `verify` checks it."""
    if certificate is None or certificate.target < max(instance.starting_loads, default=0):
        return _without_jobs(instance)
    blocks, leaves = JobBlocks(instance), [node for node in certificate.proof if isinstance(node, Leaf)]
    jobs = _priced_jobs(instance, blocks, leaves)
    nowhere = next((job for job in jobs if not blocks.machine_sets[blocks.set_of_job[job]]), None)
    if nowhere is not None:
        return explain_rules(instance, certificate, blocks.with_partners([nowhere]))
    rules_out_all = _rules_out_all(instance, certificate.target)
    if not rules_out_all and (too_long := _too_long(instance, blocks, jobs, certificate.target)):
        return by_one_block(Bottleneck(instance, blocks, certificate, too_long))
    if len(leaves) == 1:
        leaves = [narrowed(instance, leaves[0], blocks)]
        jobs = _priced_jobs(instance, blocks, leaves)
    if rules_out_all:
        return explain_rules(
            instance, replace(certificate, proof=leaves) if len(leaves) == 1 else certificate, jobs
        )
    if not jobs or any(leaf.min_jobs for leaf in leaves):  # a machine's minimum draws on every job
        jobs = list(range(len(instance.job_ids)))
    found = Bottleneck(instance, blocks, certificate, jobs)
    return (
        by_volume(found)
        or by_crowding(found)
        or (by_cases(found, certificate) if leaves[1:] else by_packing(found, *leaves))
    )


def verdict(result: Result) -> str:
    """What the bound says about the result's own schedule, or why it has none."""
    if result.status == "unknown":
        return "The solve ended with neither a plan nor a proof that there is none; give it more time."
    if result.makespan is None or result.value is None:
        is_about_rules = result.certificate is not None and result.certificate.source == "rules"
        if is_about_rules:
            return ""  # the explanation begins by saying that there is no plan
        if result.stop_reason == "target":
            return "The target is below that bound, so it cannot be met."
        return "This result therefore has no plan."
    if result.status == "optimal":
        return "This plan meets the bound, so it is optimal."
    has, gain = _PLAN_AND_GAIN[result.objective]
    plan = f"This plan {has} {brief(result.value, DIGITS)}"
    if result.bound is None:
        return f"{plan}."
    most = at_most(max(result.value - result.bound, result.bound - result.value))
    return f"{plan}, so a better one could {gain} at most {most} ({percent(result.gap)})."


def worst_off(result: Result) -> str:
    """Under max-min, who has the lowest load. It is empty for any other result."""
    if result.min_load is None or not result.loads:
        return ""
    machines = [name for name, load in result.loads.items() if load == result.min_load]
    verb = "are" if machines[1:] else "is"
    return f"In this plan, {listed(machines)} {verb} worst off, with a load of {at_least(result.min_load)}."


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
    priced = {name for leaf in leaves for name, price in leaf.z.items() if price > 0}
    return blocks.with_partners([job for job, name in enumerate(instance.job_ids) if name in priced])


def _too_long(instance: Instance, blocks: JobBlocks, jobs: list[int], target: Number) -> Sequence[int]:
    """The block of the largest job that misses the target even alone on a machine; empty if there is none."""
    if instance.is_plain and jobs:
        return [job for job in [max(jobs, key=instance.units.__getitem__)] if instance.size(job) > target]
    capacity = cache(lambda machine: capacity_of(instance, machine, target))
    widest = cache(lambda job_set: max(map(capacity, blocks.machine_sets[job_set])))
    for job in sorted(jobs, key=instance.units.__getitem__, reverse=True):
        block, job_set = blocks.block(job), blocks.set_of_job[job]
        if job != block[0]:
            continue
        if any(map(instance.has_sizes_by_machine, block)):
            fits = any(
                sum(instance.units_on(one, at) for one in block) <= capacity(at)
                for at in blocks.machine_sets[job_set]
            )
        else:
            fits = sum(instance.units[one] for one in block) <= widest(job_set)
        if not fits:
            return sorted(block)
    return []


def _rules_out_all(instance: Instance, target: Number) -> bool:
    if instance.is_plain:
        return False
    from tightspan.checker.schedule import rules_out_all  # it loads NumPy

    return rules_out_all(instance, target)
