"""Holds each pass of the compiled search against a literal reading of the paper."""

import math
import random
from collections import Counter
from fractions import Fraction

import pytest

import tightspan
from support.oracles import gap_three_halves, optimum
from tightspan import Instance
from tightspan.formats.benchmarks.generate import generate
from tightspan.solver.local_search import loop
from tightspan.solver.local_search.search import Search
from tightspan.solver.local_search.tree import BA, BB, BL, SA
from tightspan.solver.runtime.jit import NONE
from tightspan.solver.state.translation import Translation

TARGET = 60


def crowded(seed):
    """Few jobs a machine, many of them big: the cases that reach every type of blocker."""
    rng = random.Random(seed)
    names = [f"m{machine}" for machine in range(rng.randint(2, 7))]
    ranges = rng.choices([(31, 60), (31, 42), (1, 30)], k=rng.randint(2, 3 * len(names)))
    sizes = sorted([1, *(rng.randint(*bounds) for bounds in ranges)])
    homes = [rng.sample(names, rng.randint(1, min(3, len(names)))) for _ in sizes]
    return Instance([(f"j{job}", size, homes[job]) for job, size in enumerate(sizes)], names)


class Paper:
    """The paper's definitions, computed from scratch. The instance lists its jobs by size."""

    def __init__(self, instance, search):
        tree = search.tree
        self.size, self.eligible = instance.units, instance.eligible
        self.place = search.schedule.machine_of.tolist()
        self.new_job = search.state[loop.NEW_JOB]
        self.tree = list(zip(tree.job.tolist(), tree.machine.tolist(), tree.kind.tolist(), strict=True))
        del self.tree[tree.depth[0] :]

    def is_big(self, job):
        return 2 * self.size[job] > TARGET

    def fit(self, jobs):
        return 6 * sum(self.size[job] for job in jobs) <= 11 * TARGET

    def on(self, machine):
        return [job for job, place in enumerate(self.place) if place == machine]

    def bigs(self, machine):
        return [job for job in self.on(machine) if self.is_big(job)]

    def stranded(self, machine, tree):
        blocked = {at for _, at, kind in tree if kind in (SA, BA)} | {machine}
        return [
            job for job in self.on(machine) if not self.is_big(job) and set(self.eligible(job)) <= blocked
        ]

    def objectors(self, job, machine):
        def objects(kind):
            if kind in (SA, BA):
                return True
            return self.is_big(job) and (kind == BB or job <= min(self.bigs(machine)))

        return [k for k, (_, at, kind) in enumerate(self.tree) if at == machine and objects(kind)]

    def value(self, job, machine, tree):
        if not self.is_big(job):
            return SA, len(self.on(machine))
        fixed, bigs = [job, *self.stranded(machine, tree)], self.bigs(machine)
        if self.fit(fixed + bigs):
            return BA, len(self.on(machine))
        if self.fit(fixed + bigs[:1]):
            return BB, len(bigs)
        return (BL, -bigs[0]) if self.fit(fixed) else None

    def potential_moves(self):
        active = [job for job, at in enumerate(self.place) if job == self.new_job or self.objectors(job, at)]
        in_tree = {(job, machine) for job, machine, _ in self.tree}
        return {
            (job, machine): value
            for job in active
            for machine in self.eligible(job)
            if machine != self.place[job] and (job, machine) not in in_tree
            if not self.objectors(job, machine) and (value := self.value(job, machine, self.tree))
        }

    def valid_moves(self):
        return [(job, machine) for job, machine, _ in self.tree if self.fit([job, *self.on(machine)])]

    def check_invariants(self):
        """Each blocker still has its type, as judged by the blockers before it; no load passes 11/6."""
        for k, (job, machine, kind) in enumerate(self.tree):
            assert self.value(job, machine, self.tree[:k])[0] == kind
        assert all(self.fit(self.on(machine)) for machine in set(self.place) - {NONE})


def follow(instance):
    """Run the search pass by pass against the paper. Returns how often each kind of thing happened."""
    search, seen = Search(Translation(instance).problem, TARGET), Counter()
    values, last_signature = [], None
    while search.is_running:
        before = Paper(instance, search)
        before.check_invariants()
        search.advance(1)
        after = Paper(instance, search)
        if search.outcome in (loop.PLACED_ALL, loop.TREE_FULL):
            continue
        if before.valid_moves():
            (job,) = [job for job in range(len(before.place)) if before.place[job] != after.place[job]]
            assert (job, after.place[job]) in before.valid_moves()
            kept = 0 if job == before.new_job else before.objectors(job, before.place[job])[0]
            assert after.tree == before.tree[:kept]
            del values[kept:]
            last_signature = None if job == before.new_job else last_signature
            seen["truncation"] += kept > 0
        elif moves := before.potential_moves():
            job, machine, kind = after.tree[-1]
            assert after.tree[:-1] == before.tree
            assert moves[job, machine] == min(moves.values())
            assert moves[job, machine][0] == kind
            values.append(moves[job, machine])
            signature = [*values, (math.inf,)]
            assert last_signature is None or signature < last_signature
            last_signature = signature
            seen[kind] += 1
        else:
            assert search.is_stuck
    seen["stuck" if search.is_stuck else "placed"] += 1
    return seen


def test_every_pass_follows_the_paper_and_the_signature_falls():
    seen = sum((follow(crowded(seed)) for seed in range(1200)), Counter())
    assert all(seen[event] >= 20 for event in (SA, BA, BL, BB, "truncation", "stuck", "placed")), seen


def test_a_target_gets_a_schedule_within_eleven_sixths_or_the_papers_certificate():
    refuted = Counter()
    for seed in range(400):
        instance = crowded(seed)
        result = tightspan.solve(instance, method="paper", target=TARGET)
        tightspan.verify(instance, result)
        refuted[result.status == "infeasible"] += 1
        if result.status == "infeasible":
            (leaf,) = result.certificate.proof
            size = dict(zip(instance.job_ids, instance.units, strict=True))
            assert (result.certificate.target, result.certificate.source) == (TARGET, "local_search")
            assert all(z == min(6 * size[job], 5 * TARGET) for job, z in leaf.z.items())
            assert len(instance.units) > 9 or optimum(instance) > TARGET
        else:
            assert result.makespan == result.local_search.makespan <= Fraction(11, 6) * TARGET
    assert min(refuted[True], refuted[False]) > 50


def test_a_job_above_the_target_has_its_own_certificate():
    result = tightspan.solve(gap_three_halves(), method="paper", target=1)
    assert result.status == "infeasible"
    assert result.certificate.proof[0].z == {"big": 1}


def test_a_stuck_search_on_many_jobs_of_many_digits_gives_a_certificate_that_checks():
    instance = generate("fine", 3000, 100)
    target = sum(instance.units) // 100 // 2
    result = tightspan.solve(instance, time_limit=600, method="paper", target=target)
    assert (result.status, result.certificate.source) == ("infeasible", "local_search")
    tightspan.verify(instance, result)


def test_the_trace_has_a_line_for_each_blocker_and_move():
    for seed in range(150):
        lines = []
        result = tightspan.solve(crowded(seed), method="paper", target=TARGET, on_trace=lines.append)
        words = Counter(line.split()[0] for line in lines)
        assert {kind: words[kind] for kind in result.iterations.blockers} == result.iterations.blockers
        assert words["move"] == result.iterations.moves
        assert lines[-1].startswith("stuck") == (result.status == "infeasible")


def test_a_large_instance_is_not_traced():
    with pytest.raises(tightspan.InputError, match="at most 200"):
        tightspan.solve(generate("graph", 201, 50), on_trace=print)
