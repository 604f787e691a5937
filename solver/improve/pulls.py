"""Chains the other way round: a machine takes a job, whose machine takes another, and so on.

They fill a machine that holds too little, or that has room to make a job cheaper. A chain ends at a machine
that can spare its job, so the smallest job goes first.
"""

from typing import NamedTuple

import numpy as np

from tightspan.solver.improve import heap
from tightspan.solver.improve.chains import Chains, general_ticks, mark_chain, start_search
from tightspan.solver.improve.penalty import (
    NO_GAIN,
    Penalty,
    fine_after,
    machine_fine,
    placement_cost,
    present_cost,
    room_worth,
)
from tightspan.solver.improve.random_state import RandomState, below
from tightspan.solver.runtime.jit import NONE, Ints, ints, large_helper
from tightspan.solver.state import ticks
from tightspan.solver.state.problem import Problem, find_pair, size_at, spans, starts
from tightspan.solver.state.schedule import Schedule, move
from tightspan.solver.state.usage import row_fine, row_ticks

OFFERS_PER_MACHINE = 256
"""Where large sets of jobs share their machines, each machine is offered a sample of about this many."""
OFFERS_PER_BREADTH = 5
"""A search looks at this many offers for each machine of its breadth."""


class Offers(NamedTuple):
    """Machine i may take the jobs from start[i] up to start[i + 1]. Both are empty if none ever needs to."""

    start: Ints = ints(0)
    job: Ints = ints(0)


def make_offers(problem: Problem, rng: np.random.Generator, *, only_homes: bool) -> Offers:
    """Each machine is offered the jobs whose home it is, and others unless `only_homes` is set."""
    job = np.flatnonzero(problem.costs.home != NONE)
    machine = problem.costs.home[job]
    if not only_homes:
        members = np.bincount(problem.set_of_job, minlength=problem.sets)
        quota = max(OFFERS_PER_MACHINE * problem.machines // len(problem.pair_set), 1)
        taken = members[problem.pair_set].clip(max=quota)
        job_set = np.repeat(problem.pair_set, taken)
        place = spans(rng.integers(problem.jobs, size=len(taken)), taken) % members[job_set]
        sample = np.argsort(problem.set_of_job, kind="stable")[starts(members)[job_set] + place]
        job, machine = (
            np.concatenate((job, sample)),
            np.concatenate((machine, problem.pair_machine.repeat(taken))),
        )
    return Offers(
        starts(np.bincount(machine, minlength=problem.machines)), job[np.argsort(machine, kind="stable")]
    )


@large_helper
def pull(
    problem: Problem,
    schedule: Schedule,
    penalty: Penalty,
    chains: Chains,
    offers: Offers,
    random: RandomState,
    root: int,
    breadth: int,
) -> tuple[bool, int]:
    """Carry out an improving chain that brings a job to the root. Returns whether it did, and the ticks."""
    search, guide, looks = start_search(chains), penalty.guide, OFFERS_PER_BREADTH * breadth
    queued = spent = 0
    taken, machine, settled = NONE, root, 0.0
    while True:
        spent += ticks.CHAIN_JOB + ticks.CHAIN_LINK * mark_chain(schedule, chains, taken)
        chains.machine_on_chain[root] = chains.stamp[0]
        settled -= machine_fine(penalty, schedule, machine)
        begin, end = offers.start[machine], offers.start[machine + 1]
        best, last, offer = NO_GAIN, NONE, begin + below(random, end - begin)
        count = min(end - begin, OFFERS_PER_MACHINE)
        looks -= count
        spent += count * (ticks.CHAIN_CANDIDATE + general_ticks(penalty, schedule))
        for _ in range(count):
            offer = offer + 1 if offer + 1 < end else begin
            job = offers.job[offer]
            source = schedule.machine_of[job]
            if chains.job_reached[job] == search or chains.machine_on_chain[source] == chains.stamp[0]:
                continue
            pair = find_pair(problem, job, machine)
            if pair == NONE:
                continue
            change = settled + placement_cost(problem, guide, job, pair) - present_cost(schedule, guide, job)
            change += fine_after(penalty, schedule, machine, job, size_at(problem, job, pair), taken)
            hope = change - room_worth(penalty, schedule, job)
            if hope >= 0:
                continue
            fine = row_fine(schedule.rows, job, machine)
            change, hope = change + fine, hope + fine
            spent += 2 * ticks.CHAIN_QUEUED + row_ticks(schedule.rows)
            if hope < 0:
                chains.job_reached[job], chains.previous[job], chains.change[job] = search, taken, change
                chains.entered[job] = machine
                chains.key[job] = -1 / hope if chains.gain_first else schedule.size[job]
                heap.push(chains.queue, queued, chains.key, job)
                queued += 1
                change += fine_after(penalty, schedule, source, NONE, 0, job)
                change -= machine_fine(penalty, schedule, source)
                if change < best:
                    best, last = change, job
        if last != NONE:
            while last != NONE:
                move(problem, schedule, last, chains.entered[last])
                last = chains.previous[last]
            return True, spent
        if not queued or looks <= 0:
            return False, spent
        taken, queued = heap.pop(chains.queue, queued, chains.key), queued - 1
        machine, settled = schedule.machine_of[taken], chains.change[taken]
