"""`advise`: which change to an instance gains most."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from tightspan.checker import check_schedule
from tightspan.edits import Edit, edited
from tightspan.errors import InputError
from tightspan.exact import Number, dumps, simplest
from tightspan.instance import Instance, require_instance
from tightspan.objectives import OBJECTIVES, Objective
from tightspan.options import DEFAULT_TIME_LIMIT, Plan, SolveOptions
from tightspan.result import Result
from tightspan.solver.advice import DEFAULT_TOP
from tightspan.solver.advice.several_changes import smallest_relief
from tightspan.solver.advice.single_changes import SingleChanges
from tightspan.solver.advice.trials import Trial, Trials
from tightspan.solver.compilation import prepare_kernels
from tightspan.solver.state.budget import Budget
from tightspan.text import brief, counted, listed

SHARE_FOR_THE_INSTANCE, SHARE_FOR_SINGLE_CHANGES, SHARE_FOR_NARROWING = 0.2, 0.4, 0.12
"""The second is what a search for several changes leaves over."""
MOST_DESCRIBED = 6


@dataclass(frozen=True, slots=True)
class Advice:
    """A change to an instance, and a checked plan for the instance with that change.

    Attributes:
        kind: "allow", "add_machine", "unpin", the limit that it moves, such as "capacity", or the rule that
            it drops, such as "drop_apart". It is "several" for a set of changes.
        job: The job that it concerns, if any.
        machine: The machine that it concerns, if any.
        description: The change, in words.
        assumption: What it takes for granted that the instance does not say. It may be empty.
        gain: How much better the plan is than the best one found without a change; None if there is none.
        edits: The change as data, which `Client.variant` takes.
        result: The plan and its figures. It claims no bound.
    """

    kind: str
    job: str | None
    machine: str | None
    description: str
    assumption: str
    gain: Number | None
    edits: Sequence[Edit] = field(repr=False)
    result: Result = field(repr=False)

    @property
    def value(self) -> Number | None:
        """The objective's value in the plan."""
        return self.result.value

    @property
    def makespan(self) -> Number | None:
        """The plan's highest load."""
        return self.result.makespan

    @property
    def assignment(self) -> Mapping[str, str] | None:
        """The plan, as job to machine."""
        return self.result.assignment

    def to_dict(self) -> dict[str, Any]:
        """The fields of the JSON."""
        figures = {name: getattr(self.result, name) for name in ("makespan", "cost", "min_load")}
        return {
            **{name: getattr(self, name) for name in ("kind", "job", "machine")},
            **{name: figure for name, figure in figures.items() if figure is not None},
            **{name: getattr(self, name) for name in ("value", "gain", "description", "assumption")},
            "edits": [edit.to_dict() for edit in self.edits],
            "assignment": self.assignment,
        }


class Ranking(list[Advice]):
    """What `advise` found, best first.

    Attributes:
        value: The objective's value in the best plan found without a change, or None if there is none.
        verdict: How the instance stands, and what the list proves, in words.
        interrupted: Whether the search was stopped before its time.
    """

    def __init__(
        self, advice: Iterable[Advice], value: Number | None, verdict: str, interrupted: bool
    ) -> None:
        super().__init__(advice)
        self.value, self.verdict, self.interrupted = value, verdict, interrupted

    def to_json(self) -> str:
        """The text that `advise --json` prints."""
        return dumps([advice.to_dict() for advice in self])


def advise(
    instance: Instance,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    *,
    objective: Objective = "makespan",
    initial: Plan | Result | None = None,
    top: int = DEFAULT_TOP,
    should_stop: Callable[[], bool] | None = None,
) -> Ranking:
    """Rank single changes to an instance by what they gain. Each comes with a checked plan.

    A change allows a job on a machine, adds a machine like an existing one, moves a limit, or drops a pin or
    a rule. Where there is no plan and no single change gives one, the answer is a small set of changes that
    does.

    Args:
        instance: What to advise on.
        time_limit: Seconds for the whole search.
        seed: The seed of the random choices.
        objective: What a change should improve: "makespan", "cost" or "max-min".
        initial: A plan for the instance as it is, to start from.
        top: The most changes of each kind to list.
        should_stop: Polled often. Once it is true, as after Ctrl-C, the advice so far is returned.

    Raises:
        InputError: An option is wrong.
    """
    require_instance(instance, "advise")
    if not isinstance(top, Integral) or top < 1:
        raise InputError(f"--top is {top!r}; give a whole number from 1 up")
    options = SolveOptions.among(locals())
    prepare_kernels(instance, threads=1)
    budget = Budget(options.time_limit, should_stop=should_stop)
    with budget.catching_interrupt():
        trials = Trials(instance, options, budget)
        before = trials.solve(instance, SHARE_FOR_THE_INSTANCE * options.time_limit, options.initial)
        search = SingleChanges(trials, before, top)
        found = _search(trials, search, before)
        is_interrupted = budget.was_interrupted()
    value = search.unchanged.result.value if search.unchanged else None
    advice = [_advice(instance, trial, value) for trial in found]
    return Ranking(advice, value, _verdict(search, before, advice), is_interrupted)


def _search(trials: Trials, search: SingleChanges, before: Result) -> list[Trial]:
    relief = None
    if before.assignment is None:
        with trials.budget.keeping_back(SHARE_FOR_SINGLE_CHANGES):
            relief = smallest_relief(trials, before)
        if relief and len(relief.edits) <= 1:
            search.add(relief)
    with trials.budget.keeping_back(SHARE_FOR_NARROWING):
        search.run()
    best, has_plan = search.best(), search.unchanged is not None
    limits = [at for at, trial in enumerate(best) if trial.edits[0].lifted != trial.edits[0]]
    for done, at in enumerate(limits):
        narrower = trials.narrowed(best[at], trials.seconds_left / (len(limits) - done), keeps_value=has_plan)
        best[at] = narrower if narrower.edits else best[at]
    return sorted(best, key=trials.score) or ([relief] if relief and not has_plan else [])


def _advice(instance: Instance, trial: Trial, value_before: Number | None) -> Advice:
    edits, first = trial.edits, trial.edits[0]
    result = _plan_alone(changed := edited(instance, edits), trial.result)
    check_schedule(changed, result)
    descriptions = [edit.describe(instance) for edit in edits[:MOST_DESCRIBED]]
    if rest := len(edits) - len(descriptions):
        descriptions.append(f"and make {counted(rest, 'more change')}")
    kind, job, machine = ("several", None, None) if edits[1:] else (first.kind, first.job, first.machine)
    value = result.value or 0
    gain = None if value_before is None else simplest(max(value_before - value, value - value_before))
    return Advice(
        kind, job, machine, "; ".join(descriptions), _assumption(instance, first), gain, edits, result
    )


def _plan_alone(instance: Instance, result: Result) -> Result:
    """The trial's proofs are left out, since they speak of limits that were lifted further."""
    plan = (
        "objective",
        "makespan",
        "cost",
        "min_load",
        "assignment",
        "loads",
        "name",
        "seed",
        "states_objective",
    )
    return Result(
        status="feasible",
        lower_bound=max(instance.starting_loads, default=0),
        certificate=None,
        cost_bound=None if result.cost is None else 0,
        **{name: getattr(result, name) for name in plan},
    )


def _assumption(instance: Instance, edit: Edit) -> str:
    machine = listed([edit.machine or ""])
    if edit.kind == "add_machine":
        return f"The new machine may run the jobs that {machine} may, with the same sizes, costs and limits."
    if edit.kind != "allow":
        return ""
    job, number = instance.job_ids.index(edit.job or ""), instance.machine_numbers[edit.machine or ""]
    size = "its greatest elsewhere" if instance.has_sizes_by_machine(job) else "as on its other machines"
    stated = instance.costs[job] if instance.costs else None
    is_cost_missing = instance.costs and not (stated and number in stated.machines)
    cost = ", and its cost as 0, since none is given" if is_cost_missing else ""
    return (
        f"The size of {listed([edit.job or ''])} on {machine} is taken as {brief(edit.value)}, {size}{cost}."
    )


def _verdict(search: SingleChanges, before: Result, advice: Sequence[Advice]) -> str:
    noun, tried = OBJECTIVES[before.objective].noun, counted(search.tried, "single change")
    if search.unchanged:
        proven = (
            "which is optimal" if before.status == "optimal" else f"with a bound of {brief(before.bound)}"
        )
        standing = f"As it is, the {noun} is {brief(search.unchanged.result.value)}, {proven}."
    else:
        standing = (
            "As it is, there is no plan." if before.status == "infeasible" else "No plan was found as it is."
        )
    if not advice or advice[0].kind == "several":
        does = "helps" if search.unchanged else "gives one"
        if not search.tried and not search.is_settled:
            return f"{standing} There was no time to try a single change; give a longer time limit."
        if search.is_settled:
            proof = "The certificates prove" if search.tried else "The certificate proves"
            return f"{standing} {proof} that no single change {does}."
        return (
            f"{standing} No change that was tried {does} by itself ({tried}); a longer time limit tries more."
        )
    if search.is_settled:
        return f"{standing} No other single change of a listed kind does better."
    return f"{standing} These are the best of {tried} tried; a longer time limit may find better ones."
