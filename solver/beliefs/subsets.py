"""A constraint's messages from every subset of its likely jobs, which needs no rounding of their sizes.

Each job doubles the list of subsets. The fit of each is then folded back, one job at a time.
"""

import math

from tightspan.solver.beliefs.state import (
    MAX_ODDS,
    NEGLIGIBLE,
    Beliefs,
    Graph,
    bounded_exp,
    send,
)
from tightspan.solver.runtime.jit import Floats, helper, inexact_helper

MOST_LIKELY = 12
MAX_POWER = 600.0
"""The tilt is taken out of the chances, and past this power of e they would underflow."""
SUBSET_CELLS = 3
"""A subset takes as long as this many cells of a table."""
STRONGEST_REFUSAL = 40.0
"""Beyond what the tilt gives. A job that every machine refuses must still choose one."""


@inexact_helper
def answer_by_subsets(graph: Graph, beliefs: Beliefs, constraint: int, likely: int) -> None:
    """Send the messages of a maximum. The first places of `beliefs.entry` list its likely entries."""
    begin, tilt, bend = graph.start[constraint], beliefs.tilt[constraint], graph.bend[constraint]
    load, chance, fit = beliefs.subset_load, beliefs.subset_chance, beliefs.subset_fit
    load[0], chance[1] = -graph.limit[constraint], 1.0
    for job in range(likely):
        count, entry = 1 << job, beliefs.entry[job]
        odds = max(beliefs.odds[entry - begin], 1 / MAX_ODDS) * bounded_exp(-tilt * graph.size[entry])
        beliefs.odds[entry - begin] = odds
        _double(load, chance, count, graph.size[entry], odds)
    count = 1 << likely
    without = _weigh(fit[:count], load, chance[count:], 0.0, bend)
    for entry in range(begin, graph.start[constraint + 1]):
        if not beliefs.chance[entry - begin] > NEGLIGIBLE:
            with_it = _weigh(fit[count : 2 * count], load, chance[count:], float(graph.size[entry]), bend)
            send(graph, beliefs, entry, _message(with_it, without, tilt * graph.size[entry]))
    for job in range(likely - 1, -1, -1):
        count, entry = 1 << job, beliefs.entry[job]
        with_it, without = _fold(fit[:count], fit[count:], chance[count:], beliefs.odds[entry - begin])
        send(graph, beliefs, entry, _message(with_it, without, tilt * graph.size[entry]))


@helper
def _message(with_it: float, without: float, tilted_by: float) -> float:
    return max(math.log((with_it + 1e-300) / (without + 1e-300)), -STRONGEST_REFUSAL - tilted_by)


@inexact_helper
def _double(load: Floats, chance: Floats, count: int, size: float, odds: float) -> None:
    """`odds` are against the job's coming."""
    comes, longer, before = 1 / (1 + odds), load[count:], chance[count:]
    without, with_it = chance[2 * count :], chance[3 * count :]
    for subset in range(count):
        longer[subset] = load[subset] + size
        without[subset], with_it[subset] = before[subset] * odds * comes, before[subset] * comes


@inexact_helper
def _weigh(fit: Floats, load: Floats, chance: Floats, extra: float, bend: float) -> float:
    """Set how well each subset fits with this extra load, and return the mean.

    (1 - y / 16)^16 stands in for exp(-y). It is far quicker, and reaches 0.
    """
    total = 0.0
    for subset in range(len(fit)):
        excess = max(load[subset] + extra, 0.0)
        fit[subset] = value = max(1 - excess * excess * (bend / 32), 0.0) ** 16
        total += chance[subset] * value
    return total


@inexact_helper
def _fold(stays: Floats, comes: Floats, chance: Floats, odds: float) -> tuple[float, float]:
    """How well the earlier jobs fit with the job and without; and in `stays`, their fit before the job."""
    likely, with_it, without = 1 / (1 + odds), 0.0, 0.0
    for subset in range(len(stays)):
        with_it, without = with_it + chance[subset] * comes[subset], without + chance[subset] * stays[subset]
        stays[subset] = (odds * stays[subset] + comes[subset]) * likely
    return with_it, without
