"""Reads the columns or fields that the options name: counts, labels, exclusions, needs, pins and costs."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import product
from typing import Any, NamedTuple

from tightspan.building.fields import FOR_SCORES
from tightspan.building.vocabulary import is_score
from tightspan.exact import Number
from tightspan.formats.draft import Draft
from tightspan.formats.headings import may_be_pairs
from tightspan.formats.options import ReadOptions, RuleColumn
from tightspan.formats.values.machine_lists import split_lists
from tightspan.formats.values.numerals import is_blank, looks_like_size
from tightspan.formats.values.sizes import SizeReader, amount_reader
from tightspan.limits import MAX_GROUP_MEMBERS, MAX_JOBS
from tightspan.parsing.names import as_name, tidy, unguarded
from tightspan.parsing.numbers import as_number, to_ratio
from tightspan.parsing.problems import BadValueError, Problems, show, show_some
from tightspan.text import counted

_CURRENCIES = "$€£¥₹"
_IF_NO_COST = (
    "an empty cost counts as 0, which is the best; if it means that the job may not run there, write a word "
    "such as never, and give --ineligible never"
)
_WHOLE = re.compile(r"([0-9]{1,18})(?:[.,]0{1,2})?")
_WITH_EXPONENT = re.compile(r"[0-9](?:\.[0-9]{1,18})?[eE]\+?0?[0-9]")


class Column(NamedTuple):
    """A column that an option names: its role, the name in the option, its heading, and its cells."""

    role: RuleColumn
    name: str
    heading: str
    cells: Sequence[Any]


def read_details(
    draft: Draft,
    columns: Sequence[Column],
    machines: Collection[str],
    options: ReadOptions,
    delimiter: str = "",
) -> None:
    """Fill the details of the draft's jobs.

    `machines` are names that are known to be whole, which helps to split a list of them.
    """
    details = draft.jobs.details
    for column in columns:
        draft.problems.columns[column.role] = column.heading
        if column.role == "count":
            details["count"] = _counts(draft, column)
        elif column.role == "exclude":
            details["exclude"] = _exclusions(draft, column, machines, options)
        elif column.role in ("pin", "current"):
            _overlay(draft.jobs.detail(column.role), _each(draft, column, _name))
        elif column.role == "resource":
            _read_needs(draft, column, options, delimiter)
        elif column.role == "move_cost":
            _read_move_costs(draft, column, options, delimiter)
    for column in (column for column in columns if column.role == "cost"):  # costs add to the exclusions
        _read_costs(draft, column, options, delimiter)
    for role in "together", "apart":
        if parts := [_labels(draft, column) for column in columns if column.role == role]:
            details[role] = parts[0] if len(parts) == 1 else _joined_columns(parts, draft.problems)


class CostReader:
    """Reads costs: numbers, which may have a unit, and the words of `--cost-map`."""

    def __init__(self, cells: Iterable[Any], heading: str, options: ReadOptions, delimiter: str) -> None:
        self._words, self._marker = options.cost_words, options.marker
        numbers = [cell for cell in cells if not is_blank(cell) and self._word(cell) not in self._words]
        signs = {sign for cell in numbers if isinstance(cell, str) for sign in _CURRENCIES if sign in cell}
        self._currency = signs.pop() if len(signs) == 1 else ""
        self._unknown = list({cell: None for cell in numbers if self._is_unknown_word(cell)})
        self.amounts = amount_reader(map(self._amount, numbers), heading, options, delimiter)

    def forbids(self, cell: object) -> bool:
        """Whether the cell holds the value of `--ineligible`. A cost of 0 is always a cost."""
        return bool(self._marker.strip("0.,")) and self._word(cell) == self._marker

    def cost(self, cell: object) -> Number:
        """Raises BadValueError."""
        if (word := self._word(cell)) in self._words:
            return self._words[word]
        if self._is_unknown_word(cell):
            raise BadValueError("has no number")
        if (cost := as_number(self.amounts.size(self._amount(cell)))) < 0:
            raise BadValueError(f"is negative; a cost must be at least 0. {FOR_SCORES}")
        return cost

    def require_numbers(self, problems: Problems) -> None:
        """Refuse the words that `--cost-map` does not give, all in one message."""
        if self._unknown:
            example = ",".join(f"{word}=N" for word in [*self._words, *self._unknown][:6])
            problems.refuse(
                f"there is no number for the cost {show_some(self._unknown)}; give each word its number, the "
                f"lowest for the best, as in --cost-map {show(example)}. If a word means that the job may "
                "not run there, give it as --ineligible",
                code="unknown_cost",
            )

    def _is_unknown_word(self, cell: object) -> bool:
        if not isinstance(cell, str) or self.forbids(cell):
            return False
        return not looks_like_size(re.sub("[ '\u2019]", "", self._amount(cell)))  # these may mark thousands

    def _amount(self, cell: Any) -> Any:
        """Without the sign of the currency, if the costs have just one."""
        has_sign = self._currency and isinstance(cell, str) and self._currency in cell
        return cell.replace(self._currency, "").strip() if has_sign else cell

    def _word(self, cell: object) -> str:
        return str(cell).strip().casefold()


def give_costs(draft: Draft, row: int, cells: Iterable[tuple[str, Any]], reader: CostReader) -> None:
    """Give a job its costs, from pairs of a machine and a cell. A cell may also rule the machine out."""
    costs, excluded = {}, []
    for machine, cell in cells:
        try:
            if reader.forbids(cell):
                excluded.append(machine)
            elif is_blank(cell):
                draft.problems.warn(_IF_NO_COST, code="missing_cost")
            else:
                costs[machine] = reader.cost(cell)
        except BadValueError as reason:
            draft.fault(
                row, f"has the cost {show(cell)} on {show(machine)}, which {reason}", "cost", reason.code
            )
    if costs:
        column = draft.jobs.detail("costs")
        column[row] = {**column[row], **costs} if column[row] else costs
    if excluded:
        column = draft.jobs.detail("exclude")
        column[row] = (*(column[row] or ()), *excluded)


def warn_of_scores(name: str, options: ReadOptions, problems: Problems) -> None:
    """Warn if the name of a column or a file of costs is that of something of which people want more."""
    if is_score(name) and not options.cost_words:
        problems.warn(
            f"{show(name)} is read as costs, so the lowest are sought. {FOR_SCORES}, or turn them round "
            "with --cost-map, as in 3=0,2=1,1=2",
            code="scores_as_costs",
        )


def _each(draft: Draft, column: Column, read: Callable[[Any], Any]) -> list[Any]:
    """The value of each cell, or None if it is blank. `read` raises BadValueError."""
    values: list[Any] = [None] * len(column.cells)
    for row, cell in enumerate(column.cells):
        try:
            if not is_blank(cell):
                values[row] = read(cell)
        except BadValueError as reason:
            draft.problems.columns[column.role] = column.heading
            message = f"has {show(cell)} under {show(column.heading)}, which {reason}"
            draft.fault(row, message, column.role, reason.code)
    return values


def _overlay(column: list[Any], values: Sequence[Any]) -> None:
    column[:] = [old if new is None else new for old, new in zip(column, values, strict=True)]


def _name(cell: object) -> str:
    if (name := as_name(cell)) is None:
        raise BadValueError("is no name; give text")
    return unguarded(tidy(name))


def _names(cell: object) -> tuple[str, ...]:
    """The name that a cell holds, or the names in a JSON list."""
    return tuple(dict.fromkeys(filter(None, map(_name, cell if isinstance(cell, list) else [cell]))))


def _counts(draft: Draft, column: Column) -> list[int | None]:
    def count(cell: object) -> int:
        text = as_name(cell) or ""
        text = str(as_number(to_ratio(text))) if _WITH_EXPONENT.fullmatch(text) else text
        if not (whole := _WHOLE.fullmatch(text)):
            raise BadValueError(f"is no count; give a whole number from 0 to {MAX_JOBS:,}")
        return int(whole[1])

    blank = [job_id for job_id, cell in zip(draft.jobs.ids, column.cells, strict=True) if is_blank(cell)]
    if blank and may_be_pairs(draft.machines_heading):  # there, one row of a job may give its count
        given = {
            job_id for job_id, cell in zip(draft.jobs.ids, column.cells, strict=True) if not is_blank(cell)
        }
        blank = [job_id for job_id in blank if job_id not in given]
    if missing := len(blank):
        draft.problems.warn(f"the count is empty in {counted(missing, 'row')}, and is taken to be 1 there")
    return _each(draft, column, count)


def _exclusions(draft: Draft, column: Column, machines: Collection[str], options: ReadOptions) -> list[Any]:
    problems, positions = draft.problems, draft.jobs.positions
    texts = list({cell: None for cell in column.cells if isinstance(cell, str) and not is_blank(cell)})
    split, _ = split_lists(
        texts,
        lambda cell: problems.place(positions[column.cells.index(cell)], "exclude"),
        options.list_separator,
        problems,
        "likely one",
        machines,
    )
    lists = dict(zip(texts, split, strict=True))

    def excluded(cell: object) -> tuple[str, ...] | None:
        if not isinstance(cell, str):
            return _names(cell)
        if lists[cell] is None:
            raise BadValueError("means that it is excluded from every machine; remove the job")
        return None if cell.casefold() == "none" else lists[cell]

    return _each(draft, column, excluded)


def _labels(draft: Draft, column: Column) -> list[tuple[str, ...] | None]:
    by_row = _each(draft, column, _names)
    labels = {label for names in by_row for label in names or ()}
    for label in sorted(labels):
        if len(parts := re.split(r" *[|;,] *", label)) > 1 and not labels.isdisjoint(parts):
            draft.problems.warn(f"{show(label)} is read as one label; JSON can put a job in several groups")
            break
    return by_row


def _joined_columns(columns: Sequence[Sequence[tuple[str, ...] | None]], problems: Problems) -> list[Any]:
    """Cells of JSON may list several labels, and their combinations multiply."""
    combinations = (math.prod(map(len, filter(None, cells))) for cells in zip(*columns, strict=True))
    if sum(combinations) > MAX_GROUP_MEMBERS:
        problems.refuse_excess("members of groups", MAX_GROUP_MEMBERS)
    return list(map(_joined_labels, *columns))


def _joined_labels(*parts: tuple[str, ...] | None) -> tuple[tuple[str, ...], ...] | None:
    """The label that several columns form together. A row has none only if all of its cells are blank."""
    return tuple(product(*(names or ("",) for names in parts))) if any(parts) else None


def _amounts(draft: Draft, column: Column, reader: SizeReader) -> list[Number | None]:
    reader.warn_of_conversion(draft.problems, f"amounts under {show(column.heading)}")
    return _each(draft, column, lambda cell: as_number(reader.size(cell)))


def _read_needs(draft: Draft, column: Column, options: ReadOptions, delimiter: str) -> None:
    reader = draft.needs[column.name] = amount_reader(column.cells, column.heading, options, delimiter)
    needs = draft.jobs.detail("needs")
    for row, need in enumerate(_amounts(draft, column, reader)):
        if need is not None:
            needs[row] = {**(needs[row] or {}), column.name: need}


def _read_move_costs(draft: Draft, column: Column, options: ReadOptions, delimiter: str) -> None:
    draft.costs = amount_reader(column.cells, column.heading, options, delimiter)
    _overlay(draft.jobs.detail("move_cost"), _amounts(draft, column, draft.costs))
    if missing := sum(map(is_blank, column.cells)):
        draft.problems.warn(
            f"the move cost is empty in {counted(missing, 'row')}, and is taken to be 1 there"
        )


def _read_costs(draft: Draft, column: Column, options: ReadOptions, delimiter: str) -> None:
    """A cost holds on the machines of its row. In JSON it may also be an object of costs by machine."""
    cells = (part for cell in column.cells for part in (cell.values() if isinstance(cell, dict) else [cell]))
    reader = CostReader(cells, column.heading, options, delimiter)
    reader.require_numbers(draft.problems)
    warn_of_scores(column.heading, options, draft.problems)
    use_cost_unit(draft, reader)
    for row, (cell, machines) in enumerate(zip(column.cells, draft.jobs.allowed(), strict=True)):
        if isinstance(cell, dict):
            give_costs(draft, row, cell.items(), reader)
        elif machines is not None:
            give_costs(draft, row, ((machine, cell) for machine in machines), reader)
        elif not is_blank(cell):
            draft.problems.refuse(
                "the row has a cost but names no machine; --cost-column needs a row for each pair of job and "
                "machine. Name the column of machines with --machines-column, or give a --costs-file",
                draft.problems.place(draft.jobs.positions[row], "cost"),
            )


def use_cost_unit(draft: Draft, reader: CostReader) -> None:
    """Costs and move costs are summed, so they must be in one unit."""
    units = [amounts.unit for amounts in (draft.costs, reader.amounts) if amounts and amounts.unit]
    if len(set(units)) > 1:
        draft.problems.refuse(f"some costs are in {units[0].name} and some in {units[1].name}; use one unit")
    if draft.costs is None or reader.amounts.unit:
        draft.costs = reader.amounts
