"""Reading instances, results and schedules from files. See docs/formats.md."""

from tightspan.formats.files import read, read_all, read_assignment, read_one, read_result
from tightspan.formats.options import ReadOptions
from tightspan.formats.problems import InputWarning

__all__ = ["InputWarning", "ReadOptions", "read", "read_all", "read_assignment", "read_one", "read_result"]
