"""From one parsed JSON document to a draft."""

from dataclasses import replace
from typing import Any

from tightspan.building.arguments import read_all_but_jobs
from tightspan.building.documents import arguments_of, keys_of_lists
from tightspan.formats.draft import Draft
from tightspan.formats.headings import machine_fact, rule_advice
from tightspan.formats.json.machines import restrict_to_skills, split_machines
from tightspan.formats.json.wrappers import is_map_of_sizes_by_machine, unwrapped
from tightspan.formats.options import ReadOptions
from tightspan.formats.records import records_draft
from tightspan.formats.timings.nested import is_nested, is_report_field, is_timing, nested_timings
from tightspan.parsing.problems import Problems, show

_RULES_IN_JSON = (
    'a machine takes "speed", "load" and "max_jobs", as in {"id": "A", "speed": 2}, and groups of jobs stand '
    'in "together" and "apart"'
)


def document_draft(
    document: Any, options: ReadOptions, problems: Problems, name: str, *, is_lines: bool = False
) -> Draft:
    """An instance, a list of jobs, or timings, which may be wrapped in other data or nested."""
    whole, document = document, unwrapped(document, options, problems)
    is_object = isinstance(document, dict) and bool(keys_of_lists(document, "job"))
    given = arguments_of(document, problems, name)
    if is_object:
        _warn_of_other_fields(document, given.jobs, options, problems)
    machines, skills = split_machines(given.machines, problems)
    name, names, rules = read_all_but_jobs(given._replace(machines=machines), problems)
    jobs: Any = given.jobs
    is_matrix = is_map_of_sizes_by_machine(jobs, names, options)
    is_gathered = not is_matrix and is_nested(jobs, options, was_wrapped=document is not whole)
    if is_matrix:
        jobs = list(getattr(jobs, "pairs", jobs.items()))
    elif is_gathered:
        jobs = nested_timings(jobs, options, problems)
    draft = records_draft(
        jobs, given.eligible, names, rules, options, name, may_choose_ids=is_lines or document is not whole
    )
    restrict_to_skills(draft, skills)
    return replace(draft, repeats="sum") if is_gathered else draft


def _warn_of_other_fields(
    others: dict[str, Any], jobs: object, options: ReadOptions, problems: Problems
) -> None:
    for key, value in others.items():
        counts_the_jobs = key == "count" and type(value) is int
        if key in options.ignore_columns or value in (None, [], {}) or counts_the_jobs:
            continue
        if rule_advice(key) or machine_fact(key):
            problems.warn(
                f"the field {show(key)} looks like a rule, but is not used as one; {_RULES_IN_JSON}"
            )
        elif not is_report_field(key) and _holds_other_jobs(value, jobs):
            problems.warn(
                f"the field {show(key)} may hold more jobs, but is not read; move them to the others"
            )


def _holds_other_jobs(value: object, jobs: object) -> bool:
    """As "integration" does in {"tests": {"a": 1}, "integration": {"b": 2}}."""
    if not isinstance(value, dict) or not isinstance(jobs, dict):
        return False
    return jobs.keys().isdisjoint(value) and all(
        is_timing(own) or isinstance(own, dict) for own in value.values()
    )
