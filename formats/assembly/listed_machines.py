"""Applies what `--machines-file` says to a draft."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from tightspan.building.draft_job import DraftJob
from tightspan.building.rules import RulesBuilder
from tightspan.formats.draft import Draft
from tightspan.formats.values.sizes import SizeReader
from tightspan.limits import MAX_PAIRS, MAX_VALUES
from tightspan.parsing.names import tidy
from tightspan.parsing.numbers import Ratio, as_number
from tightspan.parsing.problems import BadValueError, Problems, show, show_some

Groups = Mapping[str, Sequence[str]]
"""The machines of each group, by its name."""


@dataclass(slots=True)
class ListedMachines:
    """What `--machines-file` holds.

    Attributes:
        loads: The reader of the starting loads, which knows their unit.
        machines: Each machine's speed, starting load and cap, with None for what the file does not say.
        groups: The machines of each group.
    """

    loads: SizeReader
    machines: dict[str, tuple[Ratio | None, ...]] = field(default_factory=dict)
    groups: dict[str, list[str]] = field(default_factory=dict)


def with_listed(
    draft: Draft, own: Sequence[str], listed: ListedMachines, without: Sequence[str]
) -> list[str]:
    """The listed machines, and after them those of the input's `own` that the list may leave out."""
    unlisted = [name for name in own if tidy(name) not in listed.machines and name not in listed.groups]
    if doubtful := [name for name in unlisted if name not in without]:
        message = f"--machines-file does not list {show_some(doubtful)}"
        if draft.machines is None or not listed.machines.keys() <= {*map(tidy, own)}:
            draft.problems.refuse(
                f"{message}, but only {show_some([*listed.machines, *listed.groups], 12)}; correct the "
                "name, add the machine to the list, or leave it out with --without"
            )
        draft.problems.warn(f"{message}; a machine that is not listed stays as it is")
    if listed.groups:
        _expand_groups(draft.jobs, listed.groups, draft.problems)
    if any(load for _, load, _ in listed.machines.values()):
        draft.sizes.warn_of_assumed_unit(listed.loads, draft.problems, "the loads of --machines-file")
    for name, (speed, load, cap) in listed.machines.items():
        try:
            load = load and draft.sizes.in_own_unit(load, listed.loads.unit)
        except BadValueError as reason:
            draft.problems.add(f"in --machines-file, the load of {show(name)} {reason}")
        describe(draft.rules, name, (speed, load, cap))
    return [*listed.machines, *unlisted]


def describe(rules: RulesBuilder, name: str, facts: Sequence[Ratio | None], place: str = "") -> None:
    """Tell the rules a machine's speed, starting load and cap."""
    speed, load, cap = (value and as_number(value) for value in facts)
    rules.describe_machine(name, speed, load, cap, place)


def expanded(names: Iterable[str], groups: Groups) -> Iterator[str]:
    """The names, with the machines of a group in place of its name."""
    return (machine for name in names for machine in groups.get(name, (name,)))


def _expand_groups(jobs: Iterable[DraftJob], groups: Groups, problems: Problems) -> None:
    lists: dict[tuple[str, ...], tuple[str, ...]] = {}
    pairs = 0
    for job in jobs:
        if job.sizes is not None:
            job.sizes = _expanded_sizes(job, job.sizes, groups, problems)
            pairs += len(job.sizes)
        elif job.machines is not None:
            if (names := tuple(job.machines)) not in lists:
                lists[names] = tuple(expanded(names, groups))
                pairs += len(lists[names])
            job.machines = lists[names]
        if pairs > MAX_VALUES:
            problems.refuse_excess("job-machine pairs", MAX_PAIRS)


def _expanded_sizes(
    job: DraftJob, sizes: dict[str, Ratio], groups: Groups, problems: Problems
) -> dict[str, Ratio]:
    by_machine: dict[str, Ratio] = {}
    for name, size in sizes.items():
        for machine in groups.get(name, (name,)):
            if by_machine.setdefault(machine, size) != size:
                job.fault(problems, f"has two sizes for {show(machine)}, one through a group; keep one")
    return by_machine
