"""A progress bar on stderr. It shows only on a terminal, and is gone when the work ends."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from tightspan.cli.output import is_terminal
from tightspan.text import printable


class Update(Protocol):
    """The function through which work tells its bar how far it has come."""

    def __call__(self, completed: float, total: float | None = None, detail: str = "") -> None:
        """Move the bar. A `total` of None keeps the last one."""


@contextmanager
def progress_bar(label: str, total: float | None = None, *, timed: bool = False) -> Iterator[Update]:
    """Show a bar while the block runs. Without a total, it pulses. A `timed` bar counts seconds itself."""
    if not is_terminal(sys.stderr):
        yield lambda completed, total=None, detail="": None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, Task, TextColumn, TimeElapsedColumn
    from rich.progress_bar import ProgressBar

    class TimeBar(BarColumn):
        def render(self, task: Task) -> ProgressBar:
            return ProgressBar(task.total, task.elapsed or 0, self.bar_width)

    with Progress(
        TextColumn("{task.description}", markup=False),
        (TimeBar if timed else BarColumn)(bar_width=20),
        TimeElapsedColumn(),
        TextColumn("{task.fields[detail]}", markup=False),
        console=Console(stderr=True, markup=False, emoji=False, highlight=False),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
    ) as bar:
        task = bar.add_task(printable(label), total=total, detail="")
        yield lambda completed, total=None, detail="": bar.update(
            task, completed=completed, total=total, detail=printable(detail)
        )
