"""Each search for a schedule, by itself, on the kind of instance it is there for."""

import pytest

import tightspan
from support import stages
from tightspan import Instance
from tightspan.formats.benchmarks.generate import generate
from tightspan.solver.beliefs.stage import BeliefSearch
from tightspan.solver.improve.descent import Descent
from tightspan.solver.improve.diving import Diving
from tightspan.solver.improve.neighbourhoods import NeighbourhoodSearch
from tightspan.solver.methods.cores import CoreSearch
from tightspan.solver.methods.splitting import Parts

TIGHT = [(f"t{job}", size, ["A", "B"]) for job, size in enumerate([30, 30, 20, 20, 20])]
"""Largest first gives 70; the optimum is 60."""


@pytest.mark.parametrize("stage", [Descent(), BeliefSearch(), Diving(), NeighbourhoodSearch()])
def test_a_stage_closes_most_of_the_greedy_gap_with_a_valid_schedule(stage):
    instance = generate("locality", 100, 20)
    part = stages.start(instance, work=0.6)
    greedy_gap = part.value - part.bound
    incumbent = stages.run(part, stage.run(part, stages.context()))
    assert part.value - part.bound < greedy_gap / 3
    assert all(machine in instance.eligible(job) for job, machine in enumerate(incumbent.machine_of))


@pytest.mark.parametrize("stage", [BeliefSearch(), Diving()])
def test_a_planted_perfect_schedule_is_found(stage):
    part = stages.start(generate("planted", 200, 50))
    assert stages.run(part, stage.run(part, stages.context())).value == 1000


def test_the_descent_balances_identical_machines_exactly():
    part = stages.start(generate("identical", 400, 40))
    assert part.value > part.bound
    assert stages.run(part, Descent().run(part, stages.context())).value == part.incumbent.lower_bound


def test_a_part_holds_only_the_jobs_and_machines_that_are_tied_to_the_highest_load():
    apart = [(f"s{job}", 25, ["C", "D"]) for job in range(3)]
    easy = [("free", 1, ["A", "idle"]), ("nothing", 0, ["A", "C"])]
    instance = Instance(TIGHT + apart + easy)
    part = Parts(stages.start(instance).incumbent).bottleneck()
    assert [instance.job_ids[job] for job in part.jobs] == [job for job, _, _ in TIGHT]
    assert [instance.machines[machine] for machine in part.machines] == ["A", "B"]


def test_hundreds_of_independent_parts_are_all_solved():
    jobs = [(f"{job}-{k}", size, [f"A{k}", f"B{k}"]) for k in range(300) for job, size, _ in TIGHT]
    assert tightspan.solve(Instance(jobs), 600, work_limit=0.2).makespan == 60


def test_a_core_is_the_hall_violator_behind_the_bound_and_never_changes_the_schedule():
    others = [(f"o{job}", 9, ["B", f"m{job % 5}"]) for job in range(20)]
    part = stages.start(Instance(TIGHT + others))
    before = part.incumbent.machine_of.copy()
    (core,) = CoreSearch().cores(part)
    stages.run(core, Descent().run(core, stages.context()))
    assert (list(core.jobs), core.value) == ([0, 1, 2, 3, 4], 60)
    assert list(part.incumbent.machine_of) == list(before)
