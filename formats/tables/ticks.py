"""Tells the columns of ticks, each a machine, from the other columns of a table."""

from collections.abc import Collection, Sequence
from itertools import combinations

from tightspan.building.vocabulary import is_total
from tightspan.formats.tables.table import Table
from tightspan.formats.values.numerals import BLANKS, is_numeral
from tightspan.parsing.problems import Problems, show_some

_CHECKS = frozenset("\u2713\u2714\u2611\u2705\u221a") | {"\u2714\ufe0f", "\u2611\ufe0f"}
_EXES = frozenset("x\xd7")
SIGNS = _CHECKS | _EXES | frozenset("\u2022\u25cf+") | {"ok"}
_STYLES = (
    SIGNS | {"*"},
    frozenset({"1", "1.0", "1,0"}),
    frozenset({"y", "yes", "j", "ja", "oui", "si", "s\xed"}),
    frozenset({"true", "t", "wahr", "vrai"}),
)
TICKS = frozenset().union(*_STYLES)
NO_TICKS = BLANKS | {"0", "0.0", "0,0", "n", "no", "nein", "non", "false", "f", "falsch", "faux", "\u274c"}


def distinct(cells: Sequence[str]) -> set[str]:
    """The different cells, in lower case."""
    return {cell.casefold() for cell in set(cells)}


def tick_columns(table: Table, candidates: Sequence[int], marker: str, problems: Problems) -> list[int]:
    """Those with ticks, and those left empty, which are idle machines; none if nothing is ticked."""
    if len(table.lines) > 1 and any(is_total(column[-1]) for column in table.columns):
        table = table.without_rows([len(table.lines) - 1])
    values = {at: distinct(table.columns[at]) for at in candidates}
    marks = {at: cells - NO_TICKS - {marker} for at, cells in values.items()}
    ticked = {at: cells for at, cells in marks.items() if _is_ticked(table.columns[at], cells)}
    _require_one_style(table, ticked, problems)
    used = set().union(*(values[at] for at in ticked))
    if used <= _CHECKS | _EXES and used & _CHECKS and used & _EXES and marker not in _EXES:
        problems.refuse("x stands beside check marks, so it may mean no; if so, give --ineligible x")
    return [at for at in candidates if at in ticked or (ticked and not marks[at])]


def _is_ticked(cells: Sequence[str], marks: set[str]) -> bool:
    """A column of ticks with a typing error in it is refused later; one of numbers or words is no machine."""
    ticks, others = marks & TICKS, marks - TICKS
    if not ticks or not others:
        return bool(ticks)
    if all(map(is_numeral, ticks)) and any(map(is_numeral, others)):
        return False
    filled = [cell.casefold() for cell in cells if cell]
    return 2 * sum(cell in others for cell in filled) <= len(filled)


def _require_one_style(table: Table, ticked: dict[int, set[str]], problems: Problems) -> None:
    """A column of yes and no among columns of x is more likely a remark than a machine."""
    examples = {_styles_of(marks): table.header[at] for at, marks in ticked.items()}
    for first, second in combinations(examples, 2):
        if first.isdisjoint(second):
            problems.refuse(
                f"the columns {show_some([examples[first], examples[second]])} are ticked in different ways, "
                "so one may be no machine; leave it out with --ignore-column, or tick both the same way"
            )


def _styles_of(marks: Collection[str]) -> frozenset[int]:
    return frozenset(number for number, style in enumerate(_STYLES) if not style.isdisjoint(marks))
