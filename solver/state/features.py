"""What a problem has beyond the paper's model. A stage runs only where it supports all of that."""

from enum import Flag, auto

import numpy as np

from tightspan.solver.state.problem import COST, FEASIBILITY, MAX_MIN, UNLIMITED, Problem


class Feature(Flag):
    """No name stands for all of these, so that no stage gets a new one by default."""

    SIZES_BY_MACHINE = auto()
    SPEEDS = auto()
    APART = auto()
    JOB_CAPS = auto()
    """Dimension 0 can bind."""
    RESOURCES = auto()
    """There are further dimensions."""
    MAX_LOAD = auto()
    SIDE_ROWS = auto()
    BUDGET = auto()
    COST = auto()
    """This and the next two are the objectives other than the makespan."""
    MAX_MIN = auto()
    FEASIBILITY = auto()


RULES = (
    Feature.APART
    | Feature.JOB_CAPS
    | Feature.RESOURCES
    | Feature.MAX_LOAD
    | Feature.SIDE_ROWS
    | Feature.BUDGET
)
"""The features that forbid some schedules."""


def features_of(problem: Problem) -> Feature:
    """Starting loads and together groups are none, since they reduce to the paper's model."""
    rules = problem.rules
    is_present = {
        Feature.SIZES_BY_MACHINE: problem.has_sizes_by_machine,
        Feature.SPEEDS: problem.machines and np.ptp(problem.pace),
        Feature.APART: len(rules.job_groups),
        Feature.JOB_CAPS: problem.has_rules and rules.capacity[:, 0].min() < problem.members.sum(),
        Feature.RESOURCES: rules.capacity.shape[1] > 1,
        Feature.MAX_LOAD: len(problem.max_size),
        Feature.SIDE_ROWS: problem.has_side_rows,
        Feature.BUDGET: problem.costs.most != UNLIMITED,
        Feature.COST: problem.objective == COST,
        Feature.MAX_MIN: problem.objective == MAX_MIN,
        Feature.FEASIBILITY: problem.objective == FEASIBILITY,
    }
    return Feature(sum(feature.value for feature, present in is_present.items() if present))
