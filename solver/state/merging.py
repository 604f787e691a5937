"""The old home of these names."""

from tightspan.solver.state.rules import UnplaceableJobError
from tightspan.solver.state.translation import merged_job_of

__all__ = ["UnplaceableJobError", "merged_job_of"]
