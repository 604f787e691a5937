"""The reading options that act on machines: which there are, and which jobs may use them."""

from collections.abc import Collection, Iterable, Sequence

from tightspan.building.draft_job import NO_SIZE, DraftJob
from tightspan.formats.assembly.listed_machines import Groups, ListedMachines, expanded, with_listed
from tightspan.formats.assembly.near_names import simplified, warn_of_near_names
from tightspan.formats.draft import Draft
from tightspan.formats.options import ReadOptions
from tightspan.limits import MAX_PAIRS, MAX_VALUES
from tightspan.parsing.names import numbered, tidy
from tightspan.parsing.problems import Problems, show_some


def find_machines(draft: Draft, options: ReadOptions, listed: ListedMachines | None) -> list[str]:
    """The machines of the instance, before `--without`. The jobs are left with no names of groups."""
    problems = draft.problems
    machines = _named_by(draft.jobs) if draft.machines is None else draft.machines
    if listed is not None:
        machines = with_listed(draft, machines, listed, options.without)
    else:
        warn_of_near_names(machines, problems, are_declared=draft.machines is not None)
    if not machines and options.machines:
        return numbered(options.machines, problems)
    if not machines and (machines := _excluded(draft)):
        problems.warn(
            f"the machines are taken to be just those that --exclude-column names: {show_some(machines)}; if "
            "there are others, list all of them in a --machines-file"
        )
        warn_of_near_names(machines, problems, are_declared=False)
    elif options.machines and options.machines != len(machines):
        owner = "the file" if listed is None else "--machines-file"
        problems.warn(f"--machines is ignored, since {owner} has {len(machines):,} of its own")
    return machines


def apply_exclusions(draft: Draft, machines: list[str], groups: Groups) -> None:
    """Take from each job the machines that its row excludes."""
    known = {*machines, *groups}
    if unknown := [name for name in _excluded(draft) if name not in known]:
        message = f"--exclude-column names {show_some(unknown)}, but the machines are {show_some(machines)}"
        look_alike = not {*map(simplified, known)}.isdisjoint(map(simplified, unknown))
        if look_alike or len(unknown) == len(_excluded(draft)):
            draft.problems.refuse(f"{message}; correct the names, or list the machines in a --machines-file")
        draft.problems.warn(f"{message}; a name that is no machine excludes nothing")
    narrowing = _Narrowing(draft.problems, machines, "--exclude-column")
    for job in draft.jobs if draft.row_rules else ():
        if (row := draft.row_rules.get(job.position)) and row.excluded:
            narrowing.remove(job, frozenset(expanded(row.excluded, groups)))


def remove_machines(draft: Draft, machines: list[str], names: Sequence[str], groups: Groups) -> list[str]:
    """The machines that `--without` leaves. The jobs lose the others."""
    gone = frozenset(expanded(map(tidy, names), groups))
    if unknown := sorted(gone.difference(map(tidy, machines))):
        draft.problems.refuse(
            f"--without names {show_some(unknown)}, but the machines are {show_some(machines, 12)}; give "
            "one of those, and repeat the option for each"
        )
    if not (left := [machine for machine in machines if tidy(machine) not in gone]):
        draft.problems.refuse("--without leaves no machine; keep at least one")
    narrowing = _Narrowing(draft.problems, left, "--without")
    for job in draft.jobs:
        if job.machines is not None or job.sizes is not None:
            narrowing.remove(job, gone)
    return left


class _Narrowing:
    """Takes machines away from jobs. Jobs that shared a list, and lose the same machines, share again."""

    def __init__(self, problems: Problems, machines: Sequence[str], option: str) -> None:
        self._problems, self._machines, self._option = problems, machines, option
        self._lists: dict[tuple[int, frozenset[str]], tuple[Sequence[str], tuple[str, ...]]] = {}
        self._pairs = 0

    def remove(self, job: DraftJob, gone: frozenset[str]) -> None:
        had: Collection[str]
        if job.sizes is not None:
            had = job.sizes
            job.sizes = {machine: size for machine, size in job.sizes.items() if tidy(machine) not in gone}
        else:
            had = self._machines if job.machines is None else job.machines
            job.machines = self._without(had, gone)
        if had and not (job.sizes or job.machines):
            fix = "give it another machine, or leave the job out"
            job.fault(
                self._problems, f"has no machine left, since {self._option} takes {show_some(had)}; {fix}"
            )
            job.size, job.machines, job.sizes = NO_SIZE, None, None  # so that it is reported just once

    def _without(self, names: Sequence[str], gone: frozenset[str]) -> tuple[str, ...]:
        if (id(names), gone) not in self._lists:
            self._lists[id(names), gone] = names, tuple(name for name in names if tidy(name) not in gone)
            self._pairs += len(names)
            if self._pairs > MAX_VALUES:
                self._problems.refuse_excess("job-machine pairs", MAX_PAIRS)
        return self._lists[id(names), gone][1]


def _named_by(jobs: Iterable[DraftJob]) -> list[str]:
    lists = {id(own): own for job in jobs if (own := job.machines or job.sizes)}
    return list({name: None for own in lists.values() for name in own})


def _excluded(draft: Draft) -> list[str]:
    return list({name: None for row in draft.row_rules.values() for name in row.excluded})
