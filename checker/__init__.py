"""The exact checker. It shares no code with the solver, and no float decides anything in it."""

from tightspan.checker.claims import verify
from tightspan.checker.proof import proven_bound

__all__ = ["proven_bound", "verify"]
