"""The arrays of belief propagation, and how a message changes them."""

import math
from typing import NamedTuple

from tightspan.solver.runtime.jit import Flags, Floats, Ints, Singles, helper

MAX_ODDS = 1e10
NEGLIGIBLE = 2e-4
"""A job that is less likely than this to come is left out of a constraint's load."""


class Graph(NamedTuple):
    """An entry is a pair in a constraint, listed by constraint. Sizes are in cells of that one's table."""

    start: Ints
    job: Ints
    pair: Ints
    size: Singles
    cells: Ints
    """The size, rounded."""
    # By constraint.
    limit: Ints
    is_minimum: Flags
    width: Ints
    """Of its table."""
    stiffness: Floats
    """Missing the limit by k cells costs stiffness x k x (k + 1) / 2 in log-likelihood."""
    bend: Floats
    """The same without rounding: missing it by x cells costs bend x x^2 / 2. At 0, only the table is used."""
    max_tilt: Floats
    # As in the problem.
    job_start: Ints
    pair_machine: Ints


class Beliefs(NamedTuple):
    """A job's belief in one of its pairs is in proportion to exp(field)."""

    message: Singles
    tilt: Singles
    """By constraint. That of a minimum is below 0."""
    field: Singles
    """By pair: its bias and its messages, added up."""
    bias: Singles
    weight: Floats
    """By pair: exp(field - the job's `top`)."""
    top: Floats
    # By job of the constraint at hand.
    entry: Ints
    odds: Floats
    chance: Floats
    load_before: Singles
    """Row k: the distribution of the load that the first k jobs bring, after as many zeros."""
    fit_after: Singles
    """Two rows: given a load, how likely the later jobs are to fit; then as many zeros."""
    subset_load: Floats
    """By subset of the likely jobs: its load, less the limit."""
    subset_chance: Floats
    """From place 2^k on: how likely each subset of the first k jobs is."""
    subset_fit: Floats


@helper
def send(graph: Graph, beliefs: Beliefs, entry: int, message: float) -> None:
    """Replace the entry's message, and update its pair's field and weight."""
    change, pair = message - beliefs.message[entry], graph.pair[entry]
    beliefs.message[entry] += change
    beliefs.field[pair] += change
    beliefs.weight[pair] = bounded_exp(beliefs.field[pair] - beliefs.top[graph.job[entry]])


@helper
def bounded_exp(power: float) -> float:
    """One that neither overflows nor reaches 0."""
    return math.exp(min(max(power, -200.0), 200.0))
