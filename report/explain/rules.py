"""Says which jobs, machines and rules collide, when the rules leave no schedule."""

from collections import defaultdict
from collections.abc import Sequence

from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.report.explain.blocks import machines_open_to
from tightspan.report.explain.collision import Collision, narrowed_collision
from tightspan.report.explain.explanation import Explanation, either, job_names, subject
from tightspan.text import counted, listed

MOST_RULES = 6
MOST_JOBS_WITH_MACHINES = 4


def explain_rules(instance: Instance, jobs: Sequence[int], bound: Number) -> Explanation:
    """The jobs must be proven to leave no schedule, even with no other job present."""
    collision = Collision.among(instance, jobs)
    collision = _by_counting(instance, collision) or narrowed_collision(instance, collision)
    names = job_names(instance, collision.jobs)
    machines = tuple(instance.machines[machine] for machine in machines_open_to(instance, collision.jobs))
    rules, who = _rules(instance, collision), subject(instance, names, machines)
    if not (collision.apart or collision.together) and _lacks_places(instance, collision):
        places = counted(sum(instance.max_jobs[machine] or 0 for machine in collision.capped), "job")
        facts = f"{who}, which may take at most {places}{' between them' if len(machines) > 1 else ''}."
    elif not (collision.capped or collision.together) and _is_one_large_group(instance, collision):
        facts = f"{who}, but must stay apart, so they need {len(names):,} machines."
    else:
        if len(names) <= MOST_JOBS_WITH_MACHINES and len(set(map(instance.eligible, collision.jobs))) > 1:
            who = "Job " + "; job ".join(_confinement(instance, job) for job in collision.jobs)
        more = f"; and {counted(len(rules) - MOST_RULES, 'more rule')}" if len(rules) > MOST_RULES else ""
        which = "one of these rules" if rules[1:] else "this rule"
        facts = f"{who}. Every way to place them breaks {which}: {'; '.join(rules[:MOST_RULES])}{more}."
    kinds = {"raise a max_jobs": collision.capped, "loosen a group": collision.together or collision.apart}
    fixes = [fix for fix, is_involved in kinds.items() if is_involved]
    job = "one of these jobs" if names[1:] else "this job"
    is_anywhere = all(len(instance.eligible(own)) == len(instance.machines) for own in collision.jobs)
    if is_anywhere:
        fixes += ["add a machine", f"leave {job} out"]
    else:
        fixes += [f"allow {job} on another machine", "leave it out"]
    advice = f"Before there can be a plan, you must {either(fixes)}."
    return Explanation("rules", bound, f"No plan keeps the rules. {facts}", advice, names, machines, rules)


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
    return len(collision.capped) == len(machines_open_to(instance, collision.jobs)) and places < len(
        collision.jobs
    )


def _is_one_large_group(instance: Instance, collision: Collision) -> bool:
    count = len(collision.jobs)
    has_few_machines = all(len(instance.eligible(job)) < count for job in collision.jobs)
    return (
        count in map(len, collision.apart)
        and has_few_machines
        and len(machines_open_to(instance, collision.jobs)) < count
    )


def _confinement(instance: Instance, job: int) -> str:
    machines = [instance.machines[machine] for machine in instance.eligible(job)]
    where = "anywhere" if len(machines) == len(instance.machines) else f"only on {listed(machines)}"
    return f"{listed([instance.job_ids[job]])} can run {where}"


def _rules(instance: Instance, collision: Collision) -> tuple[str, ...]:
    rules = [
        f"{listed([instance.job_ids[job] for job in group])} must stay {rule}"
        for rule, groups in (("together", collision.together), ("apart", collision.apart))
        for group in groups
    ]
    with_cap = defaultdict(list)
    for machine in collision.capped:
        with_cap[instance.max_jobs[machine] or 0].append(instance.machines[machine])
    for cap, machines in sorted(with_cap.items()):
        rules.append(
            f"{listed(machines)} may take at most {counted(cap, 'job')}{' each' if machines[1:] else ''}"
        )
    return tuple(rules)
