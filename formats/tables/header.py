"""Finds a table's header among title rows, or makes one up for a table that has none."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from tightspan.building.vocabulary import best_for, meaning_of
from tightspan.formats.headings import may_identify, names_jobs
from tightspan.formats.options import ReadOptions
from tightspan.formats.values.numerals import is_numeral, looks_like_size
from tightspan.parsing.problems import Problems, show
from tightspan.parsing.units import UNITS

Row = tuple[int, list[str]]
"""A line number and tidied cells, of which at least one is not empty."""

HEADER_WITHIN = 50
_UNIT_CELL = re.compile(r"[(\[]?(?:in )?([^\W\d_]+)\.?[)\]]?")


def same_name(first: str, second: str) -> bool:
    """Whether a column's name is the one that an option gives."""
    return first.casefold() == second.strip().casefold()


def header_score(cells: Sequence[str], options: ReadOptions) -> tuple[int, int]:
    """How many roles a row names, and then its width. A lone cell is a title, unless it names sizes."""
    roles = {meaning.role for meaning in map(meaning_of, cells) if meaning} | _roles_by_option(cells, options)
    width = len(cells) - cells.count("")
    is_setting = width == 2 and any(map(_is_number, cells))  # such as "Machines,3"
    return (0, width) if is_setting or (width == 1 and roles != {"size"}) else (len(roles), width)


def split_off_header(
    head: list[Row], options: ReadOptions, problems: Problems
) -> tuple[list[str], list[Row], bool]:
    """From a table's first rows: its header, the rows of data, and whether the header is the table's own."""
    start = _header_position(head, options)
    header = head[start][1]
    while not header[-1]:
        header.pop()
    is_list = len(header) == 1 and options.default_size is not None and not header_score(header, options)[0]
    if _starts_with_id(head, options, problems) if is_list else _is_data(header, options):
        if len(head) == 1 and all(map(looks_like_size, header)):
            return ["size"], [(number, [cell]) for number, cell in enumerate(header, 1)], False
        if any(map(meaning_of, header)):
            place = problems.place(head[start][0])
            problems.warn(
                f"{place}, which starts with {show(header[0])}, is read as a job and not as a header"
            )
        return _made_up_header([cells for _, cells in head], len(header)), head, False
    for line, cells in head[:start]:
        if len(cells) == len(header) > 2 and all(cells) and any(map(is_numeral, cells)):
            problems.warn(
                f"{problems.place(line)} looks like a job, but stands above the header and is not read"
            )
    body = head[start + 1 :]
    if body and (with_units := _with_units(header, body[0][1])):
        return with_units, body[1:], True
    return header, body, True


def _roles_by_option(cells: Sequence[str], options: ReadOptions) -> set[str]:
    given = (*options.role_columns.items(), *options.rule_columns)
    return {role for role, name in given if any(same_name(cell, name) for cell in cells)}


def _is_number(cell: str) -> bool:
    """A name such as "3D" could pass for three days."""
    return is_numeral(cell) or (looks_like_size(cell) and not cell.isupper())


def _header_position(head: list[Row], options: ReadOptions) -> int:
    scores = [header_score(cells, options) for _, cells in head]
    if max(scores)[0]:
        return scores.index(max(scores))
    # With no known name, it is the first row as wide as the data. A matrix may leave its corner empty.
    widths = [max(at for at, cell in enumerate(cells) if cell) for _, cells in head]
    return widths.index(max(widths))


def _is_data(cells: list[str], options: ReadOptions) -> bool:
    """Whether the row that is most like a header is none."""
    if not cells[0] or header_score(cells, options)[0] or _roles_by_option(cells, options):
        return False
    return any(map(looks_like_size if len(cells) <= 2 else _is_number, cells))


def _starts_with_id(rows: list[Row], options: ReadOptions, problems: Problems) -> bool:
    """Whether a list of one column has no heading. A word that may be one is named in a warning."""
    first, *others = (cells[0] for _, cells in rows)
    if meaning_of(first) or _roles_by_option([first], options) or (first.isalpha() and may_identify(first)):
        return False
    if len(first) < 3 or not re.sub("[ _]", "", first.rstrip(":#.")).isalpha() or not others:
        return True
    is_odd_one = (
        len(others) > 1 and _style(first) not in map(_style, others) and len({*map(_style, others)}) == 1
    )
    if is_heading := (names_jobs(first.rstrip(":#. ")) and not all(map(names_jobs, others))) or is_odd_one:
        message = f'{show(first)} is read as a heading; if it is a job, put the heading "job" above it'
    elif not ("_" in first and any("_" in other for other in others)):
        message = (
            f'{show(first)}, on the first line, is read as a job; if it is a heading, change it to "job"'
        )
    else:
        return True
    problems.warn(message, problems.place(rows[0][0]), "unclear_heading")
    return not is_heading


def _style(text: str) -> str:
    """What kind of text a cell holds, as far as that tells a heading from the ids under it."""
    if any(character.isdigit() or character in "@/\\." for character in text):
        return "code"
    return "capitals" if text.isupper() else "lower" if text.islower() else "mixed"


def _made_up_header(rows: list[list[str]], width: int) -> list[str]:
    """Sizes alone, and ids beside sizes, are plain to see. Other columns must be chosen by their numbers."""
    columns = [[row[at] for row in rows if at < len(row) and row[at]] for at in range(width)]
    sizes = [sum(map(looks_like_size, cells)) / len(cells) if cells else 0 for cells in columns]
    if width == 1:
        return ["size" if looks_like_size(columns[0][0]) or sizes[0] > 0.5 else "job"]
    if width == 2 and sizes[0] != sizes[1]:
        return ["job", "size"] if sizes[0] < sizes[1] else ["size", "job"]
    return [f"column{at + 1}" for at in range(width)]


def _with_units(header: list[str], cells: list[str]) -> list[str] | None:
    """The header with the units that the next row gives, if that row holds nothing else."""
    units = {}
    for at, (name, cell) in enumerate(zip_longest(header, cells, fillvalue="")):
        if cell.strip("[(-)]"):
            found = _UNIT_CELL.fullmatch(cell)
            # A job or a machine may be called "h", so a unit without brackets must stand under the sizes.
            if not (
                name and found and found[1].lower() in UNITS and (cell[0] in "([" or best_for("size", [name]))
            ):
                return None
            units[at] = found[1]
    if not units and cells[0]:  # dashes alone say "no unit", but only under an empty first cell
        return None
    return [f"{name} ({units[at]})" if at in units else name for at, name in enumerate(header)]
