"""Doubts about a table that reads well, but may not say what was meant."""

import re
from collections.abc import Collection, Container, Mapping, Sequence
from itertools import chain
from operator import countOf

from tightspan.building.vocabulary import best_for, is_remark, is_total, meaning_of, word_set, words_of
from tightspan.formats.headings import EXCLUSIONS, is_measure, is_moment, may_identify
from tightspan.formats.options import ReadOptions
from tightspan.formats.tables.table import Table
from tightspan.formats.unused import as_argument
from tightspan.formats.values.numerals import BLANKS, is_numeral
from tightspan.parsing.problems import Place, Problems, show
from tightspan.text import counted

_PLACEHOLDERS = frozenset({"none", "n/a", "#n/a", "null", "nan", "tbd", "?"})
_SAMPLE = 1000
_LABELS = word_set("id no nr num number code ref po sku zip year version revision line priority")
_VAGUE = word_set("in per total min max mean avg average")
"""These fit times as well as any other quantity."""
_AMOUNT = re.compile(r"\d+(?:[.:]\d+)?")
_JOB_LABEL = re.compile(r"(?:job|task|order|auftrag|aufgabe)s?(?:[ _#-]+\w+|\d+)|j[ _-]?\d+", re.IGNORECASE)
_MAYBE_JOB = re.compile(r"T[ _-]?\d+|(?i:test|paper|project|op|operation|part|shard)(?:[ _#-]+\w+|\d+)")
_MAYBE_MACHINES = word_set("agent employee operator technician reviewer driver truck vehicle gpu device")
_RANGE = re.compile(r"(\D*+)(\d++)(?:-|\.\.)\1\d+")


def require_upright(table: Table, options: ReadOptions, problems: Problems) -> None:
    """Refuse a matrix that seems to have a row for each machine and a column for each job."""
    start = next((at for at, name in enumerate(table.header) if name or any(table.columns[at])), 0)
    corner, *headings = table.header[start:]
    is_told = options.transpose or options.job_column or options.machines_column or options.size_column
    heads_jobs = best_for("job", [corner]) and corner.casefold() not in ("id", "name")
    if is_told or heads_jobs or not table.lines or not table.has_header:
        return
    labels = table.columns[start][:_SAMPLE]
    headings = [name for name in headings if not is_remark(name)]
    if len(set(labels)) < len(labels):  # a matrix has one row for each machine, but pairs repeat them
        return
    if len(headings) < 2 or any(meaning_of(name) or _names_machine(name) for name in headings):
        return
    rows_are_machines = all(_names_machine(label) or is_total(label) for label in labels)
    heads_machines = bool(best_for("machines", re.split(r"[/\\]", corner)[:1]))
    columns_are_jobs = all(map(_names_job, headings)) and not all(map(_names_job, labels))
    message = (
        f"its rows, such as {show(labels[0])}, look like machines, and its columns, such as "
        f'{show(headings[0])}, like jobs; if so, give --transpose, and if not, head the first column "job"'
    )
    if (
        columns_are_jobs
        or (rows_are_machines and not corner)
        or (heads_machines and options.default_size is None)
    ):
        problems.refuse(message, code="sideways_table")
    may_be_jobs = all(map(_MAYBE_JOB.fullmatch, headings)) and not all(map(_names_job, labels))
    if rows_are_machines or heads_machines or may_be_jobs or corner.casefold() in _MAYBE_MACHINES:
        problems.warn(message, code="sideways_table")


def _names_job(name: str) -> bool:
    """Such as "Job 1", "order_17" or "J3"."""
    return _JOB_LABEL.fullmatch(name) is not None


def _names_machine(name: str) -> bool:
    """Such as "Machine A", "node-3" or "M2"."""
    first = (words_of(name) or [""])[0].rstrip("0123456789")
    is_machine_word = first not in ("on", "allowed", "eligible") and bool(best_for("machines", [first]))
    return is_machine_word or re.fullmatch(r"[Mm][ _-]?\d+", name) is not None


def warn_of_odd_lists(
    cells: Sequence[str],
    lists: Sequence[Sequence[str] | None],
    names: Collection[str],
    problems: Problems,
    *,
    may_be_cut: bool,
) -> None:
    """Warn of empty cells, of names that are more likely something else, and of a cut in the last name."""
    if not all(cells):
        problems.warn(f"{counted(cells.count(''), 'job')} with an empty machines cell may run on any machine")
    warn_of_odd_names(names, problems)
    if may_be_cut and lists[-1]:
        last = lists[-1][-1]
        is_start = any(name != last and name.startswith(last) for name in names)
        if is_start and countOf(chain.from_iterable(filter(None, lists)), last) == 1:
            problems.warn(
                f"it ends in the new machine {show(last)} with no line end; check that it is not cut short"
            )


def warn_of_odd_names(names: Collection[str], problems: Problems) -> None:
    """Warn of a machine that is more likely a placeholder, or a range of machines."""
    known = set(names)
    if odd := [name for name in names if name.lower() in _PLACEHOLDERS or _is_range(name, known)]:
        problems.warn(f"{show(odd[0])} is read as the name of one machine; if it is none, list the machines")


def warn_of_other_columns(
    unused: Mapping[str, Sequence[str]], machine_cells: Sequence[str], problems: Problems
) -> None:
    """Warn of unused columns whose names say nothing, but whose cells are numbers or machines."""
    machines = _names_in(machine_cells)
    for name, cells in unused.items():
        values, quoted = _names_in(cells), as_argument(name)
        if not values:
            continue
        if not _says_what_it_holds(name) and all(map(_AMOUNT.fullmatch, values)) and not values <= {"0", "1"}:
            doubt = "holds numbers, but is not counted; if they are times, add them to the sizes"
            doubt += f", and if machines have a limit on them, give --resource {quoted}"
        elif values <= machines and not all(map(is_numeral, values)):
            doubt = f"names machines, but is not used; {EXCLUSIONS.format(name=quoted)}"
            doubt += "; --pin-column and --current-column are its other uses"
        else:
            continue
        problems.warn(
            f"the column {show(name)} {doubt}. To confirm that it has no use, give --ignore-column {quoted}",
            Place(column=name),
            "unused_column",
        )


def _says_what_it_holds(name: str) -> bool:
    if meaning_of(name) or is_moment(name) or may_identify(name):
        return True
    return any(word in _LABELS or is_measure(word) for word in words_of(name) if word not in _VAGUE)


def _names_in(cells: Sequence[str]) -> set[str]:
    parts = (part.strip() for cell in set(cells[:_SAMPLE]) for part in re.split("[|;,]", cell))
    return {part for part in parts if part.casefold() not in BLANKS}


def _is_range(name: str, machines: Container[str]) -> bool:
    """Such as M1-M3, where M1 is a machine."""
    return (found := _RANGE.fullmatch(name)) is not None and found[1] + found[2] in machines
