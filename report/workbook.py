"""A plan as a workbook: Plan, Loads with its chart, Costs and Changes if it has any, and Summary."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import IO

from openpyxl.chart import BarChart, LineChart, Reference
from openpyxl.chart.axis import ChartLines
from openpyxl.chart.legend import Legend
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.title import title_maker
from openpyxl.drawing.line import LineProperties
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from tightspan.errors import InputError
from tightspan.exact import Number
from tightspan.formats.rows import SourceRows
from tightspan.instance import Instance
from tightspan.report import changes, facts, sheets
from tightspan.report.costs import cost_shares
from tightspan.report.plan_rows import (
    RESERVED,
    PlanRow,
    added_columns,
    count_rows,
    instance_rows,
    machine_sheets,
    plan_rows,
)
from tightspan.report.schedule import load_bound, machine_columns, resource_use
from tightspan.report.sheets import Book, Style, Styled
from tightspan.report.subject import Subject
from tightspan.result import Result

MOST_CHARTED = 40  # machines

BLUE, GREY, RED, FAINT = "3569AD", "B4BBC5", "C0263C", "E1E5EA"
MACHINE = Style(fill=PatternFill("solid", "E6EFFA"))
CHANGED_MACHINE = Style(fill=PatternFill("solid", "D5EFDD"))
UNUSED = Style(font=Font(name="Calibri", size=11, color="8A94A2"))
LEFT = Style(alignment=Alignment(horizontal="left"))


def require_fits(instance: Instance, source: SourceRows | None) -> None:
    """Raise InputError if a sheet cannot hold the plan. This needs no result, so it can precede the solve."""
    added = len(RESERVED) + 3  # with those of `added_columns`
    for noun, count, most in (
        ("rows", count_rows(instance, source), sheets.MOST_ROWS),
        ("columns", added + (len(source.header) if source else 0), sheets.MOST_COLUMNS),
    ):
        if count > most:
            raise InputError(
                f"the plan has {count:,} {noun}, and a sheet holds {most:,}; end the name in .csv or .json"
            )


def write_plan(subject: Subject, file: IO[bytes]) -> None:
    """Write the schedule beside the user's rows, or else beside the instance's own columns."""
    result = subject.result
    assert result and result.assignment is not None
    with sheets.writing(file, subject.workbook) as book:
        _add_plan(book, subject, result, result.assignment)
        _add_loads(book, subject, result)
        if shares := cost_shares(subject.priced, result.assignment, subject.cost_names):
            book.add_table("Costs", ("jobs that", "jobs", "cost"), shares)
        if result.changes is not None:
            book.add_table("Changes", changes.HEADINGS, changes.change_rows(result.changes))
        _add_summary(book, subject, result)


def write_machine_sheets(subject: Subject, file: IO[bytes]) -> None:
    """Write a sheet for each machine, with its jobs."""
    headings, machines = machine_sheets(subject)
    with sheets.writing(file) as book:
        for plan, rows in machines:
            book.add_table(plan.name, headings, rows)


def _add_plan(book: Book, subject: Subject, result: Result, assignment: Mapping[str, str]) -> None:
    instance, added = subject.instance, added_columns(subject)
    headings, rows = plan_rows(instance, assignment, subject.source or instance_rows(instance))
    jobs = {name: job for job, name in enumerate(instance.job_ids)}
    changed = {change.job for change in result.changes or ()}

    def cells_of(row: PlanRow) -> list[object]:
        if row.job is None:
            return [None, None, *(Styled(cell, UNUSED) for cell in row.cells), *[None] * len(added)]
        machine = assignment[row.job]
        more = [value(jobs[row.job], instance.machine_numbers[machine]) for value in added.values()]
        return [
            row.job_cell,
            Styled(machine, CHANGED_MACHINE if row.job in changed else MACHINE),
            *row.cells,
            *more,
        ]

    book.set_aside("Plan", RESERVED)  # or `--keep` would read the earlier plan
    book.add_table("Plan", [*RESERVED, *headings, *added], map(cells_of, rows))


def _add_loads(book: Book, subject: Subject, result: Result) -> None:
    instance, plans, bound = subject.instance, subject.plans, load_bound(result)
    columns: dict[str, Sequence[Number | None]] = {"jobs": [len(plan.jobs) for plan in plans]}
    for title, column in machine_columns(instance).items():
        columns[title] = [column[plan.number] for plan in plans]
    if instance.starting_loads:
        columns["time on jobs"] = [plan.load - instance.starting_load(plan.number) for plan in plans]
    columns["load"] = [plan.load for plan in plans]
    columns["time to spare"] = [plans[0].load - plan.load for plan in plans]
    if bound:
        columns[bound[0]] = [bound[1]] * len(plans)
    for uses in zip(*(resource_use(instance, plan) for plan in plans), strict=True):
        columns[f"{uses[0].resource} used"] = [use.used for use in uses]
        columns[f"{uses[0].resource} capacity"] = [use.capacity for use in uses]
    if subject.priced.has_costs:
        columns["cost"] = [sum(subject.priced.cost(job, plan.number) for job in plan.jobs) for plan in plans]
    # As floats, since a long exact number would go in as text, which a chart cannot draw.
    numbers = ([None if value is None else float(value) for value in column] for column in columns.values())
    labels = ([values[plan.number] for plan in plans] for values in instance.labels.values())
    headings = ["machine", *columns, *instance.labels]
    sheet = book.add_table(
        "Loads", headings, zip((plan.name for plan in plans), *numbers, *labels, strict=True)
    )
    chart = _loads_chart(sheet, ["machine", *columns], len(plans), bound[0] if bound else None)
    sheet.add_chart(chart, f"{get_column_letter(len(headings) + 2)}2")


def _loads_chart(sheet: Worksheet, headings: list[str], machines: int, bound: str | None) -> BarChart:
    """A column for each of the busiest machines, and a line for the column `bound`."""
    charted = min(machines, MOST_CHARTED)
    bars, line = BarChart(grouping="stacked", overlap=100, gapWidth=50), LineChart()

    def draw(chart: BarChart | LineChart, heading: str, look: GraphicalProperties) -> None:
        chart.add_data(
            Reference(sheet, headings.index(heading) + 1, 1, None, charted + 1), titles_from_data=True
        )
        chart.set_categories(Reference(sheet, 1, 2, None, charted + 1))
        chart.ser[-1].graphicalProperties = look

    parts = {"starts at": GREY, "time on jobs": BLUE} if "starts at" in headings else {"load": BLUE}
    for heading, colour in parts.items():
        draw(bars, heading, GraphicalProperties(solidFill=colour))
    if bound:
        draw(line, bound, GraphicalProperties(ln=LineProperties(solidFill=RED, w=22_000)))
        bars += line
    title = title_maker("Load by machine" if charted == machines else f"The {charted} busiest machines")
    title.overlay = bars.roundedCorners = bars.x_axis.delete = bars.y_axis.delete = False
    bars.title, bars.legend = title, Legend(legendPos="b", overlay=False)
    bars.y_axis.scaling.min = 0
    bars.y_axis.majorGridlines = ChartLines(GraphicalProperties(ln=LineProperties(solidFill=FAINT)))
    bars.width, bars.height = max(16, 2 * charted // 3), 10  # centimetres
    return bars


def _add_summary(book: Book, subject: Subject, result: Result) -> None:
    """A long text takes several rows, since not every program makes a wrapped cell's row high enough."""
    instance, (value, bound) = subject.instance, facts.nouns(result.objective)
    why, verdict = facts.paragraphs(result, subject.explanation)
    lines = [*facts.outcome(result, subject.target), *facts.conditions(instance, result, subject.target)]
    if subject.workbook and not book.is_copy:
        lines.append(("note", "Your workbook's sheets could not be copied. Its rows are on the sheet Plan."))
    figures = {"makespan": result.makespan, "cost": result.cost, value: result.value, bound: result.bound}
    numbers = {label: Styled(float(figure or 0), LEFT) for label, figure in figures.items()}
    numbers["gap"] = Styled(result.gap, Style(alignment=LEFT.alignment, number_format="0.00%"))
    rows = [
        (None if at else label, numbers.get(label, line))
        for label, text in (*lines, ("why", why), ("verdict", verdict))
        for at, line in enumerate(textwrap.wrap(text, sheets.WIDEST, break_on_hyphens=False))
    ]
    book.add_table("Summary", [instance.name, facts.dimensions(instance)], rows, filtered=False)
