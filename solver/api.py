"""Randomised greedy schedules, against the largest-job and mean-load bounds."""

import random
import time
from collections.abc import Callable, Mapping

from tightspan.certificate import Certificate, Leaf
from tightspan.checker import verify
from tightspan.checker.claims import machine_of_each_job
from tightspan.exact import Number, simplest
from tightspan.instance import Instance
from tightspan.options import DEFAULT_GAP, DEFAULT_TIME_LIMIT, Method, SolveOptions
from tightspan.result import Estimate, Iterations, Progress, Result, StopReason


def warm_up(on_compile: Callable[[], None] | None = None) -> None:
    """Make the solver ready. `on_compile` is called first if that takes a compilation."""


def solve(
    instance: Instance,
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    method: Method = "auto",
    target: Number | None = None,
    *,
    initial: Mapping[str, str] | None = None,
    work_limit: float | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Find a short schedule and a proven bound."""
    SolveOptions(time_limit, gap, seed, method, target, work_limit)
    began, rng, unit = time.monotonic(), random.Random(seed), instance.unit
    certificate = _simple_certificate(instance)
    bound = certificate.bound(unit) if certificate else 0
    best = machine_of_each_job(instance, initial) if initial else _greedy(instance, rng)
    history: list[Progress] = []
    rounds, work = 0, 0.0
    reason: StopReason | None = None
    while reason is None:
        best = min(best, _greedy(instance, rng), key=lambda plan: max(_loads(instance, plan), default=0))
        rounds, work = rounds + 1, work + len(best) / 5e5
        span, seconds = simplest(max(_loads(instance, best), default=0) * unit), time.monotonic() - began
        if not history or span < history[-1].makespan:
            history.append(Progress(seconds, span, bound))
            if on_progress:
                on_progress(history[-1])
        if span - bound <= gap * span:
            reason = "optimal" if span == bound else "gap"
        elif should_stop and should_stop():
            reason = "interrupted"
        elif work_limit is not None and work >= work_limit:
            reason = "work_limit"
        elif seconds >= time_limit:
            reason = "time_limit"
    loads = zip(instance.machines, _loads(instance, best), strict=True)
    result = Result(
        status="optimal" if span == bound else "feasible",
        makespan=span,
        lower_bound=bound,
        assignment={job: instance.machines[at] for job, at in zip(instance.job_ids, best, strict=True)},
        loads={machine: simplest(load * unit) for machine, load in loads},
        certificate=certificate,
        failures=[certificate] if certificate else [],
        estimate=Estimate(bound, span),
        iterations=Iterations(improve=rounds),
        history=history,
        stop_reason=reason,
        name=instance.name,
        method=method,
        seconds=seconds,
        work=work,
        seed=seed,
    )
    verify(instance, result)
    return result


def _simple_certificate(instance: Instance) -> Certificate | None:
    sizes = dict(zip(instance.job_ids, instance.units, strict=True))
    if not any(sizes.values()):
        return None
    largest, mean = max(sizes, key=sizes.__getitem__), (sum(sizes.values()) - 1) // len(instance.machines)
    if sizes[largest] > mean:
        return Certificate(
            (sizes[largest] - 1) * instance.unit, [Leaf({largest: 1}, {})], None, "largest_job"
        )
    leaf = Leaf(sizes, dict.fromkeys(instance.machines, mean))
    return Certificate(mean * instance.unit, [leaf], None, "flow")


def _greedy(instance: Instance, rng: random.Random) -> list[int]:
    loads, plan = [0] * len(instance.machines), [0] * len(instance.units)
    for job in sorted(range(len(plan)), key=lambda job: -instance.units[job] * (1 + rng.random())):
        plan[job] = min(instance.eligible(job), key=loads.__getitem__)
        loads[plan[job]] += instance.units[job]
    return plan


def _loads(instance: Instance, plan: list[int]) -> list[int]:
    loads = [0] * len(instance.machines)
    for size, machine in zip(instance.units, plan, strict=True):
        loads[machine] += size
    return loads
