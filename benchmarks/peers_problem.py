"""What a peer's process is given and what it answers. It imports no Tightspan."""

import json
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

Numbers = Sequence[int]
Amounts = Sequence[Numbers]
"""By job: a number for each of its eligible machines."""

TIME, COST, MACHINE = "time", "cost", "machine"


class Problem(NamedTuple):
    """An instance in whole numbers, with the speeds and the pins applied."""

    objective: str
    eligible: Sequence[Numbers]
    amounts: Mapping[str, Amounts]
    """What jobs add to their machines: TIME, and COST and others where they matter."""
    starting_loads: Numbers
    limits: Sequence[tuple[str, bool, Sequence[int | None]]]
    """The name of some amounts, whether this is a minimum, and the limit on each machine's total of them."""
    max_cost: int | None
    together: Sequence[Numbers]
    places: Mapping[str, Numbers]
    """For MACHINE and each label, the number of the place in which each machine stands."""
    spread: Sequence[tuple[Numbers, str, int]]
    """Some jobs, a key of `places`, and how many of them one place may hold."""
    current: Numbers = ()
    """Each job's machine now, if every job has one on which it may stay."""
    start: Numbers = ()
    """Each job's machine in the greedy plan."""
    start_value: int | None = None
    """None if that plan breaks a rule."""
    lower: int = 0
    upper: int = 0
    """The objective's best value lies between these two."""


class Answer(NamedTuple):
    """A peer's plans, its bound if it has one, and the time that it took after the model was built."""

    plans: Sequence[Numbers]
    bound: float | None
    seconds: float
    version: str


def answer(peer: Callable[[Problem, float, int, int], Answer]) -> None:
    """The command line ends with the seconds, the threads and the seed. Stdin holds the problem."""
    seconds, threads, seed = sys.argv[-3:]
    found = peer(Problem(**json.load(sys.stdin)), float(seconds), int(threads), int(seed))
    print("\n" + json.dumps(found._asdict()))
