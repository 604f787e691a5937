"""Turns an instance's jobs into those of the search, with each together group as one job."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from tightspan.instance import Instance
from tightspan.solver.runtime.jit import Ints, ints
from tightspan.solver.state.problem import Rules, make_rules, no_rules, pair_fields, sum_by


class UnplaceableJobError(Exception):
    """The jobs that must share a machine with `job` have none in common, or two of them must stay apart."""

    def __init__(self, job: int) -> None:
        self.job = job


def merged_job_of(instance: Instance) -> Ints:
    """For each of the instance's jobs, the job of the search that holds it. Groups may overlap."""
    jobs = len(instance.job_ids)
    if not instance.together:
        return np.arange(jobs)
    links = np.array([(group[0], job) for group in map(sorted, instance.together) for job in group[1:]]).T
    if len(np.unique(links)) == links.shape[1] + len(instance.together):  # no job is in two groups
        leader = np.arange(jobs)
        leader[links[1]] = links[0]
        return np.unique(leader, return_inverse=True)[1]
    from scipy import sparse  # it takes longer to import than a small solve, so only where groups overlap

    graph = sparse.coo_array((np.ones(links.shape[1]), tuple(links)), (jobs, jobs))
    return np.asarray(sparse.csgraph.connected_components(graph, directed=False)[1], np.int64)


def job_fields(instance: Instance, merged: Ints, step: int) -> dict[str, Ints]:
    """The fields of `Problem` for jobs and pairs, with sizes rounded down to multiples of `step`."""
    members, first = np.bincount(merged), np.unique(merged, return_index=True)[1]
    units = np.array(instance.units if step == 1 else [own // step for own in instance.units], np.int64)
    size, set_of_job = sum_by(merged, units, len(members)), np.array(instance.set_of_job, np.int64)[first]
    sets: list[Sequence[int]] = list(instance.machine_sets)
    shared = {own: at for at, own in enumerate(instance.machine_sets)} if instance.together else {}
    extras: dict[int, list[int]] = {}
    for job, machines, sizes in _groups_and_uneven_jobs(instance, merged, members, step):
        if sizes:
            size[job], set_of_job[job] = (least := min(sizes)), len(sets)
            extras[len(sets)] = [own - least for own in sizes]
        else:
            set_of_job[job] = shared.setdefault(machines, len(sets))
        if set_of_job[job] == len(sets):
            sets.append(machines)
    used, set_of_job = np.unique(set_of_job, return_inverse=True)
    sets, extra = [sets[own] for own in used.tolist()], ints(0)
    if any(map(any, extras.values())):
        by_set = (extras.get(at) or [0] * len(own) for at, own in zip(used.tolist(), sets, strict=True))
        extra = np.fromiter(chain.from_iterable(by_set), np.int64)
    lengths, machines_of_sets = (
        np.fromiter(map(len, sets), np.int64),
        np.fromiter(chain.from_iterable(sets), np.int64),
    )
    fields = {"size": size, "members": members, "set_of_job": set_of_job, "pair_extra": extra}
    return fields | pair_fields(lengths, machines_of_sets, len(instance.machines))


def merged_rules(instance: Instance, merged: Ints) -> Rules:
    """The caps and the apart groups, for the jobs of the search."""
    jobs = len(merged)
    caps = [jobs if cap is None else min(cap, jobs) for cap in instance.max_jobs]
    if not instance.apart and min(caps, default=jobs) == jobs:
        return no_rules()
    entry_member = np.fromiter(chain.from_iterable(instance.apart), np.int64)
    entry_group = np.repeat(np.arange(len(instance.apart)), np.fromiter(map(len, instance.apart), np.int64))
    _, entry, times = np.unique(
        entry_group * jobs + merged[entry_member], return_index=True, return_counts=True
    )
    if (times > 1).any():
        raise UnplaceableJobError(int(entry_member[entry[times.argmax()]]))
    max_jobs = np.array(caps, np.int64) if caps else ints(len(instance.machines), jobs)
    return make_rules(np.bincount(merged)[:, None], max_jobs[:, None], merged[entry_member], entry_group)


def _groups_and_uneven_jobs(
    instance: Instance, merged: Ints, members: Ints, step: int
) -> Iterator[tuple[int, tuple[int, ...], Sequence[int] | None]]:
    """Each such job of the search, its machines, and its size on each unless that is always the same."""
    job_of, is_alone = merged.tolist(), (members[merged] == 1).tolist()
    for job, sizes in enumerate(instance.units_by_machine):
        if sizes and is_alone[job]:
            yield (
                job_of[job],
                instance.eligible(job),
                sizes if step == 1 else [size // step for size in sizes],
            )
    groups: dict[int, list[int]] = {}
    for job in np.flatnonzero(members[merged] > 1).tolist():
        groups.setdefault(job_of[job], []).append(job)
    for group, jobs in groups.items():
        first, *others = (instance.machine_sets[at] for at in {instance.set_of_job[job] for job in jobs})
        if not (machines := tuple(sorted(set(first).intersection(*others))) if others else first):
            raise UnplaceableJobError(jobs[0])
        if any(map(instance.has_sizes_by_machine, jobs)):
            yield (
                group,
                machines,
                [sum(instance.units_on(job, at) // step for job in jobs) for at in machines],
            )
        else:
            yield group, machines, None
