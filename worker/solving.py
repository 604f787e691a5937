"""From a claim to its outcome. This runs inside the solver process."""

import json
import traceback
from collections.abc import Callable, Mapping
from dataclasses import replace

from tightspan.checker import verify
from tightspan.db.payloads import load_instance, load_result, store_result, unpack
from tightspan.db.records import Claim, Outcome, Proven
from tightspan.errors import InputError, TightspanError
from tightspan.instance import Instance
from tightspan.result import Result
from tightspan.result_parts import Progress
from tightspan.solver import solve


def execute(
    claim: Claim, on_progress: Callable[[Progress], None], should_stop: Callable[[], bool]
) -> Outcome:
    """Never raises. A result in the outcome has passed the exact checker."""
    try:
        instance = load_instance(claim.instance, claim.name)
        if claim.proven and (reused := _reuse(instance, claim.proven)):
            return reused
        previous = load_result(claim.previous) if claim.previous else None
        result = solve(
            instance,
            **replace(claim.options, initial=_start(claim, previous)).keywords(),
            on_progress=on_progress,
            should_stop=should_stop,
        )
        stored = store_result(best_of(instance, result, previous) if previous else result)
        return Outcome("cancelled" if result.stop_reason == "interrupted" else "done", stored)
    except InputError as error:
        return Outcome("failed", error=str(error))  # another attempt would meet the same refusal
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        reason = f"the solver raised {type(error).__name__} in {place.name}, line {place.lineno}: {error}"
        return Outcome("crashed", error=reason)


def best_of(instance: Instance, result: Result, previous: Result) -> Result:
    """A retry never loses ground: it keeps the earlier schedule, or bound, where that is better."""
    if result.makespan is None or previous.makespan is None:
        return result
    plan = min(result, previous, key=lambda one: one.makespan or 0)
    proof = max(result, previous, key=lambda one: one.lower_bound)
    if plan is result and proof is result:
        return result
    best = replace(
        result,
        status="optimal" if plan.makespan == proof.lower_bound else "feasible",
        assignment=plan.assignment,
        loads=plan.loads,
        makespan=plan.makespan,
        lower_bound=proof.lower_bound,
        certificate=proof.certificate,
        failures=proof.failures,
        estimate=proof.estimate,
    )
    verify(instance, best)
    return best


def _reuse(instance: Instance, proven: Proven) -> Outcome | None:
    try:
        result = replace(load_result(proven.result), name=instance.name)
        verify(instance, result)
    except TightspanError:
        return None
    return Outcome("done", store_result(result, reused_from=proven.run_id))


def _start(claim: Claim, previous: Result | None) -> Mapping[str, str] | None:
    if previous and previous.assignment:
        return previous.assignment
    return json.loads(unpack(claim.initial)) if claim.initial else None
