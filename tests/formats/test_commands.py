"""What the commands do with reading options, plans and the CSV that they write."""

import os
import subprocess

import pytest

from support.terminal import COMMAND, tightspan, tightspan_json
from support.workbooks import workbook
from tightspan import Instance

JOBS = "job,size\na,1\nb,2\n"


def test_a_repeated_option_is_never_silent(save):
    path = save(JOBS)
    done = tightspan("convert", path, "--machines", 2, "--machines=3")
    assert "--machines was given 2 times" in done.stderr and '"2"]' in done.stdout
    assert "keep one" in tightspan("convert", path, "--size-column", "a", "--size-column", "b", code=2).stderr
    assert not tightspan("convert", path, *["--machines", 3] * 2, "--without", 0, "--without", 1).stderr
    assert (
        "--role was given" in tightspan("token", "create", "x", "--role", "a", "--role", "b", code=2).stderr
    )


@pytest.mark.filterwarnings("ignore:.*count as two machines")
@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_saved_plan_reads_back_whatever_its_names(save, tmp_path, ending):
    sizes = {" a": 1, "a ": 2, "b\xa0c": 3, "e\u0301": 4, "\xe9": 5, "x\ty": 6, "=1": 7, "007": 8}
    path, plan = (
        save(Instance(sizes, ["M ", "M\xa0", "o\u0308"]).to_json(), "odd.json"),
        tmp_path / f"plan.{ending}",
    )
    first = tightspan_json("solve", path, "--output", plan)
    assert tightspan_json("verify", path, plan)["makespan"] == first["makespan"]
    assert tightspan_json("solve", path, "--keep", plan)["changes"] == []


def test_one_workbook_holds_the_orders_and_the_plan(save):
    orders = [["order", "hours", "machines"], ["a", 1, "Saw|Mill"], ["b", 1, "Saw|Mill"]]
    plan = [["job", "machine"], ["a", "Mill"], ["b", "Saw"]]
    book = save(workbook(Archive=orders[:2], Orders=orders, Monday=plan), "book.xlsx")
    assert tightspan_json("solve", book, "--sheet", "Orders", "--keep", book)["assignment"] == dict(plan[1:])


def test_replicas_stay_where_their_listing_has_them(save):
    path = save("shard,size,node\np,2,0\np,2,2\nq,2,1\nq,2,3\n")
    options = ["--machines", 4, "--apart-column", "shard", "--ignore-column", "node"]
    kept = tightspan_json("solve", path, *options, "--keep", path)
    assert kept["assignment"] == {"p": "0", "p#2": "2", "q": "1", "q#2": "3"}


def test_csv_is_utf8_that_excel_opens_on_any_locale(save, tmp_path):
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [*COMMAND, "convert", save("job,size,machines\nKäse,1,A\n"), "--to", "csv"]
    with (tmp_path / "out.csv").open("wb") as file:
        subprocess.run(command, stdout=file, env=ascii_only, check=True)
    assert (tmp_path / "out.csv").read_bytes() == "\ufeffjob,size,machines\nKäse,1,A\n".encode()


def test_convert_spares_the_files_that_options_name(save):
    machines = save("machine\nA\n", "machines.csv")
    tightspan("convert", save(JOBS), "--machines-file", machines, "--output", machines, code=2)
    assert machines.read_text() == "machine\nA\n"
