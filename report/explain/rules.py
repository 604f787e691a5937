"""Says which jobs, machines and rules collide, when the rules leave no schedule."""

from collections import defaultdict
from collections.abc import Sequence

from tightspan.certificate import Certificate
from tightspan.edits import RULES, Edit, EditKind
from tightspan.instance import Instance
from tightspan.report.explain.blocks import machines_open_to
from tightspan.report.explain.collision import Collision, is_impossible, narrowed_collision
from tightspan.report.explain.explanation import Explanation, either, job_names, subject
from tightspan.report.explain.needed_rules import rules_in_proof
from tightspan.report.explain.shortages import Conflict, shortage
from tightspan.text import brief, counted, listed

MOST_RULES = 6
MOST_JOBS_WITH_MACHINES = 4
FIXES: dict[EditKind, str] = {
    "max_jobs": "raise a max_jobs",
    "max_load": "raise a max_load",
    "capacity": "raise a capacity",
    "min_jobs": "lower a min_jobs",
    "max_cost": "raise max_cost",
    "drop_together": "loosen a group",
    "drop_apart": "loosen a group",
    "drop_spread": "loosen a spread rule",
    "unpin": "drop a pin",
}


def explain_rules(instance: Instance, certificate: Certificate, jobs: Sequence[int]) -> Explanation:
    """The certificate must prove that there is no schedule, and `jobs` must be those that it prices."""
    found = shortage(instance, certificate, jobs) or _collision(instance, certificate, jobs)
    pinned = [job for job in found.jobs if instance.pins and instance.pins[job] is not None]
    if found.facts:  # arithmetic on some machines is undone only by a job that leaves them
        pinned = [job for job in pinned if not set(instance.unpinned.eligible(job)) <= set(found.machines)]
    pins = [
        Edit("unpin", instance.job_ids[job], instance.machines[instance.eligible(job)[0]]) for job in pinned
    ]
    found = found._replace(rules=[*found.rules, *pins])
    rules = _in_words(instance, found)
    facts = found.facts or _every_way(instance, found, rules)
    if found.facts and pins:
        facts += f" That counts on {'pins' if pins[1:] else 'a pin'}: {_some(rules[-len(pins) :])}."
    names, machines = job_names(instance, found.jobs), tuple(instance.machines[at] for at in found.machines)
    bound, advice = instance.next_makespan(certificate.target), _advice(instance, found)
    return Explanation("rules", bound, f"No plan keeps the rules. {facts}", advice, names, machines, rules)


def _collision(instance: Instance, certificate: Certificate, jobs: Sequence[int]) -> Conflict:
    """Groups and caps alone, narrowed by a search of their own; or else the rules that the proof needs."""
    collision = Collision.among(instance, jobs)
    by_counting = _by_counting(instance, collision)
    if not by_counting and instance.has_limits and not is_impossible(instance, collision):
        return Conflict(jobs, machines_open_to(instance, jobs), rules_in_proof(instance, certificate, jobs))
    collision = by_counting or narrowed_collision(instance, collision)
    machines, facts = machines_open_to(instance, collision.jobs), ""
    who = subject(instance, job_names(instance, collision.jobs), [instance.machines[at] for at in machines])
    if not (collision.apart or collision.together) and _lacks_places(instance, collision):
        places = counted(sum(instance.max_jobs[machine] or 0 for machine in collision.capped), "job")
        facts = f"{who}, which may take at most {places}{' between them' if len(machines) > 1 else ''}."
    elif not (collision.capped or collision.together) and _is_one_large_group(instance, collision):
        facts = f"{who}, but must stay apart, so they need {len(collision.jobs):,} machines."
    return Conflict(collision.jobs, machines, _rules_of(instance, collision), facts)


def _by_counting(instance: Instance, collision: Collision) -> Collision | None:
    """A Hall violator: more jobs than their machines have places, or one apart group with too few machines.

    It is not narrowed further, since its size tells the planner how much is missing.
    """
    for group in collision.apart:
        if _is_one_large_group(instance, alone := Collision(group, [], [group], [])):
            return alone
    alone = Collision(collision.jobs, [], [], collision.capped)
    return alone if _lacks_places(instance, alone) else None


def _lacks_places(instance: Instance, collision: Collision) -> bool:
    places = sum(instance.max_jobs[machine] or 0 for machine in collision.capped)
    are_all_capped = len(collision.capped) == len(machines_open_to(instance, collision.jobs))
    return are_all_capped and places < len(collision.jobs)


def _is_one_large_group(instance: Instance, collision: Collision) -> bool:
    count = len(collision.jobs)
    has_few_machines = all(len(instance.eligible(job)) < count for job in collision.jobs)
    return (
        count in map(len, collision.apart)
        and has_few_machines
        and len(machines_open_to(instance, collision.jobs)) < count
    )


def _rules_of(instance: Instance, collision: Collision) -> list[Edit]:
    """A collision holds only the members of a group that it needs."""
    among, rules = set(collision.jobs), []
    for kind, field in RULES.items():
        if wanted := getattr(collision, field, None):
            groups = reversed(list(enumerate(getattr(instance, field))))
            positions = {tuple(job for job in group if job in among): at for at, group in groups}
            rules += [Edit(kind, rule=positions[group]) for group in wanted]
    return [*rules, *(Edit("max_jobs", machine=instance.machines[at]) for at in collision.capped)]


def _every_way(instance: Instance, found: Conflict, rules: Sequence[str]) -> str:
    which = f"breaks {'one of these rules' if rules[1:] else 'this rule'}: {_some(rules)}."
    if not found.jobs or any(rule.kind == "min_jobs" for rule in found.rules):
        return f"Every way to place the jobs {which}"
    if len(found.jobs) <= MOST_JOBS_WITH_MACHINES and len(set(map(instance.eligible, found.jobs))) > 1:
        who = "Job " + "; job ".join(_confinement(instance, job) for job in found.jobs)
    else:
        who = subject(
            instance, job_names(instance, found.jobs), [instance.machines[at] for at in found.machines]
        )
    return f"{who}. Every way to place {'them' if found.jobs[1:] else 'it'} {which}"


def _some(rules: Sequence[str]) -> str:
    more = [f"and {counted(len(rules) - MOST_RULES, 'more rule')}"] if len(rules) > MOST_RULES else []
    return "; ".join([*rules[:MOST_RULES], *more])


def _confinement(instance: Instance, job: int) -> str:
    machines = [instance.machines[machine] for machine in instance.eligible(job)]
    where = "anywhere" if len(machines) == len(instance.machines) else f"only on {listed(machines)}"
    return f"{listed([instance.job_ids[job]])} can run {where}"


def _advice(instance: Instance, found: Conflict) -> str:
    kinds = {rule.kind for rule in found.rules}
    fixes = list(dict.fromkeys(fix for kind, fix in FIXES.items() if kind in kinds))
    job = "one of these jobs" if found.jobs[1:] else "this job"
    if "min_jobs" in kinds:
        fixes.append("allow more jobs on those machines")
    elif found.jobs and all(len(instance.eligible(at)) == len(instance.machines) for at in found.jobs):
        fixes += [
            "add a machine elsewhere" if "drop_spread" in kinds else "add a machine",
            f"leave {job} out",
        ]
    elif found.jobs:
        fixes += [f"allow {job} on another machine", "leave it out"]
    return f"Before there can be a plan, you must {either(fixes)}."


def _in_words(instance: Instance, found: Conflict) -> tuple[str, ...]:
    """Machines with the same limit share a phrase. The pins come last."""
    among, phrases, pins = set(found.jobs), [], []
    with_limit = defaultdict(list)
    for rule in found.rules:
        if rule.kind in RULES:
            phrases.append(_group_in_words(instance, rule, among))
        elif rule.kind == "unpin":
            pins.append(f"{listed([rule.job or ''])} is pinned to {listed([rule.machine or ''])}")
        else:
            with_limit[rule.kind, rule.name or "", rule.limit_in(instance)].append(rule.machine or "")
    for (kind, resource, limit), machines in sorted(with_limit.items()):
        who, each = listed(machines), " each" if machines[1:] else ""
        by_kind = {
            "max_jobs": f"{who} may take at most {counted(int(limit), 'job')}{each}",
            "min_jobs": f"{who} must take at least {counted(int(limit), 'job')}{each}",
            "max_load": f"{who} must end by {brief(limit)}",
            "capacity": f"{who} {'have' if each else 'has'} {brief(limit)} of {listed([resource])}{each}",
            "max_cost": f"the plan may cost at most {brief(limit)}",
        }
        phrases.append(by_kind[kind])
    return (*phrases, *pins)


def _group_in_words(instance: Instance, rule: Edit, among: set[int]) -> str:
    field, group = RULES[rule.kind], getattr(instance, RULES[rule.kind])[rule.rule]
    members = group.jobs if field == "spread" else group
    named = [job for job in members if job in among]
    names = listed([instance.job_ids[job] for job in (named if named[1:] else members)])
    if field == "spread":
        return f"each {listed([group.over])} may hold at most {group.max_jobs:,} of {names}"
    return f"{names} must stay {field}"
