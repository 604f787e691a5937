"""From one parsed JSON document to a draft."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from tightspan.building.arguments import read_all_but_jobs
from tightspan.building.documents import arguments_of, keys_of_lists, warn_of_unused
from tightspan.formats.draft import Draft
from tightspan.formats.headings import machine_fact, rule_advice
from tightspan.formats.json.machines import restrict_to_skills, split_machines
from tightspan.formats.json.nested import is_nested, is_report_field, is_timing, nested_timings
from tightspan.formats.json.wrappers import is_map_of_sizes_by_machine, unwrapped
from tightspan.formats.options import ReadOptions
from tightspan.formats.records import LEVELS, records_draft
from tightspan.formats.timings.grouping import report_draft
from tightspan.formats.timings.json_reports import read_json_report
from tightspan.formats.unused import as_argument
from tightspan.parsing.problems import Problems, show, show_some

_RULES_IN_JSON = (
    'a machine takes fields such as "speed", "max_jobs" and "capacity", as in {"id": "A", "speed": 2}, and '
    'groups of jobs stand in "together", "apart" and "spread"'
)


def document_draft(
    document: Any, options: ReadOptions, problems: Problems, name: str, *, is_lines: bool = False
) -> Draft:
    """An instance, a list of jobs, or timings, which may be wrapped in other data or nested."""
    if report := read_json_report(document, options, problems):
        return report_draft(report, name)
    other_keys = set(_keys_in(document)) if options.ignore_columns else ()
    whole, document = document, unwrapped(document, options, problems)
    is_object = isinstance(document, dict) and bool(keys_of_lists(document, "job"))
    given = arguments_of(document, problems, name)
    if is_object:
        _warn_of_other_fields(document, given.jobs, options, problems)
    machines, skills = split_machines(given.machines, options.ignore_columns, problems)
    name, names, rules = read_all_but_jobs(given._replace(machines=machines), problems)
    jobs: Any = given.jobs
    is_matrix = is_map_of_sizes_by_machine(jobs, names, options)
    is_gathered = not is_matrix and is_nested(jobs, options, was_wrapped=document is not whole)
    if is_matrix:
        jobs = list(getattr(jobs, "pairs", jobs.items()))
    elif is_gathered:
        jobs = nested_timings(jobs, options, problems)
    draft = records_draft(
        jobs,
        given.eligible,
        names,
        rules,
        options,
        name,
        may_choose_ids=is_lines or document is not whole,
        other_keys=other_keys,
    )
    restrict_to_skills(draft, skills)
    is_by_level = options.job_column in LEVELS and not draft.machines_heading
    is_summed = (is_gathered or is_by_level) and not draft.jobs.has_sizes_by_machine
    # Under an `apart` label, rows with one id are replicas.
    if not is_summed or options.apart_column is not None:
        return draft
    if is_gathered and options.job_column not in (None, *LEVELS):
        _warn_of_summed_replicas(draft.jobs.ids, options.job_column or "", problems)
    return replace(draft, repeats="sum")


def _keys_in(node: object) -> Iterator[str]:
    """At any depth."""
    if isinstance(node, dict):
        yield from node
    for part in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from _keys_in(part)


def _warn_of_summed_replicas(ids: list[str], id_field: str, problems: Problems) -> None:
    if repeated := [job_id for job_id, count in Counter(ids).items() if count > 1]:
        problems.warn(
            f"the sizes of entries with the same id are summed: {show_some(repeated)}; if each is a replica "
            f"that needs a machine of its own, give --apart-column {as_argument(id_field)}",
            code="replicas_summed",
        )


def _warn_of_other_fields(
    others: dict[str, Any], jobs: object, options: ReadOptions, problems: Problems
) -> None:
    unused = []
    for key, value in others.items():
        if key in options.ignore_columns:
            continue
        if value in (None, [], {}) or (key == "count" and type(value) is int):
            unused.append(key)
        elif rule_advice(key) or machine_fact(key):
            problems.warn(
                f"the field {show(key)} looks like a rule, but is not used as one; {_RULES_IN_JSON}",
                code="unused_field",
            )
        elif not is_report_field(key) and _holds_other_jobs(value, jobs):
            problems.warn(
                f"the field {show(key)} may hold more jobs, but is not read; move them to the others",
                code="unused_field",
            )
        else:
            unused.append(key)
    warn_of_unused(unused, problems)


def _holds_other_jobs(value: object, jobs: object) -> bool:
    """As "integration" does in {"tests": {"a": 1}, "integration": {"b": 2}}."""
    if not isinstance(value, dict) or not isinstance(jobs, dict):
        return False
    return jobs.keys().isdisjoint(value) and all(
        is_timing(item) or isinstance(item, dict) for item in value.values()
    )
