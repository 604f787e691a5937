"""Identical machines: `p p_cmax JOBS MACHINES`, the sizes and a closing 0; or two counts and the sizes."""

from tightspan.building.draft_job import DraftJob
from tightspan.formats.benchmarks.tokens import Tokens
from tightspan.formats.draft import Draft
from tightspan.formats.options import ReadOptions
from tightspan.limits import MAX_JOBS, MAX_MACHINES
from tightspan.parsing.problems import Problems


def read_pcmax(text: str, options: ReadOptions, problems: Problems, name: str) -> Draft:
    """The jobs are named from 0."""
    tokens = Tokens(text, problems)
    read = _with_first_line if (tokens.upcoming or "").lower() == "p" else _with_counts_alone
    jobs, machines = read(tokens, text)
    return tokens.draft(name, jobs, range(machines), options)


def _with_first_line(tokens: Tokens, text: str) -> tuple[list[DraftJob], int]:
    if [tokens.take("its first line").lower() for _ in range(2)] != ["p", "p_cmax"]:
        tokens.refuse("it does not start with 'p p_cmax JOBS MACHINES'; add that line")
    count = tokens.count("the number of jobs", MAX_JOBS)
    machines = tokens.count("the number of machines", MAX_MACHINES, least=1)
    announced = f"{count:,} sizes"
    jobs = [_job(tokens, number, f"the last of its {announced}") for number in range(count)]
    if tokens.next_line is None:
        # Some writers leave the closing 0 out, but then the last line is whole and ends in a size.
        if jobs and (jobs[-1].size == "0" or not text[-1].isspace()):
            tokens.refuse(f"it lacks {announced} and a closing 0, as if it was cut short; copy it again")
    elif tokens.take("the closing 0") != "0":
        tokens.refuse(f"there is more after the {announced} that the first line announces; correct the count")
    tokens.require_end(announced)
    return jobs, machines


def _with_counts_alone(tokens: Tokens, _: str) -> tuple[list[DraftJob], int]:
    """França et al. (1994) count the machines first, and others the jobs. The number of sizes tells."""
    counts = [tokens.count(f"the {which} count", MAX_JOBS, least=1) for which in ("first", "second")]
    jobs: list[DraftJob] = []
    while tokens.next_line is not None and len(jobs) <= max(counts):
        jobs.append(_job(tokens, len(jobs), "a size"))
    if len(jobs) not in counts:
        tokens.refuse(
            f"it starts with the counts {counts[0]:,} and {counts[1]:,}, but neither is the number of its "
            "sizes; give the numbers of machines and of jobs, and then each size"
        )
    counts.remove(len(jobs))
    return jobs, counts[0]


def _job(tokens: Tokens, number: int, what: str) -> DraftJob:
    size = tokens.take(what)
    return DraftJob(tokens.line, str(number), size)
