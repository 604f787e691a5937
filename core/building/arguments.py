"""Instances from lists, dicts and arrays: the arguments of Instance(), and parsed JSON."""

from collections.abc import Mapping, Sized
from numbers import Integral
from typing import Any, NamedTuple

from tightspan.building.builder import Builder
from tightspan.building.eligible import mask_width, with_eligible
from tightspan.building.fields import JOB_KEYS, MACHINE_FIELDS, SPREAD_FIELDS, FieldError, hint_for, usable
from tightspan.building.jobs import JobReader, with_text_names
from tightspan.building.rules import Rule, RulesBuilder, group_place
from tightspan.limits import MAX_JOBS, MAX_MACHINES
from tightspan.model import Columns, Machine
from tightspan.parsing.bulk import collector_paused
from tightspan.parsing.json_text import RepeatedKeys
from tightspan.parsing.names import as_name, is_list, numbered
from tightspan.parsing.numbers import to_ratio
from tightspan.parsing.problems import Problems, show, show_some
from tightspan.text import listed


class Arguments(NamedTuple):
    """What `Instance(...)` was given, not yet checked."""

    jobs: object
    machines: object = None
    eligible: object = None
    name: object = "instance"
    together: object = None
    apart: object = None
    spread: object = None
    max_cost: object = None
    tags: object = None


def from_arguments(given: Arguments, problems: Problems | None = None, *, is_json: bool = False) -> Columns:
    """The checked columns. Jobs are read one at a time, so no copy of them all is made."""
    problems = problems or Problems("instance")
    with collector_paused():
        name, machines, rules = read_all_but_jobs(given, problems)
        builder = Builder(problems, machines, rules)
        reader = JobReader(problems)
        jobs = with_eligible(reader.read(given.jobs), given.eligible, machines, problems)
        for job in with_text_names(jobs, problems, lists_are_fixed=isinstance(given.jobs, Sized)):
            job.make_exact(to_ratio, problems)
            builder.add(job)
        # Records in Python often hold much else, so there it takes a field that seems misnamed.
        if (hint := hint_for(reader.unused, JOB_KEYS)) or is_json:
            problems.warn_of_unused("the jobs'", reader.unused, hint)
        return builder.build(name, may_conflict=problems.is_stored)


def read_all_but_jobs(given: Arguments, problems: Problems) -> tuple[str, list[str] | None, RulesBuilder]:
    """The instance's name, the machines if they are declared, and the rules."""
    if isinstance(given.jobs, Sized) and is_list(given.jobs) and len(given.jobs) > MAX_JOBS:
        problems.refuse_excess("jobs", MAX_JOBS)
    rules = RulesBuilder(problems)
    machines = _machines(given.machines, rules)
    if machines is None and (width := mask_width(given.eligible)):
        machines = numbered(width, problems)
    _add_groups(rules, "together", given.together)
    _add_groups(rules, "apart", given.apart)
    _add_spread(rules, given.spread)
    rules.describe_instance(max_cost=given.max_cost, tags=given.tags)
    if (name := as_name(given.name)) is None:
        problems.add(f"the name is {show(given.name)}; give text")
    return name or "instance", machines, rules


def _machines(machines: Any, rules: RulesBuilder) -> list[str] | None:
    if machines is None:
        return None
    if isinstance(machines, Integral) and not isinstance(machines, bool) and int(machines) > 0:
        return numbered(int(machines), rules.problems)
    if not is_list(machines):
        rules.problems.refuse(f"machines is {show(machines)}; give a list of names, or a count of at least 1")
    if isinstance(machines, Sized) and len(machines) > MAX_MACHINES:
        rules.problems.refuse_excess("machines", MAX_MACHINES)
    given = [_fields_of(machine) if isinstance(machine, Machine) else machine for machine in machines]
    fields = {key: None for machine in given if isinstance(machine, Mapping) for key in machine}
    unknown = [key for key in fields if key not in Machine.__slots__]
    fix = hint_for(unknown, MACHINE_FIELDS) or f"they take {listed([*MACHINE_FIELDS], len(MACHINE_FIELDS))}"
    rules.problems.warn_of_unused("the machines'", unknown, fix)
    return [_machine(machine, rules) for machine in given]


def _fields_of(machine: Machine) -> dict[str, object]:
    return {field: getattr(machine, field) for field in Machine.__slots__}


def _machine(machine: object, rules: RulesBuilder) -> str:
    """Its name. What else it says goes to `rules`."""
    if (name := as_name(machine.get("id") if isinstance(machine, Mapping) else machine)) is None:
        rules.problems.refuse(
            f'machines holds {show(machine)}; give each machine as its name, or with an "id"'
        )
    if isinstance(machine, RepeatedKeys):
        rules.problems.add(f"machine {show(name)} gives {show(machine.repeated)} twice; keep one")
    if isinstance(machine, Mapping):
        rules.describe_machine(name, **usable(machine, MACHINE_FIELDS, "the machines'", rules.problems))
    return name


def _add_groups(rules: RulesBuilder, rule: Rule, groups: Any) -> None:
    fix = 'give lists of job ids, such as [["a", "b"], ["c", "d"]]'
    if groups is not None and not is_list(groups):
        rules.problems.refuse(f"{rule} is {show(groups)}; {fix}")
    for position, group in enumerate(() if groups is None else groups, 1):
        if (job_ids := _job_ids(group)) is None:
            rules.problems.add(f"it is not a list of ids; {fix}", group_place(rule, position))
        else:
            rules.add_group(rule, job_ids)


def _add_spread(rules: RulesBuilder, spread: Any) -> None:
    fix = 'give rules such as {"jobs": ["a", "b"], "over": "zone", "max_jobs": 1}'
    if spread is not None and not is_list(spread):
        rules.problems.refuse(f"spread is {show(spread)}; in a list, {fix}")
    for position, rule in enumerate(() if spread is None else spread, 1):
        place = group_place("spread", position)
        if (
            not isinstance(rule, Mapping)
            or (job_ids := _job_ids(rule.get("jobs"))) is None
            or "over" not in rule
        ):
            rules.problems.add(f'it needs a list of "jobs" and a label to spread them "over"; {fix}', place)
        elif isinstance(rule, RepeatedKeys):
            rules.problems.add(f"{show(rule.repeated)} is given twice; keep one", place)
        elif unknown := [key for key in rule if key != "jobs" and key not in SPREAD_FIELDS]:
            rules.problems.add(f"it has the unknown field {show_some(unknown)}; {fix}", place)
        else:
            limits = {}
            for key in filter(SPREAD_FIELDS.__contains__, rule):
                try:
                    limits[key] = SPREAD_FIELDS[key].read(rule[key])
                except FieldError as fault:
                    rules.problems.add(f'its "{key}" is {fault}', place, "invalid_value")
            if "over" in limits:
                rules.add_spread(job_ids, **limits)


def _job_ids(group: Any) -> list[str] | None:
    job_ids: list[Any] = [as_name(job_id) for job_id in group] if is_list(group) else [None]
    return None if None in job_ids else sorted(job_ids) if isinstance(group, set | frozenset) else job_ids
