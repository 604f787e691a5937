"""The user's own rows, kept so that a plan can be written beside them."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class SourceRows:
    """The table that an instance was read from.

    Attributes:
        header: The name of every column, the ignored ones too.
        rows: The data rows, each as long as the header. A cell is text, an int, a float, or None if it is
            empty. A workbook's booleans, dates and times keep their types.
        jobs_of_row: For each row, the ids of the jobs that it stands for. A row with a count has several, the
            rows of a table of pairs share theirs, and a row of totals or one that `--only` dropped has none.
        job_column: The position of the column of job ids, if there is one.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    jobs_of_row: Sequence[Sequence[str]]
    job_column: int | None
