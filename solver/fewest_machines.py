"""`fewest`: how many identical machines it takes to finish by a deadline."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal

from tightspan.certificate import Certificate, Leaf
from tightspan.checker import proven_bound
from tightspan.errors import InputError
from tightspan.exact import Number, dumps
from tightspan.instance import Instance
from tightspan.options import DEFAULT_TIME_LIMIT, SolveOptions
from tightspan.parsing.numbers import parse_number
from tightspan.result import Result
from tightspan.solver.api import solve
from tightspan.solver.compilation import prepare_kernels
from tightspan.solver.plans.identical_machines import on_machines, require_identical
from tightspan.solver.plans.packing import best_fit
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.rules import UnplaceableJobError

LAST_SOLVE_SHARE = 0.05
"""Of the time limit, kept back to level and check the plan."""


@dataclass(frozen=True, slots=True)
class Fewest:
    """The answer of `fewest`. It is proven to be the least if `machines` equals `at_least`.

    Attributes:
        deadline: The time by which every machine must end.
        machines: The fewest machines on which a plan was found. None if no number is enough.
        at_least: No plan has fewer machines. None if no number is enough.
        result: The plan, on machines named 0, 1 and so on. None if no number is enough.
        certificate: It refutes the deadline on `at_least` - 1 machines, and is None where that is 0. If no
            number is enough, it names the job that fits on no machine, and holds for any number.
        instance: The jobs on the machines of `result`, which `verify` takes with it.
        interrupted: Whether the search was stopped before its time.
    """

    deadline: Number
    machines: int | None
    at_least: int | None
    result: Result | None
    certificate: Certificate | None
    instance: Instance
    interrupted: bool = False

    def to_json(self) -> str:
        """The text that `fewest --json` prints."""
        fields = {
            "deadline": dumps(self.deadline),
            "machines": dumps(self.machines),
            "at_least": dumps(self.at_least),
            "result": self.result.to_json() if self.result else "null",
            "certificate": dumps(self.certificate and self.certificate.to_dict()),
        }
        return "{" + ",".join(f'"{name}":{text}' for name, text in fields.items()) + "}"


def fewest(
    instance: Instance,
    deadline: Number | float | Decimal | str,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    *,
    should_stop: Callable[[], bool] | None = None,
) -> Fewest:
    """Find the fewest identical machines on which the jobs end by a deadline, and prove how many it takes.

    Args:
        instance: The jobs and their rules. Its machines must be identical, and their number plays no part.
        deadline: The time by which every machine must end, in the units of the sizes.
        time_limit: Seconds for the whole search. A plan is returned even if this is 0.
        seed: The seed of the random choices.
        should_stop: Polled often. Once it is true, as after Ctrl-C, the best answer so far is returned.

    Raises:
        InputError: An option is wrong, or the machines are not identical.
    """
    if not isinstance(instance, Instance):
        raise InputError("fewest needs an Instance; get one from tightspan.read(path, machines=1)")
    exact, options = _exact_deadline(deadline), SolveOptions(time_limit=time_limit, seed=seed)
    require_identical(instance, "fewest")
    prepare_kernels(instance, threads=1)
    budget = Budget(options.time_limit, should_stop=should_stop)
    try:
        search = _Search(instance, exact, options.seed, budget)
    except UnplaceableJobError as error:
        alone = on_machines(instance, 1)
        certificate = _checked(alone, Certificate(exact, [Leaf({instance.job_ids[error.job]: 1}, {})]))
        return Fewest(exact, None, None, None, certificate, alone)
    with budget.catching_interrupt():
        with budget.keeping_back(LAST_SOLVE_SHARE):
            search.run()
        return search.answer()


def _exact_deadline(deadline: object) -> Number:
    try:
        exact = parse_number(deadline)
    except InputError as error:
        raise InputError(f"--deadline: {error}") from None
    if exact < 0:
        raise InputError(f"the deadline is {deadline}; give a time of at least 0, in the units of the sizes")
    return exact


def _checked(instance: Instance, certificate: Certificate) -> Certificate:
    proven_bound(instance, certificate)
    return certificate


class _Search:
    """Bisects the number of machines, between a proof and a plan."""

    def __init__(self, instance: Instance, deadline: Number, seed: int, budget: Budget) -> None:
        self.instance, self.deadline, self.seed, self.budget = instance, deadline, seed, budget
        self.capacity = math.floor(deadline * instance.speed(0) // instance.unit)
        packed = best_fit(instance, self.capacity)
        self.plan = {instance.job_ids[job]: str(at) for at, jobs in enumerate(packed) for job in jobs}
        self.machines, self.at_least = max(len(packed), 1), 1
        self.certificate: Certificate | None = None
        self.interrupted = False

    def run(self) -> None:
        """A number that its share of the time leaves undecided is tried again once the others are settled."""
        if (too_few := (sum(self.instance.units) - 1) // max(self.capacity, 1)) > 0:
            began = self.budget.elapsed
            self._decide(too_few, 0)  # the total size refutes it, which takes no search
            # A solve takes this long even with no time, and two may yet run past the end of the search.
            self.budget.seconds -= 2 * (self.budget.elapsed - began)
        undecided: list[int] = []
        while self.at_least < self.machines and not self.budget.is_over():
            undecided = [count for count in undecided if self.at_least <= count < self.machines]
            above = range(max(undecided, default=self.at_least - 1) + 1, self.machines)
            untried = above or range(self.at_least, min(undecided))
            count = untried[len(untried) // 2] if untried else self.machines - 1
            tries = len(untried).bit_length() + 1 if untried and self.machines - self.at_least > 1 else 1
            if not self._decide(count, self.budget.seconds_left / tries):
                if not untried:
                    break
                undecided.append(count)
        self.interrupted = self.budget.is_over() and self.budget.seconds_left > 0

    def answer(self) -> Fewest:
        """The plan is levelled and checked by one more solve, which starts from it."""
        instance = on_machines(self.instance, self.machines)
        seconds = max(self.budget.seconds_left, 0)
        result = solve(instance, seconds, seed=self.seed, target=self.deadline, initial=self.plan)
        return Fewest(
            self.deadline, self.machines, self.at_least, result, self.certificate, instance, self.interrupted
        )

    def _decide(self, count: int, seconds: float) -> bool:
        instance = on_machines(self.instance, count)
        result = solve(
            instance, max(seconds, 0), seed=self.seed, target=self.deadline, should_stop=self.budget.is_over
        )
        if result.status == "infeasible" and result.certificate:
            # Where the rules alone leave no schedule, the proof is against a higher target.
            self.certificate = _checked(instance, replace(result.certificate, target=self.deadline))
            self.at_least = count + 1
        elif result.assignment is not None and (result.makespan or 0) <= self.deadline:
            self.machines, self.plan = count, dict(result.assignment)
        else:
            return False
        return True
