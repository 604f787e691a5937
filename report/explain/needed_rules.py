"""Finds the rules that a proof rests on, by lifting rules while the exact checker still accepts it."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby

from tightspan.certificate import Certificate, Leaf
from tightspan.edits import RULES, Edit, edited, loosenings
from tightspan.errors import VerificationError
from tightspan.instance import Instance
from tightspan.report.explain.blocks import machines_open_to

MOST_CHECKS, JOBS_IN_ALL_CHECKS = 60, 300_000
SHARE_OF_CHECK_BUDGET = 0.01


def rules_in_proof(instance: Instance, certificate: Certificate, jobs: Sequence[int]) -> list[Edit]:
    """Those with a dual of their own, and as few others on these jobs as the checks allow."""
    leaves = [node for node in certificate.proof if isinstance(node, Leaf)]
    with_duals = [
        *(
            Edit("drop_spread", rule=int(rule))
            for leaf in leaves
            for rule, duals in leaf.spread.items()
            if any(duals.values())
        ),
        *(Edit("min_jobs", machine=name) for leaf in leaves for name, dual in leaf.min_jobs.items() if dual),
        *(Edit("max_cost") for leaf in leaves if leaf.cost),
    ]
    needed = _bearing_on(instance, jobs, is_any_job=any(leaf.min_jobs for leaf in leaves))
    by_kind = sorted(needed, key=_kind)
    trials = [*(list(rules) for _, rules in groupby(by_kind, _kind)), *([rule] for rule in needed)]
    lifted: set[Edit] = set()
    checks = min(MOST_CHECKS, JOBS_IN_ALL_CHECKS // (1 + len(instance.job_ids) * len(leaves)))
    for rules in trials:
        if checks > 0 and not lifted.issuperset(rules):
            checks -= 1
            if _holds(edited(instance, lifted.union(rules)), certificate):
                lifted.update(rules)
    return [*(rule for rule in needed if rule not in lifted), *dict.fromkeys(with_duals)]


def _bearing_on(instance: Instance, jobs: Sequence[int], *, is_any_job: bool) -> list[Edit]:
    """The groups and the limits of machines. A minimum's dual gives every job a worth."""
    jobs = range(len(instance.job_ids)) if is_any_job else jobs
    machines, among = {instance.machines[at] for at in machines_open_to(instance, jobs)}, set(jobs)

    def bears(rule: Edit) -> bool:
        if rule.kind in ("drop_together", "drop_apart"):
            return len(among.intersection(getattr(instance, RULES[rule.kind])[rule.rule])) > 1
        return rule.kind in ("max_jobs", "max_load", "capacity") and rule.machine in machines

    return list(filter(bears, loosenings(instance)))


def _kind(rule: Edit) -> tuple[str, str]:
    return rule.kind, rule.name or ""


def _holds(instance: Instance, certificate: Certificate) -> bool:
    from tightspan.checker import proven_bound, rules_out_all  # it loads NumPy

    with suppress(VerificationError):
        proven_bound(instance, certificate, share=SHARE_OF_CHECK_BUDGET)
        return rules_out_all(instance, certificate.target)
    return False
