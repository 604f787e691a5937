"""Workbooks to read."""

import io
import re
import zipfile

import openpyxl


def workbook(*merges, **sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for merge in merges:
            sheet.merge_cells(merge)
    book.save(data)
    return data.getvalue()


def edited(data, *replacements):
    """The workbook with each pattern replaced in all of its parts, as another program might write it."""
    result, unused = io.BytesIO(), {pattern for pattern, _ in replacements}
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            text = source.read(name).decode()
            for pattern, replacement in replacements:
                text, found = re.subn(pattern, replacement, text)
                unused -= {pattern} if found else set()
            target.writestr(name, text)
    assert not unused
    return result.getvalue()
