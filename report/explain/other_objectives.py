"""Why no plan is cheaper, and why no plan gives every machine more."""

from collections.abc import Sequence
from fractions import Fraction

from tightspan.certificate import Branch, Certificate, CostCertificate, Leaf
from tightspan.exact import Number, simplest
from tightspan.instance import Instance
from tightspan.report.explain.blocks import jobs_open_to
from tightspan.report.explain.explanation import Explanation, at_least, at_most, job_names
from tightspan.report.explain.shortages import least_cost
from tightspan.text import counted, listed


def explain_cost(instance: Instance, certificate: CostCertificate | None) -> Explanation:
    """The instance must have the costs that the certificate speaks of."""
    if certificate is None:
        return Explanation("none", 0, "No bound on the cost above 0 is proven.", "", (), ())
    bound = simplest((certificate.budget // instance.cost_unit + 1) * instance.cost_unit)
    plan = "plan" if certificate.target is None else f"plan that ends by {at_least(certificate.target)}"
    conclusion, least = f"no {plan} costs less than {at_least(bound)}", least_cost(instance)
    if least >= bound:
        reason = (
            f"Even with each job on its cheapest machine, the cost is {at_least(least)}, so {conclusion}."
        )
        advice = "To beat that, a job must cost less, or be allowed on a cheaper machine."
    else:
        reason = (
            f"With each job on its cheapest machine, the cost would be {at_least(least)}. The limits and "
            f"rules force jobs elsewhere, which adds at least {at_least(bound - least)}, so {conclusion}."
        )
        advice = "To beat that, a limit or a rule must be loosened, or a job needs a cheaper machine."
    return Explanation("costs", bound, reason, advice, (), ())


def explain_scarcity(instance: Instance, certificate: Certificate | None) -> Explanation:
    """Some machines, and all the jobs that they can get, which are too few."""
    if certificate is None:
        return Explanation("none", 0, "No bound on the lowest load is proven.", "", (), ())
    bound = instance.last_load(certificate.target)
    needy = {name for node in certificate.proof if isinstance(node, Leaf) for name, y in node.y.items() if y}
    machines = [machine for machine, name in enumerate(instance.machines) if name in needy]
    machines = _poorest_alone(instance, machines, bound) or machines
    jobs, names = jobs_open_to(instance, machines), tuple(instance.machines[machine] for machine in machines)
    job_ids = job_names(instance, jobs)
    if len(machines) == len(instance.machines) and names[1:]:
        who = f"The {counted(len(names), 'machine')} share {counted(len(jobs), 'job')}"
    else:
        supply = f"only {counted(len(jobs), 'job')} ({listed(job_ids, 5)})" if jobs else "no job"
        who = f"Machine{'s' if names[1:] else ''} {listed(names)} can get {supply}"
    because = _by_arithmetic(instance, machines, jobs, bound) or _by_proof(certificate, bound)
    reason = f"{who}{because}, so no plan gives every machine more than {at_most(bound)}."
    which = "one of these machines" if names[1:] else "this machine"
    advice = f"To beat that, {which} must be open to another job, or to larger ones, or be left out."
    return Explanation("scarcity", bound, reason, advice, job_ids, names)


def _poorest_alone(instance: Instance, machines: Sequence[int], bound: Number) -> list[int]:
    """One machine that stays within the bound even with every job that it may run, if there is one."""
    units = dict.fromkeys(machines, 0)
    by_set = [0] * len(instance.machine_sets)
    for job, number in enumerate(instance.set_of_job):
        if not instance.has_sizes_by_machine(job):
            by_set[number] += instance.units[job]
            continue
        for machine in units.keys() & instance.eligible(job):
            units[machine] += instance.units_on(job, machine)
    for total, eligible in zip(by_set, instance.machine_sets, strict=True):
        for machine in units.keys() & eligible if total else ():
            units[machine] += total
    return [machine for machine in machines if instance.end_time(machine, units[machine]) <= bound][:1]


def _by_arithmetic(instance: Instance, machines: Sequence[int], jobs: Sequence[int], bound: Number) -> str:
    among = set(machines)
    units = sum(
        max(instance.units_on(job, at) for at in among.intersection(instance.eligible(job)))
        if instance.has_sizes_by_machine(job)
        else instance.units[job]
        for job in jobs
    )
    if len(machines) == 1:
        end = instance.end_time(machines[0], units)
        return f", and ends at {at_most(end)} at the latest" if end <= bound else ""
    if instance.speeds or instance.starting_loads:
        return ""
    if len(jobs) < len(machines):
        return ". One of them is therefore left without a job"
    if (share := Fraction(units, len(machines)) * instance.unit) >= bound + instance.unit:
        return ""
    most = "at most " if instance.units_by_machine else ""
    step = f", and every load is a multiple of {at_most(instance.unit)}" if share > bound else ""
    total = at_most(units * instance.unit)
    return f", whose sizes sum to {most}{total}. An even share of that is {at_most(share)}{step}"


def _by_proof(certificate: Certificate, bound: Number) -> str:
    splits = sum(isinstance(node, Branch) for node in certificate.proof)
    cases = f", as the proof shows in {counted(splits + 1, 'case')}" if splits else ""
    return f". However the jobs are divided, one of those machines ends by {at_most(bound)}{cases}"
