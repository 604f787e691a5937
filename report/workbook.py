"""A plan as a workbook: the sheets Plan, Loads with its chart, Changes if a plan was kept, and Summary."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path

from openpyxl import Workbook
from openpyxl.chart import BarChart, LineChart, Reference
from openpyxl.chart.axis import ChartLines
from openpyxl.chart.legend import Legend
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.title import title_maker
from openpyxl.drawing.line import LineProperties
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from tightspan.errors import InputError
from tightspan.exact import Number
from tightspan.formats.rows import SourceRows
from tightspan.instance import Instance
from tightspan.report import changes, facts, sheets
from tightspan.report.explain.reasons import explain
from tightspan.report.plan_rows import RESERVED, PlanRow, count_rows, instance_rows, plan_rows
from tightspan.report.schedule import by_machine, machine_columns, time_taken
from tightspan.report.sheets import Sheet, Style, Styled
from tightspan.result import Result

MOST_CHARTED = 40  # machines

BLUE, GREY, RED, FAINT = "3569AD", "B4BBC5", "C0263C", "E1E5EA"
MACHINE = Style(fill=PatternFill("solid", "E6EFFA"))
CHANGED_MACHINE = Style(fill=PatternFill("solid", "D5EFDD"))
UNUSED = Style(font=Font(name="Calibri", size=11, color="8A94A2"))
LEFT = Style(alignment=Alignment(horizontal="left"))


def require_fits(instance: Instance, source: SourceRows | None, path: Path) -> None:
    """Raise InputError if a sheet cannot hold the plan. This needs no result, so it can precede the solve."""
    added_columns = len(RESERVED) + 2  # with the time on the machine, and the change
    for noun, count, most in (
        ("rows", count_rows(instance, source), sheets.MOST_ROWS),
        ("columns", added_columns + (len(source.header) if source else 0), sheets.MOST_COLUMNS),
    ):
        if count > most:
            raise InputError(
                f"cannot write {path}: the plan has {count:,} {noun}, and a sheet holds {most:,}; "
                "end the name in .csv or .json"
            )


def write_workbook(
    instance: Instance,
    result: Result,
    path: Path,
    target: Number | None = None,
    source: SourceRows | None = None,
) -> None:
    """Write the result's schedule beside the `source` rows, or else beside the instance's own columns."""
    if result.assignment is None or result.makespan is None:
        raise InputError(f"there is no schedule, so {path} was not written")
    require_fits(instance, source, path)
    with sheets.new_workbook(path) as book:
        _add_plan(book, instance, result, result.assignment, source or instance_rows(instance))
        _add_loads(book, instance, result, result.makespan)
        if result.changes is not None:
            sheets.add_table(book, "Changes", changes.HEADINGS, changes.change_rows(result.changes))
        _add_summary(book, instance, result, target)


def _add_plan(
    book: Workbook, instance: Instance, result: Result, assignment: Mapping[str, str], source: SourceRows
) -> None:
    headings, rows = plan_rows(instance, assignment, source)
    added: dict[str, Mapping[str, object]] = {}
    if instance.units_by_machine or instance.speeds:
        added["time on this machine"] = {
            instance.job_ids[job]: float(time_taken(instance, [job], plan.number))
            for plan in by_machine(instance, result)
            for job in plan.jobs
        }
    changed = {change.job: changes.describe_change(change) for change in result.changes or ()}
    if changed:
        added["change"] = changed

    def cells_of(row: PlanRow) -> list[object]:
        if row.job is None:
            return [None, None, *(Styled(cell, UNUSED) for cell in row.cells), *[None] * len(added)]
        machine = Styled(assignment[row.job], CHANGED_MACHINE if row.job in changed else MACHINE)
        return [row.job_cell, machine, *row.cells, *(column.get(row.job) for column in added.values())]

    sheets.add_table(book, "Plan", [*RESERVED, *headings, *added], map(cells_of, rows))


def _add_loads(book: Workbook, instance: Instance, result: Result, makespan: Number) -> None:
    plans = by_machine(instance, result)
    columns: dict[str, Sequence[Number | None]] = {"jobs": [len(plan.jobs) for plan in plans]}
    for title, column in machine_columns(instance).items():
        columns[title] = [column[plan.number] for plan in plans]
    if instance.starting_loads:
        columns["time on jobs"] = [plan.load - instance.starting_load(plan.number) for plan in plans]
    columns["load"] = [plan.load for plan in plans]
    columns["time to spare"] = [makespan - plan.load for plan in plans]
    columns["lower bound"] = [result.lower_bound] * len(plans)
    # As floats, since a long exact number would go in as text, which a chart cannot draw.
    numbers = ([None if value is None else float(value) for value in column] for column in columns.values())
    headings = ["machine", *columns]
    sheet = sheets.add_table(
        book, "Loads", headings, zip((plan.name for plan in plans), *numbers, strict=True)
    )
    sheet.add_chart(_loads_chart(sheet, headings, len(plans)), f"{get_column_letter(len(headings) + 2)}2")


def _loads_chart(sheet: Sheet, headings: list[str], machines: int) -> BarChart:
    """A column for each of the busiest machines, and a line at the lower bound."""
    charted = min(machines, MOST_CHARTED)
    bars, bound = BarChart(grouping="stacked", overlap=100, gapWidth=50), LineChart()

    def draw(chart: BarChart | LineChart, heading: str, look: GraphicalProperties) -> None:
        chart.add_data(
            Reference(sheet, headings.index(heading) + 1, 1, None, charted + 1), titles_from_data=True
        )
        chart.set_categories(Reference(sheet, 1, 2, None, charted + 1))
        chart.ser[-1].graphicalProperties = look

    parts = {"starts at": GREY, "time on jobs": BLUE} if "starts at" in headings else {"load": BLUE}
    for heading, colour in parts.items():
        draw(bars, heading, GraphicalProperties(solidFill=colour))
    draw(bound, "lower bound", GraphicalProperties(ln=LineProperties(solidFill=RED, w=22_000)))
    title = title_maker("Load by machine" if charted == machines else f"The {charted} busiest machines")
    title.overlay = bars.roundedCorners = bars.x_axis.delete = bars.y_axis.delete = False
    bars.title, bars.legend = title, Legend(legendPos="b", overlay=False)
    bars.y_axis.scaling.min = 0
    bars.y_axis.majorGridlines = ChartLines(GraphicalProperties(ln=LineProperties(solidFill=FAINT)))
    bars.width, bars.height = max(16, 2 * charted // 3), 10  # centimetres
    bars += bound
    return bars


def _add_summary(book: Workbook, instance: Instance, result: Result, target: Number | None) -> None:
    """A long text takes several rows, since not every program makes a wrapped cell's row high enough."""
    why, verdict = facts.paragraphs(result, explain(instance, result.certificate))
    lines = [*facts.outcome(result, target), *facts.conditions(instance, result, target)]
    numbers = {
        "makespan": Styled(float(result.makespan or 0), LEFT),
        "lower bound": Styled(float(result.lower_bound), LEFT),
        "gap": Styled(result.gap, Style(alignment=LEFT.alignment, number_format="0.00%")),
    }
    rows = [
        (None if at else label, numbers.get(label, line))
        for label, text in (*lines, ("why", why), ("verdict", verdict))
        for at, line in enumerate(textwrap.wrap(text, sheets.WIDEST, break_on_hyphens=False))
    ]
    sheets.add_table(book, "Summary", [instance.name, facts.dimensions(instance)], rows, filtered=False)
