"""Identical machines: `p p_cmax JOBS MACHINES`, then the sizes, then 0."""

from tightspan.building.builder import ANYWHERE, Builder
from tightspan.formats.benchmarks.tokens import Tokens
from tightspan.formats.options import ReadOptions
from tightspan.instance import Instance, from_columns
from tightspan.limits import MAX_JOBS, MAX_MACHINES
from tightspan.parsing.names import numbered
from tightspan.parsing.problems import Problems


def read_pcmax(text: str, options: ReadOptions, problems: Problems, name: str) -> Instance:
    tokens = Tokens(text, problems)
    if [tokens.take("its first line").lower() for _ in range(2)] != ["p", "p_cmax"]:
        tokens.refuse("it does not start with 'p p_cmax JOBS MACHINES'; add that line")
    jobs = tokens.count("the number of jobs", MAX_JOBS)
    machines = tokens.count("the number of machines", MAX_MACHINES, least=1)
    builder, announced, size = Builder(problems, numbered(machines, problems), "line"), f"{jobs:,} sizes", ""
    for job in map(str, range(jobs)):
        size = tokens.take(f"the last of its {announced}")
        builder.add(tokens.line, job, builder.size(tokens.line, job, size), ANYWHERE)
    if tokens.next_line is None:
        # Some writers leave the closing 0 out, but then the last line is whole and ends in a size.
        if jobs and (size == "0" or not text[-1].isspace()):
            tokens.refuse(f"it lacks {announced} and a closing 0, as if it was cut short; copy it again")
    elif tokens.take("the closing 0") != "0":
        tokens.refuse(f"there is more after the {announced} that the first line announces; correct the count")
    tokens.require_end(announced)
    return from_columns(builder.build(name, options.machines))
