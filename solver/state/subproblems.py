"""Smaller or simpler problems, made from a problem."""

import numpy as np

from tightspan.solver.runtime.jit import NONE, Flags, Ints, ints
from tightspan.solver.state.problem import Problem, Rules, make_rules, no_rules, pair_fields, spans


def restrict(problem: Problem, jobs: Ints, machines: Ints) -> Problem:
    """These jobs on these machines (ascending), numbered anew. Each job must keep a machine."""
    sets, set_of_job = np.unique(problem.set_of_job[jobs], return_inverse=True)
    number = ints(problem.machines, NONE)
    number[machines] = np.arange(len(machines))
    smaller = problem._replace(
        size=problem.size[jobs],
        members=problem.members[jobs],
        set_of_job=set_of_job,
        pace=problem.pace[machines],
        offset=problem.offset[machines],
        rules=_rules_of(problem, jobs, machines),
    )
    return _with_sets(smaller, sets, number[problem.pair_machine])


def with_a_set_for_each_job(problem: Problem) -> Problem:
    """The same problem, in which a pair is a (job, machine), so that it can be closed to one job."""
    own_sets = problem._replace(set_of_job=np.arange(problem.jobs))
    return _with_sets(own_sets, problem.set_of_job, problem.pair_machine)


def with_pairs(problem: Problem, is_kept: Flags) -> Problem:
    """The problem with only some of its pairs. Each set must keep one."""
    return _with_sets(problem, np.arange(problem.sets), np.where(is_kept, problem.pair_machine, NONE))


def with_sizes(problem: Problem, size: Ints) -> Problem:
    """The problem with these sizes, on machines that are equally fast and start empty."""
    machines = problem.machines
    return problem._replace(size=size, pair_extra=ints(0), pace=ints(machines, 1), offset=ints(machines))


def pairs_of_sets(problem: Problem, sets: Ints) -> tuple[Ints, Ints]:
    """The pairs of these sets, end to end, and for each pair its position in `sets`."""
    length = problem.set_start[sets + 1] - problem.set_start[sets]
    return spans(problem.set_start[sets], length), np.repeat(np.arange(len(sets)), length)


def _with_sets(problem: Problem, sets: Ints, machine_of_pair: Ints) -> Problem:
    """The jobs and machines of `problem` are the new ones, and its pairs still the old ones."""
    pairs, owner = pairs_of_sets(problem, sets)
    is_kept = machine_of_pair[pairs] != NONE
    pairs, owner = pairs[is_kept], owner[is_kept]
    fields = pair_fields(np.bincount(owner, minlength=len(sets)), machine_of_pair[pairs], problem.machines)
    if problem.has_sizes_by_machine and len(pairs):
        least = np.minimum.reduceat(problem.pair_extra[pairs], fields["set_start"][:-1])
        extra = problem.pair_extra[pairs] - least[owner]
        fields |= {
            "size": problem.size + least[problem.set_of_job],
            "pair_extra": extra if extra.any() else ints(0),
        }
    return problem._replace(**fields)  # type: ignore[arg-type]


def _rules_of(problem: Problem, jobs: Ints, machines: Ints) -> Rules:
    if not problem.has_rules:
        return no_rules()
    rules = problem.rules
    length = rules.job_start[jobs + 1] - rules.job_start[jobs]
    entry_group = rules.job_groups[spans(rules.job_start[jobs], length)]
    return make_rules(
        rules.max_jobs[machines], len(jobs), np.repeat(np.arange(len(jobs)), length), entry_group
    )
