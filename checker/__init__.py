"""The exact checker. It shares no code with the solver, and no float decides anything in it."""

from tightspan.checker.budget import TooCostly
from tightspan.checker.claims import verify
from tightspan.checker.estimate import sharpest_case
from tightspan.checker.proof import proven_bound, proven_cost_bound, proven_upper_bound
from tightspan.checker.rules import check_rules
from tightspan.checker.schedule import check_assignment, check_schedule, machine_of_each_job, rules_out_all

__all__ = [
    "TooCostly",
    "check_assignment",
    "check_rules",
    "check_schedule",
    "machine_of_each_job",
    "proven_bound",
    "proven_cost_bound",
    "proven_upper_bound",
    "rules_out_all",
    "sharpest_case",
    "verify",
]
