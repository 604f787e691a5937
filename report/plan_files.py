"""The files in which a result is taken away, as streams of bytes."""

from collections.abc import Iterator
from functools import partial
from typing import Literal

from tightspan.errors import ConflictError
from tightspan.report.export import spooled, table_chunks
from tightspan.report.subject import Subject

PlanFormat = Literal["json", "csv", "xlsx", "html", "sheets", "sheets-xlsx"]
"""The result; each job's machine; a workbook; the report; and a page or a worksheet for each machine."""

FILE_ENDINGS: dict[PlanFormat, str] = {
    "json": "json",
    "csv": "csv",
    "xlsx": "xlsx",
    "html": "html",
    "sheets": "html",
    "sheets-xlsx": "xlsx",
}


def plan_chunks(subject: Subject, kind: PlanFormat) -> Iterator[bytes]:
    """The bytes of the file. Only "json" and "html" do without a schedule, and a lack is raised at once."""
    result = subject.result
    if kind == "html":
        from tightspan.report.pages.page import subject_page

        return iter([subject_page(subject).encode()])
    if kind == "json" and result:
        return iter([f"{result.to_json()}\n".encode()])
    if result is None or result.assignment is None:
        raise ConflictError(
            f"{subject.instance.name!r} has no schedule, so there is no plan to save", code="no_plan"
        )
    if kind == "csv":
        rows = ({"job": job, "machine": machine} for job, machine in result.assignment.items())
        return table_chunks(("job", "machine"), rows, "csv")
    if kind == "sheets":
        from tightspan.report.pages.page import machine_sheets_page

        return iter([machine_sheets_page(subject).encode()])
    from tightspan.report import workbook

    workbook.require_fits(subject.instance, subject.source)
    return spooled(partial(workbook.write_plan if kind == "xlsx" else workbook.write_machine_sheets, subject))
