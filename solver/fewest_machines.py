"""`fewest`: how many identical machines it takes to finish by a deadline."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import cast

from tightspan.certificate import Certificate, Leaf, Weights
from tightspan.checker import check_assignment, proven_bound
from tightspan.errors import InputError, VerificationError
from tightspan.exact import Number, dumps
from tightspan.instance import Instance
from tightspan.limits import MAX_MACHINES
from tightspan.options import DEFAULT_TIME_LIMIT, SolveOptions
from tightspan.parsing.numbers import parse_number
from tightspan.result import Result
from tightspan.solver.api import solve
from tightspan.solver.compilation import prepare_kernels
from tightspan.solver.plans.identical_machines import on_machines, require_identical
from tightspan.solver.plans.packing import Dimension, best_fit, dimensions_of
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.rules import UnplaceableJobError

LAST_SOLVE_SHARE = 0.05
"""Of the time limit, kept back to level and check the plan."""
LEAST_SECONDS = 0.2


@dataclass(frozen=True, slots=True)
class Fewest:
    """The answer of `fewest`. It is proven to be the least if `machines` equals `at_least`.

    Attributes:
        deadline: The time by which every machine must end.
        machines: The fewest machines on which a plan was found. None if none was.
        at_least: No plan has fewer machines. None if no number is enough.
        result: The plan, on machines named 0, 1 and so on. None if none was found.
        certificate: It refutes the deadline on `at_least` - 1 machines, and is None where that is 0. If no
            number is enough, it holds for any number.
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
    deadline: Number | float | Decimal | str | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    *,
    should_stop: Callable[[], bool] | None = None,
) -> Fewest:
    """Find the fewest identical machines on which the jobs end by a deadline, and prove how many it takes.

    Args:
        instance: The jobs and their rules. Its machines must be identical, and their number plays no part.
            Where their labels differ, such as their zones, the machines take those labels in turn.
        deadline: The time by which every machine must end, in the units of the sizes. The default is the
            machines' `max_load`.
        time_limit: Seconds for the whole search. A plan is returned even if this is 0.
        seed: The seed of the random choices.
        should_stop: Polled often. Once it is true, as after Ctrl-C, the best answer so far is returned.

    Raises:
        InputError: An option is wrong, or the machines are not identical.
    """
    if not isinstance(instance, Instance):
        raise InputError("fewest needs an Instance; get one from tightspan.read(path, machines=1)")
    require_identical(instance, "fewest")
    exact, options = _exact_deadline(instance, deadline), SolveOptions(time_limit=time_limit, seed=seed)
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


def _exact_deadline(instance: Instance, deadline: object) -> Number:
    max_load = instance.max_load(0)
    if deadline is None and max_load is not None:
        return max_load
    if deadline is None:
        raise InputError(
            "fewest needs a deadline, and the machines have no max_load; give one with --deadline"
        )
    try:
        exact = parse_number(deadline)
    except InputError as error:
        raise InputError(f"--deadline: {error}") from None
    if exact < 0:
        raise InputError(f"the deadline is {deadline}; give a time of at least 0, in the units of the sizes")
    return exact if max_load is None else min(exact, max_load)


def _checked(instance: Instance, certificate: Certificate) -> Certificate:
    proven_bound(instance, certificate)
    return certificate


class _Search:
    """Bisects the number of machines, between a proof and a plan."""

    def __init__(self, instance: Instance, deadline: Number, seed: int, budget: Budget) -> None:
        self.instance, self.deadline, self.seed, self.budget = instance, deadline, seed, budget
        self.dimensions = dimensions_of(instance, math.floor(deadline * instance.speed(0) // instance.unit))
        packed = best_fit(instance, self.dimensions)
        self.machines, self.at_least = max(len(packed), 1), 1
        self.plan = self._valid(
            {instance.job_ids[job]: str(at) for at, jobs in enumerate(packed) for job in jobs}
        )
        self.certificate: Certificate | None = None
        self.interrupted = False

    @property
    def most_machines(self) -> int:
        """More never help: each job can then have a machine to itself, with any label."""
        instance, least_jobs = self.instance, self.instance.machine(0).min_jobs
        kinds = len(set(zip(*instance.labels.values(), strict=True))) if instance.spread else 1
        most = len(instance.job_ids) // least_jobs if least_jobs else len(instance.job_ids) * kinds
        return min(max(most, 1), MAX_MACHINES)

    def run(self) -> None:
        """A number that its share of the time leaves undecided is tried again once the others are settled."""
        self._bound_by_counting()
        if self.plan is None:
            self._find_any_plan()
        undecided: list[int] = []
        while self.plan is not None and self.at_least < self.machines and not self.budget.is_over():
            undecided = [count for count in undecided if self.at_least <= count < self.machines]
            above = range(max(undecided, default=self.at_least - 1) + 1, self.machines)
            untried = above or range(self.at_least, min(undecided))
            count = untried[len(untried) // 2] if untried else self.machines - 1
            tries = len(untried).bit_length() + 1 if untried and self.machines - self.at_least > 1 else 1
            if not self._decide(count, self.budget.seconds_left / tries):
                if not untried:
                    break
                undecided.append(count)
        self.interrupted = self.budget.was_interrupted()

    def answer(self) -> Fewest:
        """The plan is levelled and checked by one more solve, which starts from it."""
        instance = on_machines(self.instance, self.machines)
        if self.plan is None:
            is_hopeless = self.at_least > self.most_machines and not self.instance.min_jobs
            at_least = None if is_hopeless else self.at_least
            return Fewest(self.deadline, None, at_least, None, self.certificate, instance, self.interrupted)
        seconds = max(self.budget.seconds_left, 0)
        result = solve(instance, seconds, seed=self.seed, target=self.deadline, initial=self.plan)
        return Fewest(
            self.deadline, self.machines, self.at_least, result, self.certificate, instance, self.interrupted
        )

    def _valid(self, plan: dict[str, str]) -> dict[str, str] | None:
        """The first packing knows nothing of spread rules and minimums."""
        if not (self.instance.spread or self.instance.min_jobs):
            return plan
        with suppress(VerificationError):
            check_assignment(on_machines(self.instance, self.machines), plan)
            return plan
        return None

    def _bound_by_counting(self) -> None:
        """The scarcest dimension, or the largest apart group, refutes a number with no search."""
        began, largest = self.budget.elapsed, max(self.instance.apart, key=len, default=())
        group = set(largest)
        one_each = Dimension([int(job in group) for job in range(len(self.instance.units))], 1)
        scarcest = max(*self.dimensions, one_each, key=lambda dimension: dimension.least_machines)
        if (too_few := scarcest.least_machines - 1) > 0:
            fewer = on_machines(self.instance, too_few)
            hints = (
                dict.fromkeys(fewer.machines, Weights(needs={scarcest.resource: 1}))
                if scarcest.resource
                else {}
            )
            z = {job: demand for job, demand in zip(fewer.job_ids, scarcest.demands, strict=True) if demand}
            leaf = Leaf(z, dict.fromkeys(fewer.machines, scarcest.capacity), weights=hints)
            self._refute(fewer, Certificate(self.deadline, [leaf], source="counting"))
        # A solve takes about twice as long even with no time, and two may run past the end of the search.
        self.budget.seconds -= 4 * (self.budget.elapsed - began)

    def _find_any_plan(self) -> None:
        """Gallops up from the first packing's number. It gets a little time even if none is left."""
        step, count = 1, min(self.machines, self.most_machines)
        while self.plan is None:
            self.machines = count
            self._decide(count, max(self.budget.seconds_left / 8, LEAST_SECONDS), is_needed=True)
            if count == self.most_machines:
                return
            step, count = 2 * step, min(count + step, self.most_machines)

    def _decide(self, count: int, seconds: float, *, is_needed: bool = False) -> bool:
        instance, should_stop = on_machines(self.instance, count), None if is_needed else self.budget.is_over
        result = solve(
            instance, max(seconds, 0), seed=self.seed, target=self.deadline, should_stop=should_stop
        )
        if result.status == "infeasible" and result.certificate:
            if count == self.most_machines and not instance.min_jobs:
                self.certificate, self.at_least = result.certificate, count + 1
                return True
            # Where the rules alone leave no schedule, the proof is against a higher target.
            return self._refute(instance, replace(result.certificate, target=self.deadline))
        if result.assignment is None or (result.makespan or 0) > self.deadline:
            return False
        self.machines, self.plan = count, dict(result.assignment)
        return True

    def _refute(self, instance: Instance, certificate: Certificate) -> bool:
        """A proof that rests on a minimum of jobs says nothing of fewer machines."""
        if any(isinstance(node, Leaf) and node.min_jobs for node in certificate.proof):
            return False
        if (count := _most_refuted(certificate)) > len(instance.machines):
            instance = on_machines(self.instance, min(count, self.most_machines))
            certificate = replace(certificate, proof=[_for_every_machine(certificate, instance.machines)])
        self.certificate, self.at_least = _checked(instance, certificate), len(instance.machines) + 1
        return True


def _most_refuted(certificate: Certificate) -> int:
    """On identical machines, a lone leaf refutes every number whose limits sum to less than its prices."""
    leaf, *others = certificate.proof
    if others or not isinstance(leaf, Leaf) or leaf.spread or leaf.cost or not any(leaf.y.values()):
        return 0
    return (sum(leaf.z.values()) - 1) // max(leaf.y.values())


def _for_every_machine(certificate: Certificate, machines: Sequence[str]) -> Leaf:
    """The lone leaf, with its highest limit and that machine's hint on each of these."""
    leaf = cast(Leaf, certificate.proof[0])
    model = max(leaf.y, key=leaf.y.__getitem__)
    hints = dict.fromkeys(machines, leaf.weights[model]) if model in leaf.weights else {}
    return Leaf(leaf.z, dict.fromkeys(machines, leaf.y[model]), weights=hints)
