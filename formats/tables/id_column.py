"""Finds the ids of a table in which no column has a usual name for them."""

from collections.abc import Mapping, Sequence

from tightspan.building.vocabulary import best_for, is_remark
from tightspan.formats.fields.headings import looks_like_machine, may_identify, rule_advice
from tightspan.formats.fields.unused import as_argument, warn_of_unused_ids
from tightspan.formats.options import ReadOptions, RuleColumn
from tightspan.formats.tables.table import Table
from tightspan.formats.tables.ticks import NO_TICKS, TICKS, distinct
from tightspan.formats.values.numerals import BLANKS, is_numeral, looks_like_size
from tightspan.parsing.problems import Problems, show


def find_id_column(
    table: Table,
    free: Sequence[int],
    rules: Mapping[RuleColumn, int],
    options: ReadOptions,
    problems: Problems,
    *,
    is_matrix: bool,
) -> int | None:
    """The first column, or a `free` one whose cells all differ, or else the one that labels replicas."""
    if 0 in free and (_starts_a_matrix(table, problems) if is_matrix else _starts_a_list(table)):
        if not is_matrix and (advice := rule_advice(heading := table.header[0])):
            fix = advice.format(name=as_argument(heading))
            problems.warn(f"the column {show(heading)} is read as ids, but looks like a rule; {fix}")
        return 0
    for at in free:
        cells = table.columns[at]
        follows_rules = at > 0 and set(range(at)) <= set(rules.values())
        are_ids = all(cells) and len(set(cells)) == len(cells) and not (is_matrix and _are_sizes(cells))
        if are_ids and (follows_rules or may_identify(table.header[at])):
            if options.uses_ids:
                return at
            warn_of_unused_ids(table.header[at], problems)
            break
    if (apart := rules.get("apart")) is None or not all(table.columns[apart]):
        return None
    return apart if apart == 0 or best_for("job", [table.header[apart]]) else None


def _are_sizes(cells: Sequence[str]) -> bool:
    return all(cell.casefold() in BLANKS or looks_like_size(cell) for cell in cells)


def _starts_a_list(table: Table) -> bool:
    heading, cells = table.header[0], table.columns[0]
    return not (heading and is_remark(heading)) and not distinct(cells) <= TICKS | NO_TICKS


def _starts_a_matrix(table: Table, problems: Problems) -> bool:
    heading, cells = table.header[0], table.columns[0]
    if not heading or not all(is_numeral(cell) or cell in TICKS | BLANKS for cell in distinct(cells)):
        return True
    if looks_like_machine(heading) or is_remark(heading) or not _could_number_the_rows(table):
        return False
    if may_identify(heading) or (len(cells) > 2 and int(cells[-1]) - int(cells[0]) == len(cells) - 1):
        return True
    if is_odd_one := len(table.header) > 2 and all(map(looks_like_machine, table.header[1:])):
        problems.warn(f"the column {show(heading)} is read as ids; if it is a machine, add a column of ids")
    return is_odd_one


def _could_number_the_rows(table: Table) -> bool:
    """Whether the first column holds different whole numbers, and not the sizes of the other columns."""
    cells, *others = table.columns
    if len(set(cells)) < len(cells) or not all(cell.isdecimal() and len(cell) < 20 for cell in cells):
        return False
    return any(own not in ("", first) for other in others for first, own in zip(cells, other, strict=True))
