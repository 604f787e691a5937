"""One run of the local search at one target: a schedule within 11/6 of it, or a proof against it."""

import numpy as np

from tightspan.result_parts import BLOCKER_TYPES, Iterations
from tightspan.solver.local_search import loop
from tightspan.solver.local_search.tree import BA, SA, empty_tree, with_more_space
from tightspan.solver.runtime.jit import NONE, Ints, ints
from tightspan.solver.state.problem import Problem, pair_fields, sum_by
from tightspan.solver.state.proof import Dual, Proof
from tightspan.solver.state.schedule import empty_schedule
from tightspan.solver.state.subproblems import with_sizes


class Search:
    """The problem must reduce to a plain one. Each starting load becomes a job with one machine."""

    def __init__(self, problem: Problem, target: int) -> None:
        self.target, self.jobs = target, problem.jobs
        self.loaded = np.flatnonzero(problem.offset)
        """The machine of each job from `jobs` on."""
        problem = with_loads_as_jobs(problem, self.loaded)
        self.job_of_rank = np.argsort(problem.size, kind="stable")
        self.ranked = problem._replace(
            size=problem.size[self.job_of_rank], set_of_job=problem.set_of_job[self.job_of_rank]
        )
        self.schedule = empty_schedule(self.ranked)
        # Past twice the total, every job is small and every move is valid, whatever the target.
        self.tree = empty_tree(self.ranked, min(target, 2 * int(problem.size.sum())))
        self.state = ints(loop.VALID_MOVE + 1)
        self.state[loop.NEW_JOB], self.state[loop.VALID_MOVE] = problem.jobs - 1, NONE
        self.has_oversized_job = int(problem.size.max(initial=0)) > target
        self.outcome = loop.STUCK if self.has_oversized_job else loop.PAUSED

    @property
    def is_running(self) -> bool:
        """Whether it has neither placed every job nor got stuck."""
        return self.outcome not in (loop.PLACED_ALL, loop.STUCK)

    @property
    def is_stuck(self) -> bool:
        """Whether no move is left, which refutes the target."""
        return self.outcome == loop.STUCK

    def advance(self, max_ticks: int) -> int:
        """Run for about this long, and return the ticks spent."""
        self.outcome, ticks = loop.run(self.ranked, self.schedule, self.tree, self.state, max_ticks)
        if self.outcome == loop.TREE_FULL:
            self.tree = with_more_space(self.tree)
        return ticks

    def machine_of(self) -> Ints:
        """By job, with NONE for those not yet placed."""
        return self._by_job(self.schedule.machine_of)[: self.jobs]

    def add_counts_to(self, iterations: Iterations) -> None:
        """Add this run's passes, moves and blockers."""
        iterations.local_search += int(self.state[loop.PASSES])
        iterations.moves += int(self.state[loop.MOVES])
        for kind, name in enumerate(BLOCKER_TYPES):
            iterations.blockers[name] += int(self.state[kind])

    def proof(self) -> Proof:
        """The dual solution of the paper's proof that the search is never stuck on a feasible target."""
        dual = self._oversized_job() if self.has_oversized_job else self._dual()
        z = self._by_job(dual.z)
        dual.y[self.loaded] -= z[self.jobs :]  # every set on such a machine holds its starting load
        return Proof("local_search", self.target, [Dual(z[: self.jobs], dual.y)])

    def _oversized_job(self) -> Dual:
        z = ints(self.ranked.jobs)
        z[-1] = 1
        return Dual(z, ints(self.ranked.machines))

    def _dual(self) -> Dual:
        """Times 6T: z = min(6p, 5T) on active jobs; y = z(its jobs), plus T under BA, minus T under SA."""
        problem, tree, target = self.ranked, self.tree, self.target
        active = np.zeros(problem.jobs, np.bool_)
        loop.mark_active(problem, self.schedule, tree, active)
        active[self.state[loop.NEW_JOB]] = True
        z = np.minimum(6 * problem.size, 5 * target) * active
        placed = self.schedule.machine_of != NONE
        y = sum_by(self.schedule.machine_of[placed], z[placed], problem.machines)
        machines, kinds = tree.machine[: tree.depth[0]], tree.kind[: tree.depth[0]]
        y[machines[kinds == BA]] += target
        y[machines[kinds == SA]] -= target
        return Dual(z, y)

    def _by_job(self, by_rank: Ints) -> Ints:
        by_job = np.empty_like(by_rank)
        by_job[self.job_of_rank] = by_rank
        return by_job


def with_loads_as_jobs(problem: Problem, loaded: Ints) -> Problem:
    """The starting load of each of these machines becomes a further job, which only it may run."""
    size = np.append(problem.size * problem.pace.max(initial=1), problem.offset[loaded])
    if not len(loaded):
        return with_sizes(problem, size)
    lengths = np.append(np.diff(problem.set_start), ints(len(loaded), 1))
    pairs = pair_fields(lengths, np.append(problem.pair_machine, loaded), problem.machines)
    sets = np.append(problem.set_of_job, problem.sets + np.arange(len(loaded)))
    return with_sizes(problem, size)._replace(set_of_job=sets, **pairs)  # type: ignore[arg-type]
