"""From a claim to its outcome. This runs inside the solver process."""

import traceback
from collections.abc import Callable
from dataclasses import replace

from tightspan.checker import verify
from tightspan.db.options import load_options
from tightspan.db.payloads import load_instance, load_result, pack_instance, store_result
from tightspan.db.records import AttemptOutcome, Claim, Reusable
from tightspan.errors import InputError, TightspanError
from tightspan.instance import Instance
from tightspan.options import SolveOptions
from tightspan.result_parts import Progress
from tightspan.solver import solve
from tightspan.solver.integrality.gaps import is_gap_search, run_gap_search
from tightspan.worker.merging import best_of


def execute(
    claim: Claim, on_progress: Callable[[Progress], None], should_stop: Callable[[], bool]
) -> AttemptOutcome:
    """Solve the run, or copy a reusable result. Never raises, and a result has passed the exact checker."""
    try:
        instance = load_instance(claim.instance, claim.name)
        options = SolveOptions(**load_options(claim.options))
        if is_gap_search(instance):
            return _search_for_gap(instance, options, should_stop)
        if claim.reusable and (reused := _reuse(instance, claim.reusable)):
            return reused
        previous = load_result(claim.previous) if claim.previous else None
        if previous and previous.assignment:
            options = replace(options, initial=previous.assignment)
        result = solve(instance, **options.keywords(), on_progress=on_progress, should_stop=should_stop)
        stored = store_result(best_of(instance, options, result, previous) if previous else result)
        return AttemptOutcome("cancelled" if result.stop_reason == "interrupted" else "done", stored)
    except InputError as error:
        return AttemptOutcome("failed", error=str(error))  # another attempt would meet the same refusal
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        reason = f"the solver raised {type(error).__name__} in {place.name}, line {place.lineno}: {error}"
        return AttemptOutcome("crashed", error=reason)


def _search_for_gap(
    search: Instance, options: SolveOptions, should_stop: Callable[[], bool]
) -> AttemptOutcome:
    found, result = run_gap_search(search, options, should_stop)
    stored = store_result(replace(result, name=search.name))
    return AttemptOutcome("cancelled" if should_stop() else "done", stored, instance=pack_instance(found))


def _reuse(instance: Instance, reusable: Reusable) -> AttemptOutcome | None:
    try:
        result = replace(load_result(reusable.result), name=instance.name)
        verify(instance, result)
    except TightspanError:
        return None
    return AttemptOutcome("done", store_result(result, reused_from=reusable.run_id))
