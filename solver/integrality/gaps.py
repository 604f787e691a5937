"""Runs the search for integrality gaps, and has the solver prove both values of what it finds."""

import random
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, get_args

from tightspan.errors import InputError
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.options import DEFAULT_TIME_LIMIT, SolveOptions
from tightspan.result import Result
from tightspan.solver.integrality.annealing import Candidate, walk

Case = Literal["general", "graph", "two-sizes"]

DEFAULT_MAX_JOBS = 9
JOB_RANGE = range(2, 41)
MOST_GAPS = 10
PROOF_SECONDS = 5
"""What a proof may take beyond its share of the time, so that a busy machine loses no find."""
SEARCH_TAG = "gap_search"


@dataclass(frozen=True, slots=True)
class Gap:
    """An instance whose optimum is above that of its configuration-LP.

    Attributes:
        instance: It has integer sizes.
        optimum: Its shortest makespan.
        lp_optimum: OPT*, the least target at which its configuration-LP has a solution.
        result: It proves both values.
    """

    instance: Instance
    optimum: Number
    lp_optimum: Number
    result: Result

    @property
    def ratio(self) -> Fraction:
        """The optimum over OPT*."""
        return Fraction(self.optimum) / self.lp_optimum


def gaps(
    time_limit: float = DEFAULT_TIME_LIMIT,
    *,
    seed: int = 0,
    max_jobs: int = DEFAULT_MAX_JOBS,
    case: Case = "general",
    should_stop: Callable[[], bool] | None = None,
) -> list[Gap]:
    """Search small instances for a large optimum / OPT*. Returns up to ten ratios, widest first.

    Args:
        time_limit: Seconds for the search, which uses them all.
        seed: The seed of the random choices.
        max_jobs: The most jobs in an instance, from 2 to 40.
        case: "general", "graph" for at most two machines a job, or "two-sizes".
        should_stop: Polled often. Once it is true, as after Ctrl-C, what was found so far is returned.

    Raises:
        InputError: An argument is wrong.
    """
    return widest(finds(gap_search(max_jobs, case), SolveOptions(time_limit, seed=seed), should_stop))


def gap_search(max_jobs: int, case: Case) -> Instance:
    """What stands for a search in a batch: an instance without jobs, whose tags say what to look for."""
    instance = Instance([], name="gaps", tags={SEARCH_TAG: case, "max_jobs": max_jobs})
    _wanted(instance)
    return instance


def is_gap_search(instance: Instance) -> bool:
    """Whether `gap_search` made the instance."""
    return SEARCH_TAG in instance.tags and not instance.job_ids


def run_gap_search(
    search: Instance, options: SolveOptions, should_stop: Callable[[], bool]
) -> tuple[Instance, Result]:
    """The widest gap that a run's search finds. If it finds none, the search's own empty instance."""
    from tightspan.solver.api import solve

    for gap in widest(finds(search, options, should_stop)):
        return gap.instance, gap.result
    return search, solve(search)


def proven_gap(instance: Instance, result: Result) -> Gap | None:
    """The gap that a result proves, if it settles both values and they differ."""
    estimate, optimum = result.estimate, result.makespan
    if (
        result.status == "optimal"
        and optimum
        and estimate
        and estimate.lp_lower == estimate.lp_upper < optimum
    ):
        return Gap(instance, optimum, estimate.lp_upper, result)
    return None


def widest(found: Iterable[Gap]) -> list[Gap]:
    """The instance with the fewest jobs for each of the widest ratios."""
    by_ratio: dict[Fraction, Gap] = {}
    for gap in sorted(found, key=lambda gap: (-gap.ratio, len(gap.instance.job_ids), gap.optimum)):
        by_ratio.setdefault(gap.ratio, gap)
    return list(by_ratio.values())[:MOST_GAPS]


def finds(
    search: Instance, options: SolveOptions, should_stop: Callable[[], bool] | None = None
) -> Iterator[Gap]:
    """Each proven gap that may belong among the widest, as it is found. Ctrl-C ends the search."""
    from tightspan.solver.api import solve
    from tightspan.solver.compilation import warm_up

    max_jobs, case = _wanted(search)
    warm_up()
    end, found = time.monotonic() + options.time_limit, list[Gap]()
    try:
        for step, candidate in enumerate(_steps(random.Random(options.seed), max_jobs, case)):
            if time.monotonic() >= end or (should_stop and not step % 256 and should_stop()):
                break
            if candidate and _would_be_listed(candidate, found):
                instance = _instance(candidate, search.name)
                seconds = min(end - time.monotonic(), options.time_limit / 10) + PROOF_SECONDS
                result = solve(instance, seconds, 0, options.seed, lp_solver=options.lp_solver)
                if gap := proven_gap(instance, result):
                    found = widest([*found, gap])
                    yield gap
                if result.stop_reason == "interrupted":
                    break
    except KeyboardInterrupt:
        return


def _wanted(search: Instance) -> tuple[int, Case]:
    max_jobs: Any = search.tags.get("max_jobs")
    case: Any = search.tags[SEARCH_TAG]
    if max_jobs not in JOB_RANGE:
        raise InputError(
            f"--max-jobs is {max_jobs}; give a whole number from {JOB_RANGE[0]} to {JOB_RANGE[-1]}"
        )
    if case not in get_args(Case):
        raise InputError(f"there is no class {case!r}; give --case one of {', '.join(get_args(Case))}")
    return max_jobs, case


def _steps(rng: random.Random, max_jobs: int, case: Case) -> Iterator[Candidate | None]:
    while True:
        yield from walk(rng, max_jobs, case)


def _would_be_listed(candidate: Candidate, found: list[Gap]) -> bool:
    ratio = Fraction(candidate.limit + 1, candidate.target)
    for gap in found:
        if gap.ratio == ratio:
            return len(candidate.jobs) < len(gap.instance.job_ids)
    return len(found) < MOST_GAPS or ratio > found[-1].ratio


def _instance(candidate: Candidate, name: str) -> Instance:
    used = sorted({machine for _, machines in candidate.jobs for machine in machines})
    names = {machine: f"m{number}" for number, machine in enumerate(used)}
    jobs = [
        (f"j{number}", size, [names[machine] for machine in machines])
        for number, (size, machines) in enumerate(sorted(candidate.jobs, reverse=True))
    ]
    return Instance(jobs, list(names.values()), name=name)
