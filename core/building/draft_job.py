"""A job as a reader found it, before it is checked against the other jobs and the machines."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

from tightspan.parsing.numbers import Ratio
from tightspan.parsing.problems import BadValueError, Problems, show

NO_SIZE: Ratio = (0, 1)
"""Stands in for a size whose fault is already reported."""


@dataclass(slots=True)
class DraftJob:
    """One job of an input. Its sizes are as the input wrote them, until `make_exact` turns them into ratios.

    Attributes:
        position: Its line, row or entry, for messages.
        id: Its name.
        size: Its one size. None means that the input gives none, or gives `sizes`.
        machines: Where a job with one size may run. None means anywhere. Jobs may share a tuple, which is
            then read only once.
        sizes: Its size on each machine that it may run on.
        details: Its values of `JOB_FIELDS`, such as {"needs": {"disk": 120}, "pin": "A"}, not yet checked.
    """

    position: int
    id: str
    size: Any = None
    machines: Sequence[str] | None = None
    sizes: dict[str, Any] | None = None
    details: dict[str, Any] | None = None

    @property
    def all_sizes(self) -> Collection[Any]:
        """Its one size, or its size on each machine."""
        return (self.size,) if self.sizes is None else self.sizes.values()

    def fault(self, problems: Problems, message: str, field: str = "", code: str = "invalid_job") -> None:
        """Report a problem of this job. The message is a predicate, such as "has no size"."""
        problems.add(f"job {show(self.id)} {message}", problems.place(self.position, field), code)

    def make_exact(self, to_exact: Callable[[Any], Ratio | None], problems: Problems) -> None:
        """Convert its sizes. `to_exact` raises BadValueError for a value that is no size."""
        if self.sizes is None:
            self.size = self._exact(self.size, to_exact, problems)
        else:
            self.sizes = {name: self._exact(size, to_exact, problems) for name, size in self.sizes.items()}

    def _exact(
        self, value: object, to_exact: Callable[[Any], Ratio | None], problems: Problems
    ) -> Ratio | None:
        try:
            return to_exact(value)
        except BadValueError as reason:
            if value is None or (isinstance(value, str) and not value):
                self.fault(problems, "has no size; give it one, or remove the job", "size", "missing_size")
            elif isinstance(value, dict | list):
                self.fault(
                    problems,
                    'has several sizes; give one, or give "sizes" by machine',
                    "size",
                    "invalid_value",
                )
            else:
                self.fault(problems, f"has the size {show(value)}, which {reason}", "size", "invalid_value")
            return NO_SIZE
