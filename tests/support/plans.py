"""Results with a chosen schedule, for tests of how results are shown."""

from dataclasses import replace
from fractions import Fraction

from tightspan import Instance, Result
from tightspan.certificate import Certificate, Leaf
from tightspan.result_parts import Change, Estimate, Iterations, Progress

GENERAL = Instance(
    [
        {"id": "press", "size": 3, "machines": ["A"]},
        {"id": "weld", "sizes": {"A": 1, "B": 4}},
        {"id": "paint", "size": 1},
        {"id": "dry", "size": 2},
    ],
    ["A", {"id": "B", "speed": 3, "load": 1, "max_jobs": 3}, "C"],
    together=[["paint", "dry"]],
    apart=[["press", "weld"]],
    name="general",
)
GENERAL_PLAN = {"press": "A", "weld": "B", "paint": "B", "dry": "B"}
"""B ends at 1 + (4 + 1 + 2) / 3 = 10/3, and the bound is 3."""
CHANGES = [Change("dry", None, "B", True), Change("weld", "D", "B", True), Change("paint", "C", "B", False)]


def planned(instance, assignment, **changes):
    """A true result with this schedule, against the bound of the job that ends last even by itself."""
    jobs, units = range(len(instance.job_ids)), dict.fromkeys(instance.machines, 0)
    for job in jobs:
        machine = assignment[instance.job_ids[job]]
        units[machine] += instance.units_on(job, instance.machines.index(machine))
    loads = {name: instance.end_time(at, units[name]) for at, name in enumerate(instance.machines)}
    bound, longest = max(
        (min(instance.end_time(at, instance.units_on(job, at)) for at in instance.eligible(job)), job)
        for job in jobs
    )
    makespan = max(loads.values())
    result = Result(
        status="optimal" if makespan == bound else "feasible",
        makespan=makespan,
        lower_bound=bound,
        assignment=assignment,
        loads=loads,
        certificate=Certificate(bound - Fraction(1, 1000), [Leaf({instance.job_ids[longest]: 1}, {})]),
        estimate=Estimate(bound, makespan, "HIGHS", has_guarantee=instance.reduces_to_plain),
        iterations=Iterations(lp_solves=5, cvxpy_solves=2),
        history=[Progress(0.001, makespan * 2, bound), Progress(0.01, makespan, bound)],
        name=instance.name,
        seconds=0.02,
    )
    return replace(result, **changes)


def without_schedule(result, status, **changes):
    return replace(result, status=status, makespan=None, assignment=None, loads=None, **changes)
