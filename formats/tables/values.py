"""The cells of a table as the values that a spreadsheet would hold."""

import re
from collections.abc import Container, Sequence
from decimal import Decimal

from tightspan.formats.tables.table import Stored, StoredValue, Table
from tightspan.parsing.names import unguarded

# A leading zero or a plus marks a code, such as a postcode or a telephone number.
_NUMBER = {mark: re.compile(rf"-?(?:0|[1-9][0-9]*)(?:[{mark}][0-9]+)?") for mark in ".,"}
_SPREADSHEET_DIGITS = 15


def typed_rows(table: Table, names: Container[int | None], decimal_mark: str) -> list[Sequence[object]]:
    """The table's rows. Text becomes a number where nothing is lost, except in the columns of `names`."""
    columns = [
        [_value(cell, None if at in names else decimal_mark) for cell in column]
        for at, column in enumerate(table.columns)
    ]
    return list(zip(*columns, strict=True))


def _value(cell: str, decimal_mark: str | None) -> object:
    if isinstance(cell, StoredValue):
        return cell.value
    if isinstance(cell, Stored):
        return int(cell) if cell.lstrip("-").isdecimal() else float(cell)
    if decimal_mark and len(cell) <= 2 * _SPREADSHEET_DIGITS and _NUMBER[decimal_mark].fullmatch(cell):
        numeral = cell.replace(",", ".")
        if "." not in numeral:
            return int(numeral) if len(numeral) <= _SPREADSHEET_DIGITS else cell
        if Decimal(repr(float(numeral))) == Decimal(numeral):
            return float(numeral)
    return unguarded(cell) or None
