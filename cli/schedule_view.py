"""A schedule in the terminal: each machine with its load, a bar and its jobs."""

import sys
from collections.abc import Collection, Sequence
from itertools import accumulate

from tightspan.cli.output import cell_width, is_terminal, paint, say, width, wrap
from tightspan.cli.table import fitted
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.report.explain.reasons import Explanation
from tightspan.report.pages.schedule import MachinePlan, by_machine, marked_jobs, stack
from tightspan.result import Result
from tightspan.text import brief, counted, listed, printable

MOST_MACHINES = 20
MOST_JOBS = 200
BAR_CELLS = 24


def print_schedule(instance: Instance, result: Result, explanation: Explanation, *, full: bool) -> None:
    """A long schedule is cut short unless `full`."""
    plans = by_machine(instance, result)
    if not plans:
        return
    shown = plans if full else plans[:MOST_MACHINES]
    every_job = full or sum(len(plan.jobs) for plan in shown) <= MOST_JOBS
    marked = marked_jobs(instance, explanation)
    names = [printable(plan.name) for plan in shown]
    loads = [brief(plan.load) for plan in shown]
    name_width = min(max(map(cell_width, ["machine", *names])), width() // 4)
    load_width = max(map(len, ["load", *loads]))
    bars = is_terminal(sys.stdout) and width() >= 72 and plans[0].load > 0
    bar_title = "bound = |".ljust(BAR_CELLS + 3) if bars else ""
    margin = " " * (name_width + load_width + len(bar_title) + 4)
    say()
    say(f"{'machine':{name_width}}  {'load':>{load_width}}  {bar_title}jobs", bold=True)
    for plan, name, load in zip(shown, names, loads, strict=True):
        bar = _bar(instance, plan, marked, result.lower_bound, plans[0].load) + "  " if bars else ""
        lead = f"{fitted(name, name_width)}  {load:>{load_width}}  {bar}"
        first, *others = _job_lines(instance, plan, width() - len(margin), every_job)
        print(lead + first, *(margin + line for line in others), sep="\n")
    if rest := plans[len(shown) :]:
        say(f"and {counted(len(rest), 'more machine')}, with loads up to {brief(rest[0].load)}")
    if rest or not every_job:
        say("Add --full for the whole schedule.")


def _job_lines(instance: Instance, plan: MachinePlan, room: int, every_job: bool) -> list[str]:
    names = [printable(instance.job_ids[job]) for job in plan.jobs]
    if not every_job:
        texts = (listed(names, most) for most in range(12, 1, -1))
        return [next((text for text in texts if cell_width(text) <= room), counted(len(names), "job")) or "-"]
    return wrap(", ".join(names) or "-", room)


def _bar(instance: Instance, plan: MachinePlan, marked: Collection[str], bound: Number, top: Number) -> str:
    """The jobs in alternate shades, bottleneck jobs in yellow, and a stroke at the bound."""
    shades: Sequence[str] = "█▓" if "utf" in sys.stdout.encoding.lower() else "#="
    segments = stack(instance, plan, marked, BAR_CELLS // 2)
    cells: list[str] = []
    for at, end in enumerate(accumulate(segment.size for segment in segments)):
        cell = paint(shades[at % 2], "yellow" if segments[at].bottleneck else "blue")
        cells += [cell] * (round(end * BAR_CELLS / top) - len(cells))
    cells += " " * (BAR_CELLS - len(cells))
    cells.insert(round(bound * BAR_CELLS / top), paint("|", "red"))
    return "".join(cells)
