import io
import random
from datetime import timedelta

import openpyxl
import pytest

from tightspan.formats.tables import xlsx, xlsx_runs
from tightspan.parsing.problems import Problems

ODD = [
    None,
    "=1+1",
    "#N/A",
    "a & b",
    " wide ",
    "gr\xfcn",
    "_x000A_",
    True,
    timedelta(hours=2),
    0,
    "two\nlines",
]


def cells_of(data):
    book = xlsx.Workbook(data, 10**9, Problems("book"))
    rows = [(number, [(type(cell), cell) for cell in cells]) for number, cells in book.rows(book.sheets[0])]
    return rows, book.sheets[0]


@pytest.mark.parametrize("write_only", [False, True])
def test_runs_of_like_rows_read_as_the_parser_reads_them(write_only, monkeypatch):
    rng, book, data = random.Random(0), openpyxl.Workbook(write_only=write_only), io.BytesIO()
    sheet = book.create_sheet(index=0)
    for number in range(600):
        row = [f"j{number}", rng.choice([7, 2.5, 1e-7]), None, rng.choice(["A B", "x_y"])]
        if number % 40 == 39:
            row[rng.choice([0, 1, 3])] = ODD[number // 40 % len(ODD)]
        sheet.append(row)
    book.save(data)
    monkeypatch.setattr(xlsx, "_PIECE", 700)
    run_in, found = xlsx_runs._run_in, []
    monkeypatch.setattr(xlsx_runs, "_run_in", lambda xml: found.append(run_in(xml)) or found[-1])

    quickly = cells_of(data.getvalue())

    monkeypatch.setattr(xlsx_runs, "_run_in", lambda xml: None)
    assert quickly == cells_of(data.getvalue())
    assert len(quickly[0]) == 600
    assert 300 < sum(len(run.numbers) for run in found if run) < 600
