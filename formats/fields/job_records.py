"""From jobs that are objects with fields, as in JSON and in test reports, to a draft."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from tightspan.building.draft_job import DraftJob
from tightspan.building.eligible import with_eligible
from tightspan.building.jobs import JobReader, give_sizes, with_text_names
from tightspan.building.rules import RulesBuilder
from tightspan.formats.draft import Draft
from tightspan.formats.fields.headings import speak_of_replicas
from tightspan.formats.fields.record_fields import Fields, find_fields
from tightspan.formats.fields.row_rules import read_row_rules
from tightspan.formats.options import ReadOptions
from tightspan.formats.values.machine_lists import split_lists
from tightspan.formats.values.sizes import SizeReader, unit_in
from tightspan.parsing.numbers import is_clock
from tightspan.parsing.problems import Problems
from tightspan.parsing.units import SECONDS

_NOT_RUN = frozenset({"skipped", "skip", "pending", "todo", "disabled", "ignored"})


def records_draft(
    given: Any,
    eligible: Any,
    machines: list[str] | None,
    rules: RulesBuilder,
    options: ReadOptions,
    name: str,
    *,
    may_choose_ids: bool = False,
) -> Draft:
    """`given` and `eligible` are as `Instance(...)` takes them. The column options name fields."""
    problems = rules.problems
    items = list(given.values()) if isinstance(given, dict) else given
    records = [item if isinstance(item, dict) else {} for item in items]
    fields = find_fields(
        records, machines, options, problems, has_ids=isinstance(given, dict), may_choose_ids=may_choose_ids
    )
    jobs = list(
        with_eligible(
            JobReader(problems, fields.chosen, fields.hidden).read(given), eligible, machines, problems
        )
    )
    _complete_from_records(jobs, records, fields)
    if options.list_separator is not None:
        _split_texts(jobs, options.list_separator, problems)
    elif any(type(job.machines) is str and re.search("[,;|]", job.machines) for job in jobs):
        problems.advise("To split such a text, say what separates the machines with --list-separator.")
    jobs = list(with_text_names(jobs, problems, lists_are_fixed=True))
    is_guess = machines is None and (bool(fields.matrix) or any(isinstance(job.size, dict) for job in jobs))
    for job in jobs:
        if job.sizes is not None or isinstance(job.size, dict | list):
            _by_machine(job, machines, problems)
    draft = Draft(name, jobs, _size_reader(jobs, fields.size_names, options, problems), rules, machines)
    draft.machines_heading = fields.machines_name
    draft.has_replica_words = speak_of_replicas(records[0] if records else ())
    draft.origin = "headings" if is_guess else "stated"
    columns = {role: [record.get(key) for record in records] for role, key in fields.rules.items()}
    draft.row_rules = read_row_rules(columns, range(1, len(records) + 1), machines or (), options, problems)
    return draft


def _complete_from_records(
    jobs: Sequence[DraftJob], records: Sequence[dict[str, Any]], fields: Fields
) -> None:
    for job, record in zip(jobs, records, strict=False):
        if fields.qualifier and record.get(fields.qualifier):
            job.id = f"{record[fields.qualifier]}::{job.id}"
        if fields.matrix:
            job.sizes = {key: record[key] for key in fields.matrix if key in record}
        elif job.size is None and str(record.get("status", record.get("outcome"))).lower() in _NOT_RUN:
            job.size = 0


def _split_texts(jobs: Sequence[DraftJob], separator: str, problems: Problems) -> None:
    texts = {job.machines for job in jobs if isinstance(job.machines, str)}
    lists = split_lists(texts, lambda _: "", separator, problems, "several")
    for job in jobs:
        if isinstance(job.machines, str):
            job.machines = lists[job.machines]


def _by_machine(job: DraftJob, machines: Sequence[str] | None, problems: Problems) -> None:
    """Sizes as an object, or as a list with one for each machine. Null means "not allowed"."""
    if isinstance(job.size, dict):
        give_sizes(job, job.size, problems)
    elif (
        isinstance(job.size, list)
        and (own := job.machines or machines)
        and len(set(own)) == len(job.size) == len(own)
    ):
        job.size, job.machines, job.sizes = None, None, dict(zip(own, job.size, strict=True))
    if job.sizes and None in job.sizes.values():
        job.sizes = {machine: size for machine, size in job.sizes.items() if size is not None}


def _size_reader(
    jobs: Sequence[DraftJob], names: Iterable[str], options: ReadOptions, problems: Problems
) -> SizeReader:
    values = [size for job in jobs for size in job.all_sizes]
    unit = unit_in(names, problems)
    if unit is None and any(type(value) is str and is_clock(value.strip()) for value in values):
        unit = SECONDS  # a program that writes h:mm:ss for some durations writes seconds for the others
    return SizeReader(values, options, unit)
