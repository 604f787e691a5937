"""The exact checker. It shares no code with the solver, and no float decides anything in it."""

from tightspan.checker.budget import TooCostly
from tightspan.checker.claims import verify
from tightspan.checker.proof import proven_bound
from tightspan.checker.rules import check_rules
from tightspan.checker.schedule import check_schedule, machine_of_each_job

__all__ = ["TooCostly", "check_rules", "check_schedule", "machine_of_each_job", "proven_bound", "verify"]
