"""Where there is no plan: a small set of changes that gives one."""

from dataclasses import replace
from itertools import count, islice

from tightspan.edits import RULES, Edit, edited, loosenings
from tightspan.result import Result
from tightspan.solver.advice.candidates import Bottleneck
from tightspan.solver.advice.trials import Trial, Trials

SHARE_FOR_PROOFS, SHARE_FOR_PRUNING = 0.45, 0.5
"""Of the time that is left when the step begins."""


def smallest_relief(trials: Trials, before: Result) -> Trial | None:
    """Loosen what each proof of infeasibility rests on, and then put back whatever a plan can do without."""
    with trials.budget.keeping_back(_later_share(trials, SHARE_FOR_PROOFS)):
        trial = _by_proofs(trials, before)
    trial = trial or trials.attempt(list(loosenings(trials.instance)), trials.seconds_left / 4, gap=1)
    if trial is None:
        return None
    with trials.budget.keeping_back(_later_share(trials, SHARE_FOR_PRUNING)):
        trial = _pruned(trials, trial)
    return trials.narrowed(trial, trials.seconds_left, keeps_value=False)


def _later_share(trials: Trials, share: float) -> float:
    return (1 - share) * max(trials.budget.seconds_left, 0) / max(trials.budget.seconds, 1e-9)


def _by_proofs(trials: Trials, result: Result) -> Trial | None:
    edits: list[Edit] = []
    changed = trials.instance
    while result.status == "infeasible" and trials.seconds_left:
        bottleneck = Bottleneck(changed, result)
        for edit in bottleneck.rules_to_loosen():
            if not trials.seconds_left or not bottleneck.survives(edit, edited(changed, [edit])):
                break
        else:  # the proof has room to spare, so only several changes together can break it
            edit = next(bottleneck.rules_to_loosen())
        edits.append(_in_first_positions(edit, edits))
        changed = edited(changed, [edit])
        result = trials.solve(changed, trials.seconds_left / 2, gap=1)
    return trials.trial(edits, result)


def _in_first_positions(edit: Edit, earlier: list[Edit]) -> Edit:
    """With its rule's position in the instance from which the earlier edits dropped rules."""
    if edit.kind not in RULES:
        return edit
    dropped = {other.rule for other in earlier if other.kind == edit.kind}
    remaining = (position for position in count() if position not in dropped)
    return replace(edit, rule=next(islice(remaining, edit.rule, None)))


def _pruned(trials: Trials, trial: Trial) -> Trial:
    """The deletion filter: try without half of the edits at a time, then a quarter, and so on."""
    length = len(trial.edits)
    while length := length // 2:
        start = 0
        while start < len(trial.edits) and trials.seconds_left:
            fewer = [edit.lifted for edit in (*trial.edits[:start], *trial.edits[start + length :])]
            seconds = max(trials.seconds_left / (2 * len(trial.edits)), trials.least_seconds)
            if found := trials.attempt(fewer, seconds, gap=1):
                trial = found
            else:
                start += length
    return trial
