"""The reading options that act on machines: which there are, and which jobs may use them."""

from collections.abc import Collection, Iterable, Sequence
from itertools import chain, count, islice
from typing import Any

from tightspan.building.draft_job import NO_SIZE
from tightspan.formats.assembly.machines_file import Groups, ListedMachines, expanded
from tightspan.formats.assembly.side_files import SideFiles
from tightspan.formats.draft import Draft, Jobs
from tightspan.formats.near_names import simplified, warn_of_near_names
from tightspan.formats.options import ReadOptions
from tightspan.limits import MAX_PAIRS, MAX_VALUES
from tightspan.model import SHORT_SET
from tightspan.parsing.names import numbered, tidy
from tightspan.parsing.problems import show, show_some


def find_machines(draft: Draft, options: ReadOptions, side: SideFiles) -> list[str]:
    """The machines of the instance, before `--without`. The jobs are left with no names of groups."""
    problems = draft.problems
    machines = list(draft.named or _named_by(draft.jobs)) if draft.machines is None else draft.machines
    if side.machines is not None:
        machines = _with_listed(draft, machines, side.machines, options.without)
    else:
        warn_of_near_names(machines, problems, are_declared=draft.machines is not None)
    if not machines and side.costs is not None:
        machines = list(dict.fromkeys(chain.from_iterable(side.costs.by_job(draft.jobs.ids).values())))
    current = (
        list(dict.fromkeys(filter(None, draft.jobs.detail("current")))) if options.current_column else []
    )
    if not machines:
        return _without_names(draft, current, options.machines)
    if options.machines and options.machines != len(machines):
        owner = "the file" if side.machines is None else "--machines-file"
        message = f"--machines is ignored, since {owner} has {len(machines):,} of its own"
        problems.warn(message, code="machines_ignored")
    if current and {*map(tidy, machines)}.isdisjoint(current):
        problems.warn(
            f"--current-column names {show_some(current)}, but the machines are {show_some(machines)}, so "
            "every job must move"
        )
    return machines


def _without_names(draft: Draft, current: list[str], wanted: int | None) -> list[str]:
    """The machines of an input that lists none: a count, or those where jobs are now or may not go."""
    problems = draft.problems
    if wanted:
        numbers = numbered(wanted, problems)
        if all(name.isdecimal() for name in current) and (len(current) > wanted or {*current} <= {*numbers}):
            return numbers
        if len(current) > wanted:
            problems.refuse(
                f"--machines is {wanted:,}, but the jobs are now on {len(current):,}; leave it out, and name "
                "those that go with --without"
            )
        taken = set(current)
        unused = (name for number in count(1) if (name := f"new-{number}") not in taken)
        if new := list(islice(unused, wanted - len(current))):
            problems.warn(f"beside those that --current-column names, the machines are {show_some(new)}")
        return current + new
    option, machines = ("--current-column", current) if current else ("--exclude-column", _excluded(draft))
    if machines:
        problems.warn(
            f"the machines are taken to be just those that {option} names: {show_some(machines)}; if "
            "there are others, list all of them in a --machines-file"
        )
        warn_of_near_names(machines, problems, are_declared=False)
    return machines


def _with_listed(
    draft: Draft, named: Sequence[str], listed: ListedMachines, without: Sequence[str]
) -> list[str]:
    """The listed machines, and after them those that the input has `named` and the list may leave out."""
    machines = dict.fromkeys(listed.names)
    unlisted = [name for name in named if tidy(name) not in machines and name not in listed.groups]
    if doubtful := [name for name in unlisted if name not in without]:
        message = f"--machines-file does not list {show_some(doubtful)}"
        if draft.machines is None or not machines.keys() <= {*map(tidy, named)}:
            draft.problems.refuse(
                f"{message}, but only {show_some([*machines, *listed.groups], 12)}; correct the "
                "name, add the machine to the list, or leave it out with --without",
                code="unknown_machine",
            )
        draft.problems.warn(f"{message}; a machine that is not listed stays as it is")
    if listed.groups:
        _expand_groups(draft, listed.groups)
    return [*machines, *unlisted]


def _expand_groups(draft: Draft, groups: Groups) -> None:
    jobs, pairs = draft.jobs, 0
    lists: dict[tuple[str, ...], tuple[str, ...]] = {}
    costs = jobs.details.get("costs")
    for row, (size, machines) in enumerate(zip(jobs.sizes, jobs.machines, strict=True)):
        if type(size) is dict:
            jobs.sizes[row] = _by_machine(draft, row, size, "sizes", groups)
            pairs += len(jobs.sizes[row])
        elif machines is not None:
            if (names := tuple(machines)) not in lists:
                lists[names] = tuple(expanded(names, groups))
                pairs += len(lists[names])
            jobs.machines[row] = lists[names]
        if costs and costs[row]:
            costs[row] = _by_machine(draft, row, costs[row], "costs", groups)
            pairs += len(costs[row])
        if pairs > MAX_VALUES:
            draft.problems.refuse_excess("job-machine pairs", MAX_PAIRS)


def _by_machine(draft: Draft, row: int, values: dict[str, Any], what: str, groups: Groups) -> dict[str, Any]:
    by_machine: dict[str, Any] = {}
    for name, value in values.items():
        for machine in groups.get(name, (name,)):
            if by_machine.setdefault(machine, value) != value:
                draft.fault(row, f"has two {what} for {show(machine)}, one through a group; keep one")
    return by_machine


def apply_exclusions(draft: Draft, machines: list[str], groups: Groups) -> None:
    """Take from each job the machines that its row excludes."""
    known, excluded = {*machines, *groups}, _excluded(draft)
    if unknown := [name for name in excluded if name not in known]:
        message = f"--exclude-column names {show_some(unknown)}, but the machines are {show_some(machines)}"
        look_alike = not {*map(simplified, known)}.isdisjoint(map(simplified, unknown))
        if look_alike or len(unknown) == len(excluded):
            fix = "correct the names, or list the machines in a --machines-file"
            draft.problems.refuse(f"{message}; {fix}", code="unknown_machine")
        draft.problems.warn(f"{message}; a name that is no machine excludes nothing")
    has_column = "exclude" in draft.problems.columns
    narrowing = _Narrowing(draft, machines, "--exclude-column" if has_column else "--ineligible")
    for row, names in enumerate(draft.jobs.details.get("exclude", ())):
        if names:
            narrowing.remove(row, frozenset(expanded(names, groups)))


def remove_machines(draft: Draft, machines: list[str], names: Sequence[str], groups: Groups) -> list[str]:
    """The machines that `--without` leaves. The jobs lose the others."""
    gone = frozenset(expanded(map(tidy, names), groups))
    if unknown := sorted(gone.difference(map(tidy, machines))):
        draft.problems.refuse(
            f"--without names {show_some(unknown)}, but the machines are {show_some(machines, 12)}; give "
            "one of those, and repeat the option for each",
            code="unknown_machine",
        )
    if not (left := [machine for machine in machines if tidy(machine) not in gone]):
        draft.problems.refuse("--without leaves no machine; keep at least one")
    narrowing, details = _Narrowing(draft, left, "--without"), draft.jobs.details
    for row, allowed in enumerate(draft.jobs.allowed()):
        if allowed is not None:
            narrowing.remove(row, gone)
    for row, costs in enumerate(details.get("costs", ())):
        if costs:
            details["costs"][row] = {name: cost for name, cost in costs.items() if tidy(name) not in gone}
    for row, pin in enumerate(details.get("pin", ())):
        if pin is not None and tidy(str(pin)) in gone:
            message = (
                f"is pinned to {show(pin)}, which --without leaves out; remove the pin, or keep the machine"
            )
            draft.fault(row, message, "pin", "wrong_pin")
            details["pin"][row] = None
    return left


class _Narrowing:
    """Takes machines away from jobs. Jobs that shared a list, and lose the same machines, share again."""

    def __init__(self, draft: Draft, machines: Sequence[str], option: str) -> None:
        self._draft, self._machines, self._option = draft, machines, option
        self._lists: dict[tuple[int, frozenset[str]], tuple[Sequence[str], tuple[str, ...]]] = {}
        self._pairs = 0

    def remove(self, row: int, gone: frozenset[str]) -> None:
        jobs = self._draft.jobs
        had: Collection[str]
        left: Collection[str]
        if type(sizes := jobs.sizes[row]) is dict:
            had = sizes
            left = jobs.sizes[row] = {name: size for name, size in sizes.items() if tidy(name) not in gone}
        else:
            had = self._machines if (names := jobs.machines[row]) is None else names
            left = jobs.machines[row] = self._without(had, gone)
        if had and not left:
            fix = "give it another machine, or leave the job out"
            message = f"has no machine left, since {self._option} takes {show_some(had)}; {fix}"
            self._draft.fault(row, message, "machines", "no_machine")
            jobs.sizes[row], jobs.machines[row] = NO_SIZE, None  # so that it is reported just once

    def _without(self, names: Sequence[str], gone: frozenset[str]) -> tuple[str, ...]:
        if (id(names), gone) not in self._lists:
            self._lists[id(names), gone] = names, tuple(name for name in names if tidy(name) not in gone)
            self._pairs += len(names)
            if self._pairs > MAX_VALUES:
                self._draft.problems.refuse_excess("job-machine pairs", MAX_PAIRS)
        return self._lists[id(names), gone][1]


def _named_by(jobs: Jobs) -> list[str]:
    lists: Iterable[Any] = list(filter(None, jobs.allowed() if jobs.has_sizes_by_machine else jobs.machines))
    if max(map(len, lists), default=0) > SHORT_SET:  # a long list that jobs share is read once
        lists = {id(names): names for names in lists}.values()
    return list(dict.fromkeys(chain.from_iterable(lists)))


def _excluded(draft: Draft) -> list[str]:
    return list(dict.fromkeys(chain.from_iterable(filter(None, draft.jobs.details.get("exclude", ())))))
