import json

import pytest
from typer.testing import CliRunner

import tightspan
from tightspan.cli.main import app
from tightspan.formats import read_all
from tightspan.formats.benchmarks.generate import generate
from tightspan.formats.tables.writing import csv_text

TABLE = "job;hours;machines\n=Tür;1,5;A|B\nRoof;2;C\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plan.csv").write_text(TABLE, encoding="utf-8")
    return tmp_path


def run(line, stdin=None):
    return CliRunner().invoke(app, line.split(), input=stdin)


def test_convert_prints_json():
    jobs = json.loads(run("convert -", TABLE).stdout)["jobs"]
    assert jobs[0] == {"id": "=Tür", "size": 1.5, "machines": ["A", "B"]}


@pytest.mark.parametrize("name", ["plan.json", "plan.jsonl", "plan.csv.gz"])
def test_what_convert_writes_reads_back_the_same(name):
    assert run(f"convert plan.csv --output {name}").exit_code == 0
    assert tightspan.read(name) == tightspan.read("plan.csv")


def test_csv_keeps_a_formula_as_text():
    assert run("convert plan.csv --to csv").stdout == "job,size,machines\n'=Tür,1.5,A|B\nRoof,2,C\n"


def test_csv_warns_of_machines_that_it_cannot_hold():
    text = '{"machines": ["A", "Spare"], "jobs": [{"id": "a", "size": 1, "machines": ["A"]}]}'
    with pytest.warns(tightspan.formats.InputWarning, match="'Spare'"):
        csv_text(tightspan.Instance.from_json(text))


def test_reading_flags_reach_the_reader():
    result = run(
        "convert - --machines 2 --size-column B --ignore-column A --decimal ,", "job,A,B\na,1,1.000\n"
    )
    assert json.loads(result.stdout) == {
        "name": "stdin",
        "machines": ["0", "1"],
        "jobs": [{"id": "a", "size": 1000}],
    }


def test_a_refusal_lists_every_file_and_writes_nothing(folder):
    result = run("convert plan.csv gone.csv plan.csv lost.csv --output all.jsonl")
    assert result.exit_code == 2
    assert "gone.csv" in result.stderr
    assert "lost.csv" in result.stderr
    assert [path.name for path in folder.iterdir()] == ["plan.csv"]


@pytest.mark.parametrize(
    "line",
    [
        "convert",
        "convert plan.csv --output plan.csv",
        "convert plan.csv --output plan.xlsx",
        "convert plan.csv plan.csv --to csv",
        "convert plan.csv --machines 10000000000",
        "generate nope",
        "generate graph --count 0",
    ],
)
def test_bad_usage_exits_with_2(folder, line):
    assert run(line).exit_code == 2
    assert (folder / "plan.csv").read_text(encoding="utf-8") == TABLE


def test_the_schema_is_published():
    assert json.loads(run("convert --schema").stdout)["required"] == ["machines", "jobs"]


def test_generate_writes_one_instance_or_a_line_for_each_seed():
    one = run("generate graph --jobs 6 --machines 3 --seed 5").stdout
    assert tightspan.Instance.from_json(one) == generate("graph", 6, 3, 5)
    run("generate small --count 3 --seed 5 --output many.jsonl")
    assert list(read_all("many.jsonl")) == [generate("small", seed=seed) for seed in (5, 6, 7)]
