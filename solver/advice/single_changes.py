"""Tries single changes: each briefly, and then those that may yet be among the best for longer."""

from collections import deque
from collections.abc import Iterable
from itertools import groupby

from tightspan.edits import Edit, edited
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.options import Plan
from tightspan.result import Result
from tightspan.solver.advice.candidates import Bottleneck
from tightspan.solver.advice.trials import Trial, Trials

SHARE_OF_FIRST_LOOKS = 0.6
"""Of the time that is left, in each round."""
GROWTH = 4
"""In each round, a change gets this many times as long, and this many times fewer changes do."""


class SingleChanges:
    """The search. `unchanged` is the best plan that needs no change, which a trial may happen to better."""

    def __init__(self, trials: Trials, before: Result, top: int) -> None:
        self.trials, self.top, self.bottleneck = trials, top, Bottleneck(trials.instance, before)
        self.unchanged = trials.trial([], before)
        self.tried = 0
        self._untried = deque(self.bottleneck.candidates())
        self._unlikely: deque[Edit] = deque()
        self._found: dict[Edit, Trial] = {}
        self._open: dict[Edit, Result] = {}
        """The changes whose last solve left room for a better plan."""

    @property
    def is_settled(self) -> bool:
        """Whether it is proven that no other single change belongs among the best."""
        is_pending = self._untried or self._unlikely or self._contenders()
        return self.bottleneck.is_tight and self.bottleneck.is_complete and not is_pending

    def run(self) -> None:
        """Until the time is up, or nothing is left open."""
        trials, seconds = self.trials, self.trials.least_seconds
        while trials.seconds_left and (self._untried or self._unlikely or self._contenders()):
            self._look_at_new_changes(trials.seconds_left * (1 - SHARE_OF_FIRST_LOOKS))
            seconds *= GROWTH
            contenders = self._contenders()
            affordable = max(int(trials.seconds_left / 2 / seconds), 1)
            for edit in contenders[:affordable]:
                if trials.seconds_left:
                    self._solve(edit, edited(trials.instance, [edit]), seconds)

    def add(self, trial: Trial) -> None:
        """Keep a plan that needs one change, or none."""
        if trial.edits:
            self._found[trial.edits[0].lifted] = trial
        elif not self.unchanged or self.trials.score(trial) < self.trials.score(self.unchanged):
            self.unchanged = trial

    def best(self) -> list[Trial]:
        """Those that gain: up to `top` of each kind, and for each job only its best new machine."""
        score, unchanged = self.trials.score, self.unchanged
        gaining = (
            trial for trial in self._found.values() if not unchanged or score(trial) < score(unchanged)
        )
        distinct: dict[object, Trial] = {}
        for trial in sorted(gaining, key=score):
            edit = trial.edits[0]
            distinct.setdefault(edit.job if edit.kind == "allow" else edit, trial)
        by_kind = groupby(sorted(distinct.values(), key=_kind), _kind)
        return sorted((trial for _, trials in by_kind for trial in list(trials)[: self.top]), key=score)

    def _look_at_new_changes(self, seconds_to_leave: float) -> None:
        trials, is_first = self.trials, True
        while (self._untried or self._unlikely) and (is_first or trials.seconds_left > seconds_to_leave):
            is_first = False
            is_untried = bool(self._untried)
            edit = (self._untried or self._unlikely).popleft()
            changed = edited(trials.instance, [edit])
            if not (is_untried and self.bottleneck.survives(edit, changed)):
                self._solve(edit, changed, trials.least_seconds)
            elif not self.bottleneck.is_tight:  # it can gain no more than the gap
                self._unlikely.append(edit)

    def _solve(self, edit: Edit, changed: Instance, seconds: float) -> None:
        trials = self.trials
        self.tried += edit not in self._open
        result = trials.solve(changed, seconds, self._start(edit))
        self._open[edit] = result
        if result.status in ("optimal", "infeasible"):
            del self._open[edit]
        if trial := trials.trial([edit], result):
            self.add(trial)

    def _start(self, edit: Edit) -> Plan | None:
        if edit in self._found:
            return self._found[edit].result.assignment
        instance = self.trials.instance
        needs_jobs = (
            edit.kind == "add_machine"
            and instance.machine(instance.machine_numbers[edit.machine or ""]).min_jobs
        )
        return self.unchanged.result.assignment if self.unchanged and not needs_jobs else None

    def _contenders(self) -> list[Edit]:
        """The open changes whose bound beats the last of their kind on the list, with the best plan first."""
        trials, to_beat = self.trials, self._scores_to_beat(self.best())
        worst = trials.score(self.unchanged) if self.unchanged else float("inf")

        def standing(value: Number | None, otherwise: float) -> Number | float:
            return otherwise if value is None else trials.sign * value

        hopeful = [
            (standing(result.value, float("inf")), hope, number, edit)
            for number, (edit, result) in enumerate(self._open.items())
            if (hope := standing(result.bound, -float("inf"))) < to_beat.get(edit.kind, worst)
        ]
        return [edit for *_, edit in sorted(hopeful)]

    def _scores_to_beat(self, best: Iterable[Trial]) -> dict[str, Number]:
        by_kind = ((kind, list(trials)) for kind, trials in groupby(sorted(best, key=_kind), _kind))
        return {kind: self.trials.score(listed[-1]) for kind, listed in by_kind if len(listed) == self.top}


def _kind(trial: Trial) -> str:
    return trial.edits[0].kind
