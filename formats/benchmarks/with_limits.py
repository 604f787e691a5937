"""Benchmarks with limits: vector packing as VPSolver writes it, and OR-Library's generalised assignment."""

from tightspan.building.draft_job import DraftJob
from tightspan.exact import Number
from tightspan.formats.benchmarks.tokens import Tokens
from tightspan.formats.draft import Draft
from tightspan.formats.options import ReadOptions
from tightspan.limits import MAX_JOBS, MAX_MACHINES, MAX_PAIRS, MAX_RESOURCES, MAX_VALUES
from tightspan.parsing.problems import Problems
from tightspan.text import counted


def read_vector_packing(text: str, options: ReadOptions, problems: Problems, name: str) -> Draft:
    """The number of resources, the capacities, the number of rows, and each row's needs and its count.

    The jobs are named from 0. The first resource is the size, and the others are named r2, r3 and so on.
    """
    tokens = Tokens(text, problems)
    resources = [
        f"r{number + 1}" for number in range(tokens.count("the number of resources", MAX_RESOURCES, 1))
    ]
    max_load, *capacities = (tokens.number(f"the capacity of {resource}") for resource in resources)
    rows = tokens.count("the number of rows", MAX_JOBS)
    jobs: list[DraftJob] = []
    negative = 0
    for row in range(1, rows + 1):
        amounts = [tokens.number(f"a need of row {row}") for _ in resources]
        negative += sum(amount < 0 for amount in amounts)
        size, *needs = (max(amount, 0) for amount in amounts)
        details = {"needs": _named(resources, needs)}
        count = tokens.count(f"the count of row {row}", MAX_JOBS)
        if len(jobs) + count > min(MAX_JOBS, MAX_VALUES // len(resources)):
            problems.refuse_excess("jobs", min(MAX_JOBS, MAX_VALUES // len(resources)), "check the counts")
        jobs += [DraftJob(tokens.line, str(len(jobs) + copy), size, details=details) for copy in range(count)]
    tokens.require_end(f"{rows:,} rows")
    if negative:
        problems.warn(f"it has {counted(negative, 'negative need')}; each is read as 0")
    draft = tokens.draft(name, jobs, None, options)
    draft.every_machine = {"max_load": max_load, "capacity": _named(resources, capacities)}
    return draft


def _named(resources: list[str], amounts: list[Number]) -> dict[str, Number]:
    return dict(zip(resources[1:], amounts, strict=True))


def read_assignment_problem(text: str, options: ReadOptions, problems: Problems, name: str) -> Draft:
    """m and n, m rows of n costs, m rows of n sizes, and m values of max_load. All are named from 0."""
    tokens = Tokens(text, problems)
    machines = tokens.count("the number of machines", MAX_MACHINES, least=1)
    if tokens.next_line != tokens.line:
        problems.advise("If the first number counts several problems, save each in a file of its own.")
    count = tokens.count("the number of jobs", MAX_JOBS)
    if count * machines > MAX_PAIRS:
        problems.refuse_excess("job-machine pairs", MAX_PAIRS)
    names = list(map(str, range(machines)))
    costs, sizes = (
        [[tokens.number(f"a {what} on machine {machine}") for _ in range(count)] for machine in names]
        for what in ("cost", "size")
    )
    limits = [tokens.number(f"the max_load of machine {machine}") for machine in names]
    tokens.require_end(f"{machines:,} machines and {count:,} jobs")
    jobs = [
        DraftJob(
            0,
            str(job),
            sizes=dict(zip(names, job_sizes, strict=True)),
            details={"costs": dict(zip(names, job_costs, strict=True))},
        )
        for job, (job_sizes, job_costs) in enumerate(
            zip(zip(*sizes, strict=True), zip(*costs, strict=True), strict=True)
        )
    ]
    draft = tokens.draft(name, jobs, range(machines), options)
    for machine, limit in zip(names, limits, strict=True):
        draft.rules.describe_machine(machine, max_load=limit)
    return draft
