"""How much work a check may do. Work is counted and not timed, so every computer gives the same verdict."""

from collections.abc import Callable
from enum import IntEnum
from fractions import Fraction

from tightspan.certificate import Certificate, CostCertificate, Leaf
from tightspan.errors import VerificationError
from tightspan.model import Columns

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
    NODE_DIMENSION = 12
    """What each further dimension adds to a node."""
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
        instance: Columns,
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


def _instance_entries(instance: Columns) -> int:
    """What a file has to spell out. A mere count of machines is short to write, so it earns nothing."""
    listed = sum(map(len, instance.machine_sets))
    if len(instance.machines) in map(len, instance.machine_sets):
        listed -= len(instance.machines)
    sizes = sum(map(len, filter(None, instance.units_by_machine)))
    costs = sum(len(costs.values) for costs in instance.costs if costs)
    members = sum(map(len, (*instance.together, *instance.apart, *(rule.jobs for rule in instance.spread))))
    jobs = len(instance.job_ids) * (1 + len(instance.resources))
    return (
        jobs + listed + sizes + costs + members + ENTRIES_PER_DESCRIBED_MACHINE * described_machines(instance)
    )


def described_machines(instance: Columns) -> int:
    """How many machines need arithmetic on fractions of their own."""
    return max(len(instance.speeds), len(instance.starting_loads), len(instance.max_loads))


def entries_of(certificate: Certificate | CostCertificate) -> int:
    """The size of a certificate: its nodes, and the entries of their duals."""
    leaves = [node for node in certificate.proof if isinstance(node, Leaf)]
    duals = [duals for leaf in leaves for duals in (leaf.z, leaf.y, leaf.min_jobs, *leaf.spread.values())]
    return len(certificate.proof) + sum(map(len, duals))
