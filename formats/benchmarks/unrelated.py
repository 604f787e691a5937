"""Unrelated machines: the numbers of jobs and machines, and then a line of sizes for each job."""

from tightspan.building.draft_job import DraftJob
from tightspan.formats.benchmarks.tokens import Tokens
from tightspan.formats.draft import Draft
from tightspan.formats.options import ReadOptions
from tightspan.limits import MAX_JOBS, MAX_MACHINES, MAX_PAIRS
from tightspan.parsing.problems import Problems, show
from tightspan.text import counted

Rows = list[tuple[int, list[str]]]
"""Line numbers and tokens."""


def read_unrelated(text: str, options: ReadOptions, problems: Problems, name: str) -> Draft:
    """The format of Fanjul-Peyro and Ruiz (2010), or a bare matrix. The jobs are named from 0.

    In that format, each size follows the number of its machine.
    """
    tokens = Tokens(text, problems)
    count = tokens.count("the number of jobs", MAX_JOBS)
    machines = tokens.count("the number of machines", MAX_MACHINES, least=1)
    if count * machines > MAX_PAIRS:
        problems.refuse_excess("job-machine pairs", MAX_PAIRS)
    if tokens.next_line == tokens.line and tokens.take("the number of stages") != "1":
        tokens.refuse("the number of stages is not 1; give a file for parallel machines")
    rows = _rows_by_job(tokens.lines_of_numbers(2 * count * machines + 2), count, machines, problems)
    if tokens.upcoming is not None:
        problems.warn(
            f"the section {show(tokens.upcoming)} from line {tokens.next_line} on is not read, so the "
            "optimum is only a lower bound for a problem with setup times or resources"
        )
    is_numbered = bool(rows) and len(rows[0][1]) == 2 * machines
    numbers = range(1, machines + 1) if is_numbered and rows[0][1][0] == "1" else range(machines)
    names, jobs = list(map(str, numbers)), []
    for number, (line, row) in enumerate(rows):
        sizes = row[1::2] if is_numbered else row
        if len(sizes) != machines or (is_numbered and row[::2] != names):
            each = "the number and the size" if is_numbered else "a size"
            fix = f"give {each} for each of the {machines:,} machines, in order"
            problems.refuse(f"job {number} does not fit the counts; {fix}", problems.place(line))
        jobs.append(DraftJob(line, str(number), sizes=dict(zip(names, sizes, strict=True))))
    return tokens.draft(name, jobs, numbers, options)


def _rows_by_job(rows: Rows, jobs: int, machines: int, problems: Problems) -> Rows:
    while rows and (machines > 1 or len(rows) > jobs) and rows[0][1] in (["1"], [str(machines)]):
        del rows[0]  # the number of stages, or the number of machines once more
    if len(rows) == machines != jobs and all(len(row) == jobs for _, row in rows):
        return [(rows[0][0], list(sizes)) for sizes in zip(*(row for _, row in rows), strict=True)]
    if len(rows) != jobs:
        problems.refuse(
            f"it has {counted(len(rows), 'line')} of sizes for {counted(jobs, 'job')}, as if it was cut "
            "short; copy it again, or correct the count. If the machines are identical, give "
            "--input-format pcmax"
        )
    return rows
