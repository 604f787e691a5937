"""Flexible job shop files. Each operation becomes a job, and the order among them is dropped."""

from collections.abc import Iterator

from tightspan.building.builder import Builder
from tightspan.formats.benchmarks.tokens import Tokens
from tightspan.formats.options import ReadOptions
from tightspan.formats.sizes_by_machine import Offer, Offers
from tightspan.formats.tables.sizes import marker_value
from tightspan.instance import Instance, from_columns
from tightspan.limits import MAX_JOBS, MAX_MACHINES, MAX_PAIRS
from tightspan.parsing.names import numbered
from tightspan.parsing.numbers import to_ratio
from tightspan.parsing.problems import BadValueError, Problems, show

Operation = tuple[int, str, list[Offer]]
"""Its line, its id, and its size on each machine."""


def read_job_shop(text: str, options: ReadOptions, problems: Problems, name: str) -> Instance:
    tokens = Tokens(text, problems)
    jobs = tokens.count("the number of jobs", MAX_JOBS)
    machines = tokens.count("the number of machines", MAX_MACHINES, least=1)
    if tokens.next_line == tokens.line:
        tokens.take("the mean number of machines an operation")
    operations = list(_operations(tokens, jobs))
    tokens.require_end(f"{jobs:,} jobs")
    # The first files numbered their machines from 1, and some later collections do from 0.
    from_zero = any(offer.machine == "0" for _, _, own in operations for offer in own)
    builder = Builder(problems, numbered(machines, problems, first=0 if from_zero else 1), "line")
    offers, marker = Offers(builder), marker_value(options)
    for line, job_id, own in operations:
        offers.add(line, job_id, [offer for offer in own if offer.size != marker])
    offers.advise()
    instance = from_columns(builder.build(name, options.machines))
    problems.warn(
        "each operation is read as a job and precedences are dropped, so the optimum is only a lower bound "
        "for the job shop"
    )
    return instance


def _operations(tokens: Tokens, jobs: int) -> Iterator[Operation]:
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
            yield tokens.line, job_id, [_offer(tokens, job_id) for _ in range(choices)]


def _offer(tokens: Tokens, job_id: str) -> Offer:
    machine, size = tokens.count(f"a machine of {job_id}", MAX_MACHINES), tokens.take(f"a size of {job_id}")
    try:
        return Offer(str(machine), to_ratio(size))
    except BadValueError as reason:
        tokens.refuse(f"job {show(job_id)} has the size {show(size)}, which {reason}")
