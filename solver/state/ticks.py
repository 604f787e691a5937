"""What each piece of work costs, in ticks of about a nanosecond. They were fitted to measured times.

Stages are charged by this table and not by the clock, so that a solve can repeat exactly.
"""

from tightspan.solver.state.problem import Problem

SLICE = 20_000_000
"""A kernel returns after about this many, so that the limits are watched."""
KERNEL_CALL = 15_000
TURN = 10_000
"""The portfolio's choice of the next stage."""

# Making and checking.
SUBPROBLEM, SUBPROBLEM_PAIR = 250_000, 60
SCHEDULE, SCHEDULE_JOB = 100_000, 60
COSTLY_CHECK = 1_000_000_000

# The paper's local search.
SEARCH_PASS, SEARCH_MOVE, SEARCH_MACHINE, SEARCH_JOB = 50, 100, 10, 3

# Cheap bounds.
FLOW_PAIR = 12
PRICE_PAIR = 6

# The descent.
SWEEP_MACHINE = 1
VISIT = 50
CHAIN_JOB, CHAIN_LINK, CHAIN_MACHINE, CHAIN_CANDIDATE, CHAIN_QUEUED = 70, 4, 25, 7, 15
RULE_CANDIDATE = 8
REPACK_JOB, REPACK_SUBSET = 15, 4

# Belief propagation.
BELIEF_PAIR, BELIEF_ROW, BELIEF_CELLS_PER_TICK = 70, 30, 4

# The beam search.
ORDERED_MACHINE = 500
GUIDE_PASS, GUIDE_PAIR, GUIDE_PAIR_OF_PAIRS, GUIDE_CELL = 25_000, 10, 10, 10
BEAM_MACHINE, BEAM_STATE, BEAM_CHOICE = 90_000, 300, 150
BEAM_PAIR, BEAM_LATER_PAIR, BEAM_ITEM, BEAM_SUBSET = 12, 6, 70, 19

# The configuration-LP.
MODEL, MODEL_ITEM = 700_000, 150
PRICING_ITEM = 60
KNAPSACK_NODE, KNAPSACK_ROW, KNAPSACK_CELLS_PER_TICK = 7, 20, 3
PIVOT_ROW, PIVOT_CELLS_PER_TICK = 8, 5
POOL_ENTRY, CANDIDATE = 2, 50
CVXPY_COLUMNS, CVXPY_SOLVE, CVXPY_ENTRY, CVXPY_ENTRY_ROW = 1_000_000, 10_000_000, 4_000, 6
DIVE_STEP, DIVE_MACHINE = 60_000, 500
NODE, LEAF = 60_000, 100_000

# Other searches.
NEIGHBOURHOOD_MACHINE = 40_000
EXCHANGE = 15
SUBSET, SUBSET_LOOKUP = 40, 30
COVER_NODE, COVER_STEP = 20, 1
ENUMERATED_NODE = 10_000
MILP, MILP_NODE = 20_000_000, 1_000_000


def measuring(problem: Problem) -> int:
    """Finding a schedule's value, and whether it keeps the rules."""
    extra = 50 * problem.jobs + 3 * len(problem.pair_set) if problem.has_sizes_by_machine else 0
    entries = len(problem.rules.job_groups) + len(problem.side.entry_row)
    if len(problem.costs.by_pair) or (len(problem.max_size) and problem.has_sizes_by_machine):
        extra += 50 * problem.jobs + 3 * len(problem.pair_set)
    return (
        10_000
        + 4 * problem.jobs
        + 5 * problem.machines
        + extra
        + 60 * entries
        + 4 * problem.rules.demand[:, 1:].size
    )


def cache_misses(problem: Problem) -> float:
    """How many times longer a local search's steps take as its arrays outgrow the processor's caches."""
    steps = (5_000, 0.5), (50_000, 1.5), (1_000_000, 1.5)
    return 1 + sum(more * min(problem.jobs / jobs, 1) for jobs, more in steps)


def making_a_subproblem(problem: Problem) -> int:
    """Making this problem from a larger one."""
    return SUBPROBLEM + SUBPROBLEM_PAIR * len(problem.pair_set)


def pass_over_pairs(problem: Problem) -> int:
    """One step of the search for the beam's guide."""
    return GUIDE_PASS + GUIDE_PAIR * len(problem.pair_set)


def checking_a_leaf(problem: Problem) -> int:
    """Naming a leaf of a proof, and checking it exactly."""
    return 3_000 * (problem.jobs + problem.machines)
