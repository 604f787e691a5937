"""What an explanation holds, and the phrases that all its kinds share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.text import brief, counted, listed

Kind = Literal[
    "none", "starting_load", "one_job", "volume", "crowding", "weights", "cases", "rules", "costs", "scarcity"
]

DIGITS = 20


@dataclass(frozen=True, slots=True)
class Explanation:
    """Why no plan is better than a bound, or why there is no plan at all.

    Attributes:
        kind: The argument that `reason` makes. It is "rules" where the rules leave no plan, "costs" for a
            bound on the cost, and "scarcity" for one on the lowest load.
        bound: No plan is better.
        reason: The argument, in words.
        advice: What has to change before any plan can be better. The change alone may not be enough.
        jobs: The bottleneck jobs, largest first. They force the bound even with no other job present.
            For "scarcity", they are all the jobs that `machines` can get.
        machines: The machines that those jobs can run on, or the one whose starting load is the bound. For
            "scarcity", they are those of which one must go short.
        rules: Where the rules leave no plan, each of those that collide, in words.
    """

    kind: Kind
    bound: Number
    reason: str
    advice: str
    jobs: tuple[str, ...]
    machines: tuple[str, ...]
    rules: tuple[str, ...] = ()


def at_least(value: Number) -> str:
    """Rounded down if at all, so that the words never claim more than the proof."""
    return brief(value, DIGITS, "down")


def at_most(value: Number) -> str:
    """Rounded up if at all."""
    return brief(value, DIGITS, "up")


def job_names(instance: Instance, jobs: Sequence[int]) -> tuple[str, ...]:
    """The jobs' ids, largest first."""
    return tuple(instance.job_ids[job] for job in sorted(jobs, key=instance.units.__getitem__, reverse=True))


def subject(instance: Instance, jobs: Sequence[str], machines: Sequence[str]) -> str:
    """Such as "These 3 jobs (a, b and c) can run only on A and B"."""
    if len(jobs) == 1:
        return f"Job {listed(jobs)} can run only on {listed(machines)}"
    count = counted(len(jobs), "job")
    who = f"The {count}" if len(jobs) == len(instance.job_ids) else f"These {count} ({listed(jobs, 5)})"
    if len(machines) == len(instance.machines):
        return f"{who} share {counted(len(machines), 'machine')}"
    if len(machines) <= 6:
        return f"{who} can run only on {listed(machines)}"
    return f"{who} can run only on {len(machines):,} machines ({listed(machines)})"


def either(options: Sequence[str]) -> str:
    """Such as "a, b or c"."""
    return f"{', '.join(options[:-1])} or {options[-1]}" if len(options) > 1 else options[0]
