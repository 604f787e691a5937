"""How much work a check may do. Work is counted and not timed, so every computer gives the same verdict."""

from collections.abc import Callable
from enum import IntEnum
from fractions import Fraction

from tightspan.certificate import Certificate, Leaf
from tightspan.errors import VerificationError
from tightspan.instance import Instance

BASE_STEPS = 4_000_000_000
STEPS_PER_INSTANCE_ENTRY = 10_000
STEPS_PER_CLAIM_ENTRY = 50_000
ENTRIES_PER_DESCRIBED_MACHINE = 10


class Cost(IntEnum):
    """The steps that each piece of work is charged, on 64-bit integers. A step takes about a nanosecond."""

    CELL = 1
    """One element of a pass over an array, such as a cell of a table."""
    SET = 30
    """One set in a list that is merged with another."""
    ELEMENT = 60
    """One element of an array that is built, sorted and searched."""
    NODE = 100
    """One node of the branch and bound."""
    OBJECT = 1_500
    """One turn of a loop in Python."""
    ROW = 3_000
    """One item of a table, apart from its cells."""
    FRACTION = 8_000
    """One formula on exact fractions."""
    ROUND = 80_000
    """A few dozen calls of NumPy, apart from their elements."""


class TooCostly(VerificationError):
    """The check gave up, so the claim is not accepted, though it may be true."""


class CheckBudget:
    """The steps that are left for a check.

    It starts with `share` x (BASE_STEPS + the instance's allowance) + the claim's own allowance. No
    choice of method depends on what is left, so a certificate costs the same under any budget.
    """

    def __init__(
        self,
        instance: Instance,
        claim_entries: int,
        share: float = 1,
        pulse: Callable[[], None] = lambda: None,
    ) -> None:
        shared = BASE_STEPS + STEPS_PER_INSTANCE_ENTRY * _instance_entries(instance)
        self.steps = int(shared * Fraction(share)) + STEPS_PER_CLAIM_ENTRY * claim_entries
        self.pulse = pulse

    def spend(self, steps: int) -> None:
        """Pay for work that is about to be done. Raises TooCostly if the budget does not cover it."""
        self.pulse()
        self.steps -= int(steps)
        if self.steps < 0:
            raise TooCostly(
                "it needs more work than a claim of this size is allowed; "
                "give the certificate a coarser grid, or raise the effort, as with `verify --effort 10`"
            )


def _instance_entries(instance: Instance) -> int:
    """What a file has to spell out. A mere count of machines is short to write, so it earns nothing."""
    listed = sum(map(len, instance.machine_sets))
    if len(instance.machines) in map(len, instance.machine_sets):
        listed -= len(instance.machines)
    sizes = sum(map(len, filter(None, instance.units_by_machine)))
    members = sum(map(len, instance.together)) + sum(map(len, instance.apart))
    described = max(len(instance.speeds), len(instance.starting_loads))
    return len(instance.job_ids) + listed + sizes + members + ENTRIES_PER_DESCRIBED_MACHINE * described


def entries_of(certificate: Certificate) -> int:
    """The size of a certificate: its nodes, and the entries of their z and y."""
    return sum(1 + len(node.z) + len(node.y) if isinstance(node, Leaf) else 1 for node in certificate.proof)
