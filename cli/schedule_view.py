"""A schedule in the terminal: each machine with its load, a bar and its jobs; then the groups and changes."""

import sys
from collections.abc import Sequence
from itertools import accumulate, islice

from tightspan.cli.output import cell_width, is_terminal, paint, say, width, wrap
from tightspan.cli.table import GUTTER, fitted, print_table
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.report import changes
from tightspan.report.explain.reasons import Explanation
from tightspan.report.schedule import (
    MachinePlan,
    Segment,
    by_machine,
    highlights,
    load_bound,
    machine_columns,
    placed_groups,
    resource_use,
    rule_groups,
    stack,
)
from tightspan.result import Result
from tightspan.text import brief, counted, listed, printable

MOST_MACHINES = MOST_CHANGES = 20
MOST_GROUPS = 5
MOST_JOBS = 200
BAR_TITLE = "bound = |"
BAR_CELLS = 24
ROOM_FOR_JOBS = 20  # columns; the bars shrink or go before the list of jobs gets narrower than this
COLOURS = {"start": "bright_black", "job": "blue", "bottleneck": "yellow", "changed": "green"}


def print_schedule(instance: Instance, result: Result, explanation: Explanation, *, full: bool) -> None:
    """Print the schedule, if there is one. A long one is cut short unless `full`."""
    plans = by_machine(instance, result)
    if not plans or result.assignment is None:
        return
    is_max_min = result.objective == "max-min"
    if is_max_min:  # the worst off come first
        plans.reverse()
    shown = plans if full else plans[:MOST_MACHINES]
    every_job = full or sum(len(plan.jobs) for plan in shown) <= MOST_JOBS
    _print_machines(instance, result, explanation, shown, every_job)
    if rest := plans[len(shown) :]:
        loads = f"loads {'from' if is_max_min else 'up to'} {brief(rest[0].load)}"
        say(f"and {counted(len(rest), 'more machine')}, with {loads}")
    groups, changed = len(rule_groups(instance)), changes.change_rows(result.changes or ())
    placed = islice(placed_groups(instance, result.assignment), None if full else MOST_GROUPS)
    rows = [(group.rule, ", ".join(group.jobs), ", ".join(group.machines)) for group in placed]
    _print_part(("group", "jobs", "on"), rows, groups, "group")
    _print_part(changes.HEADINGS, changed if full else changed[:MOST_CHANGES], len(changed), "change")
    if not full and (rest or not every_job or groups > MOST_GROUPS or len(changed) > MOST_CHANGES):
        say("Add --full for the whole schedule.")


def _print_part(titles: Sequence[str], rows: Sequence[Sequence[object]], total: int, noun: str) -> None:
    if rows:
        say()
        print_table(titles, rows)
    if total > len(rows):
        say(f"and {counted(total - len(rows), f'more {noun}')}")


def _print_machines(
    instance: Instance, result: Result, explanation: Explanation, plans: list[MachinePlan], every_job: bool
) -> None:
    title, *leads = _figures(instance, plans)
    cells = min(width() - len(title) - len(GUTTER) - 1 - ROOM_FOR_JOBS, BAR_CELLS)
    bound = load_bound(result)
    top = max(bound[1], *(plan.load for plan in plans)) if bound else 0
    if is_terminal(sys.stdout) and cells >= len(BAR_TITLE) and bound and top > 0:
        kinds = highlights(instance, result, explanation)
        bars = (_bar(stack(instance, plan, kinds, cells // 2), bound[1], top, cells) for plan in plans)
        title += BAR_TITLE.ljust(cells + 1) + GUTTER
        leads = [lead + bar + GUTTER for lead, bar in zip(leads, bars, strict=True)]
    say()
    say(f"{title}jobs", bold=True)
    for plan, lead in zip(plans, leads, strict=True):
        first, *others = _job_lines(instance, plan, width() - len(title), every_job)
        print(lead + first, *(" " * len(title) + line for line in others), sep="\n")


def _figures(instance: Instance, plans: list[MachinePlan]) -> list[str]:
    """The titles, and then each machine's name and numbers, as lines of one width."""
    names = ["machine", *(printable(plan.name) for plan in plans)]
    max_width = min(max(map(cell_width, names)), width() // 4)
    columns = [
        [title, *(brief(values[plan.number]) for plan in plans)]
        for title, values in machine_columns(instance).items()
    ]
    for uses in zip(*(resource_use(instance, plan) for plan in plans), strict=True):
        columns.append([printable(uses[0].resource), *(use.text for use in uses)])
    lines = [fitted(name, max_width) + GUTTER for name in names]
    for texts in (*columns, ["load", *(brief(plan.load) for plan in plans)]):
        max_width = max(map(len, texts))
        lines = [line + text.rjust(max_width) + GUTTER for line, text in zip(lines, texts, strict=True)]
    return lines


def _job_lines(instance: Instance, plan: MachinePlan, max_width: int, every_job: bool) -> list[str]:
    names = [printable(instance.job_ids[job]) for job in plan.jobs]
    if not every_job:
        texts = (listed(names, most) for most in range(12, 1, -1))
        return [
            next((text for text in texts if cell_width(text) <= max_width), counted(len(names), "job")) or "-"
        ]
    return wrap(", ".join(names) or "-", max_width)


def _bar(segments: list[Segment], bound: Number, top: Number, length: int) -> str:
    """The jobs in alternate shades, after the starting load in a faint one, and a stroke at the bound."""
    shades = "█▓░" if "utf" in sys.stdout.encoding.lower() else "#=."
    cells: list[str] = []
    for at, end in enumerate(accumulate(segment.time for segment in segments)):
        kind = segments[at].kind
        cell = paint(shades[2 if kind == "start" else at % 2], COLOURS[kind])
        cells += [cell] * (round(end * length / top) - len(cells))
    cells += " " * (length - len(cells))
    cells.insert(round(bound * length / top), paint("|", "red"))
    return "".join(cells)
