"""Gives the machines their speeds, limits, capacities and labels, from `--machines-file` and the options."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from tightspan.exact import Number
from tightspan.formats.assembly.machines_file import TIMES, ListedMachines
from tightspan.formats.draft import Draft
from tightspan.formats.headings import heading_for
from tightspan.formats.options import ReadOptions
from tightspan.formats.values.sizes import SizeReader, amount_reader
from tightspan.parsing.numbers import as_number, to_ratio
from tightspan.parsing.problems import BadValueError, show, show_some


def add_limits(
    draft: Draft, machines: Sequence[str], options: ReadOptions, listed: ListedMachines | None
) -> None:
    """The file's values replace those of the input. An option only tightens what either of them says."""
    rules, problems = draft.rules, draft.problems
    for name in machines if draft.every_machine else ():
        rules.describe_machine(name, **draft.every_machine)
    if listed is not None:
        _add_listed(draft, listed, options)
    if options.max_jobs is not None and machines and draft.jobs:
        equal = -(-len(draft.jobs) // len(machines))
        rules.cap_jobs(machines, equal if options.max_jobs == "equal" else int(options.max_jobs))
    if options.min_jobs is not None:
        _tighten(rules.machines["min_jobs"], machines, options.min_jobs, max)
    if options.max_load is not None:
        most = as_number(draft.sizes.of_option("--max-load", options.max_load, problems))
        _tighten(rules.machines["max_load"], machines, most, min)
    if options.max_cost is not None:
        _add_budget(draft, options)
    _add_capacities(draft, machines, options, listed)


def spread_groups(
    draft: Draft, machines: Sequence[str], options: ReadOptions, listed: ListedMachines | None
) -> None:
    """Let the machines with one value of each label of `--spread-over` hold an even share of each group."""
    rules, labels = draft.rules, draft.rules.machines["labels"]
    for over in dict.fromkeys([*rules.spread_labels, *options.spread_over]):
        if listed is not None and (heading := heading_for(over, listed.columns)) is not None:
            for name, label in listed.labels(heading).items():
                rules.describe_machine(name, labels={over: label})
    for over in options.spread_over:
        values = {labels.get(name, {}).get(over) for name in machines} - {None}
        if not values:
            known = [
                *(listed.columns if listed else ()),
                *{key: None for given in labels.values() for key in given},
            ]
            fix = f"give one of {show_some(known)}" if known else "give it as a column of a --machines-file"
            draft.problems.refuse(
                f"--spread-over names {show(over)}, but the machines have no such label; {fix}",
                code="unknown_label",
            )
        if not rules.apart_groups and not options.apart_column:
            draft.problems.refuse(
                "--spread-over needs groups to spread; name their labels with --apart-column"
            )
        if not rules.apart_groups:
            draft.problems.warn("--spread-over spreads nothing, since no two jobs have the same label")
        for group in rules.apart_groups:
            rules.add_spread(group, over, max(-(-len(group) // len(values)), 1))


def _tighten(
    limits: dict[str, Any], machines: Sequence[str], limit: Number, tighter: Callable[..., Any]
) -> None:
    for name in machines:
        limits[name] = tighter(limits.get(name, limit), limit)


def _add_listed(draft: Draft, listed: ListedMachines, options: ReadOptions) -> None:
    for fact, (values, reader) in listed.facts.items():
        given = _in_unit(draft, values, reader, draft.sizes, fact, "the sizes") if fact in TIMES else values
        for name, value in given.items():
            draft.rules.describe_machine(name, place="", **{fact: value})
    used = [*_resources(draft, options), *draft.rules.spread_labels]
    listed.warn_of_unused({heading_for(name, listed.columns) or "" for name in [*used, *options.spread_over]})


def _in_unit(
    draft: Draft,
    values: Mapping[str, Number],
    reader: SizeReader,
    target: SizeReader,
    what: str,
    subject: str,
) -> dict[str, Number]:
    """A column of the machines file, in the unit of the jobs' amounts that it is compared with."""
    if any(values.values()):
        target.warn_of_assumed_unit(reader, draft.problems, f"the {what}s of --machines-file", subject)
    converted = {}
    for name, value in values.items():
        try:
            converted[name] = as_number(target.in_same_unit(to_ratio(value), reader.unit))
        except BadValueError as reason:
            draft.problems.add(f"in --machines-file, the {what} of {show(name)} {reason}", code=reason.code)
    return converted


def _resources(draft: Draft, options: ReadOptions) -> list[str]:
    needed = (name for needs in draft.jobs.details.get("needs", ()) if needs for name in needs)
    return list(dict.fromkeys([*options.capacities, *needed]))


def _add_capacities(
    draft: Draft, machines: Sequence[str], options: ReadOptions, listed: ListedMachines | None
) -> None:
    rules, problems, resources = draft.rules, draft.problems, _resources(draft, options)
    if unknown := [name for name in options.shares if name not in resources]:
        fix = f"give one of {show_some(resources)}" if resources else "name its column with --resource too"
        problems.refuse(
            f"--fill names {show_some(unknown)}, which is no resource; {fix}", code="unknown_resource"
        )
    for resource in resources:
        needs, subject = (
            draft.needs.get(resource) or amount_reader((), resource, options),
            f"the needs of {show(resource)}",
        )
        stated = {
            name: given[resource] for name, given in rules.machines["capacity"].items() if resource in given
        }
        if listed is not None and (heading := heading_for(resource, listed.columns)) is not None:
            stated |= _in_unit(draft, *listed.capacities(heading), needs, f"{resource} limit", subject)
        if (given := options.capacities.get(resource)) is not None:
            _tighten(
                stated,
                machines,
                as_number(needs.of_option(f"--resource {resource}", given, problems, subject)),
                min,
            )
        if not stated and machines and (resource in options.capacities or resource in options.shares):
            problems.refuse(
                f"no machine has a capacity of {show(resource)}; give one for all as --resource "
                f"{show(f'{resource}=CAPACITY')}, or a column of that name in a --machines-file",
                code="unknown_resource",
            )
        for name, capacity in stated.items():
            rules.describe_machine(name, capacity={resource: capacity * options.shares.get(resource, 1)})


def _add_budget(draft: Draft, options: ReadOptions) -> None:
    costs = draft.costs or amount_reader((), "", options)
    budget = as_number(costs.of_option("--max-cost", options.max_cost, draft.problems, "the costs"))
    draft.rules.describe_instance(max_cost=min(budget, draft.rules.whole.get("max_cost", budget)))
