"""Flexible job shop files. Each operation becomes a job, and the order among them is dropped."""

from collections.abc import Iterator

from tightspan.building.draft_job import DraftJob
from tightspan.formats.benchmarks.tokens import Tokens
from tightspan.formats.draft import Draft
from tightspan.formats.options import ReadOptions
from tightspan.limits import MAX_JOBS, MAX_MACHINES, MAX_PAIRS
from tightspan.parsing.problems import Problems


def read_job_shop(text: str, options: ReadOptions, problems: Problems, name: str) -> Draft:
    """The format of Brandimarte (1993): a line for each job, with its operations' machines and sizes."""
    tokens = Tokens(text, problems)
    count = tokens.count("the number of jobs", MAX_JOBS)
    machines = tokens.count("the number of machines", MAX_MACHINES, least=1)
    if tokens.next_line == tokens.line:
        tokens.take("the mean number of machines an operation")
    jobs = list(_operations(tokens, count))
    tokens.require_end(f"{count:,} jobs")
    # The first files numbered their machines from 1, and some later collections do from 0.
    from_zero = any("0" in (job.sizes or ()) for job in jobs)
    problems.warn(
        "each operation is read as a job and precedences are dropped, so the optimum is only a lower bound "
        "for the job shop"
    )
    return tokens.draft(name, jobs, range(machines) if from_zero else range(1, machines + 1), options)


def _operations(tokens: Tokens, jobs: int) -> Iterator[DraftJob]:
    operations = pairs = 0
    for job in range(1, jobs + 1):
        if tokens.next_line == tokens.line:
            tokens.refuse(
                f"there is more on this line than its counts announce, before job {job}; correct them"
            )
        for step in range(1, tokens.count(f"the number of operations of job {job}", MAX_JOBS) + 1):
            job_id = f"j{job}.o{step}"
            choices = tokens.count(f"the number of machines of {job_id}", MAX_MACHINES)
            operations, pairs = operations + 1, pairs + choices
            if operations > MAX_JOBS or pairs > MAX_PAIRS:
                tokens.refuse(f"it passes the limit of {MAX_JOBS:,} jobs or {MAX_PAIRS:,} pairs; split it")
            yield DraftJob(tokens.line, job_id, sizes=tokens.sizes_by_machine(job_id, choices))
