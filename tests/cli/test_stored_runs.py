import csv
import json
from fractions import Fraction
from unittest import mock

import pytest
from rich.cells import cell_len
from sqlalchemy import update

from support.solving import solve_queued
from support.stored import HOSTILE, current_database, dealt, hostile, identical, store_batch, store_week
from support.terminal import tightspan, tightspan_json
from tightspan import Client
from tightspan.db.tables import runs


@pytest.fixture(autouse=True)
def week(tmp_path, monkeypatch, transport):
    monkeypatch.chdir(tmp_path)
    store_week()


def words(*arguments, code=0):
    return [" ".join(line.split()) for line in tightspan(*arguments, code=code).stdout.splitlines()]


def test_results_as_a_table():
    assert words("results", "week", "--min-gap", 0.25, "--sort", "-gap") == [
        "run name status jobs machines makespan bound gap time",
        "3 shop-b feasible 4 2 0.2 0.1 50.00% 400 ms",
        "2 shop_a feasible 3 2 4 3 25.00% 300 ms",
    ]
    assert words("results", "--state", "failed")[1] == "5 1 broken failed 1 2 - - - -"


def test_results_as_json_is_exact():
    (row,) = tightspan_json("results", 1, "--name", "shop-b")
    expected = {
        "run": 3,
        "batch": 1,
        "state": "done",
        "attempts": 1,
        "worker": "w1",
        "jobs": 4,
        "machines": 2,
    }
    assert row.items() > {**expected, "makespan": Fraction(1, 5), "status": "feasible"}.items()
    assert tightspan_json("results", "--name", "nothing") == []


def test_a_table_is_paged_and_json_is_not():
    store_batch("many", [identical("a", [1])], copies=60)
    first = tightspan("results", "many")
    assert (len(first.stdout.splitlines()), first.stderr) == (
        51,
        "Rows 1 to 50 of 60. Next: --offset 50. All: --limit 0.\n",
    )
    assert len(words("results", "many", "--offset", 50)) == 11
    assert len(words("results", "many", "--limit", 0)) == 61
    assert len(tightspan_json("results", "many")) == 60


def test_summary():
    lines = words("results", "week", "--summary")
    assert {"proven optimal 1 of 6", "gap 0% 20.00% 23.75% 50.00% 50.00% 50.00%"} < set(lines)
    assert tightspan_json("results", "week", "--summary", "--status", "feasible")["total"] == 3


def test_show_gives_the_schedule_counts_failures_and_attempts():
    lines = words("show", 2)
    assert {"m0 4 j0, j2", "1 largest_job 2 3 1", "1 w1 2030-01-02 03:04:05 0 ms done"} < set(lines)
    assert "3 <= OPT* <= 4" in " ".join(lines)
    assert "3 local search loops" in " ".join(lines)
    assert tightspan("show", 2, "--json").stdout == dealt(identical("shop_a", [3, 2, 1])).to_json() + "\n"


def test_show_says_why_a_run_failed():
    assert "error the solver ran out of memory" in words("show", 5)
    assert tightspan_json("show", 5)["attempt_log"][0]["outcome"] == "failed"
    assert "has no result" in tightspan("show", 5, "--save-result", "r.json", code=2).stderr


@pytest.mark.parametrize(
    "saving",
    [
        ["--save-result", "out.json"],
        ["--save-schedule", "out.json"],
        ["--save-schedule", "out.csv"],
        ["--save-certificate", "out.json"],
        ["--save-certificate", "out.json", "--failure", 1],
    ],
)
@pytest.mark.parametrize("run", [3, 7])
def test_verify_accepts_whatever_show_saves(saving, run):
    store_batch("odd", [hostile(names=HOSTILE[:4] if saving[1].endswith("csv") else HOSTILE)])
    tightspan("show", run, "--save-instance", "in.json", *saving)
    assert "holds" in tightspan("verify", "in.json", saving[1]).stdout


def test_saving_warns_when_csv_cannot_keep_a_name():
    store_batch("odd", [hostile()])
    assert "save as .json" in tightspan("show", 7, "--save-schedule", "out.csv").stderr


@pytest.mark.parametrize(
    "arguments",
    [
        ["show", 99],
        ["show", 2, "--failure", 1],
        ["show", 2, "--save-certificate", "c.json", "--failure", 2],
        ["explain", "week"],
        ["results", "nowhere", "--json"],
        ["export", "nowhere"],
        ["export", "week", "--format", "xlsx"],
        ["compare", "week", "nowhere"],
        ["report"],
        ["report", "week", "--output", "."],
    ],
)
def test_bad_usage_exits_with_2_and_writes_nothing(arguments, tmp_path):
    done = tightspan(*arguments, code=2)
    assert (done.stdout, done.stderr[:7], list(tmp_path.iterdir())) == ("", "error: ", [])


def test_verify_a_batch():
    summary, unchecked, *_ = words("verify", "--batch", "week")
    assert summary == "Checked 4 results: 0 faults. Skipped 2 runs without a result."
    assert unchecked.startswith("No check can confirm these: name, method")
    with current_database().write() as connection:
        connection.execute(update(runs).where(runs.c.id == 2).values(status="optimal"))
    assert words("verify", "--batch", "week", code=1)[0].startswith("run 2, shop_a: the column status")
    assert [fault["run"] for fault in tightspan_json("verify", "--batch", 1, code=1)["faults"]] == [2]


def test_explain_a_run():
    assert "bottleneck jobs j0" in words("explain", 2)


def test_export(tmp_path):
    assert tightspan_json("export", "week", "--output", "runs.jsonl") == {"output": "runs.jsonl", "rows": 6}
    exported = [json.loads(line) for line in (tmp_path / "runs.jsonl").read_text().splitlines()]
    assert exported == json.loads(tightspan("results", "--json").stdout)
    rows = list(csv.reader(tightspan("export", "week", "--assignments").stdout.splitlines()))
    assert (rows[0], rows[6]) == (
        ["run", "name", "job", "machine", "size"],
        ["3", "shop-b", "j0", "m0", "0.1"],
    )


def test_compare_leads_with_the_differences():
    shop = identical("shop_a", [3, 2, 1])
    store_batch("next", [identical("even", [4, 4]), (shop, dealt(shop, makespan=3, status="optimal"))])
    lines = words("compare", "week", "next")
    assert lines[1] == "shop_a B 4 3 25.00% 0% 300 ms 300 ms"
    assert lines[-2:] == ["A: week 0 1 12.50% 500 ms", "B: next 1 2 0% 500 ms"]
    assert tightspan_json("compare", "week", "next")[1]["shorter"] == "b"
    store_batch("edited", [identical("shop_a", [9])])
    assert words("compare", "next", "edited")[-1].startswith("No winner is named for 1 pair whose content")


@pytest.mark.parametrize(
    "arguments",
    [
        ["results"],
        ["results", 2, "--summary"],
        ["show", 11],
        ["show", 13],
        ["explain", 11],
        ["compare", 2, 2],
    ],
)
def test_awkward_names_and_numbers_stay_text_within_80_columns(arguments):
    wide = identical("机器" * 60, ["1234567890123.4567", 10**25, "0.00001"])
    store_batch(HOSTILE[4] * 9, [*map(hostile, HOSTILE), wide])
    lines = tightspan(*arguments).stdout.split("\n")
    assert all(line.isprintable() and cell_len(line) <= 80 for line in lines), "\n".join(lines)


def test_results_compare_and_export_give_the_objective_its_figures_and_the_family(tmp_path):
    sweep = tightspan("generate", "graph", "--jobs", 4, "--machines", 3, "--set", "degree=2,3").stdout
    (tmp_path / "sweep.jsonl").write_text(sweep)
    Client().submit("sweep.jsonl", name="fair", objective="max-min", lp_solver="builtin", start=False)
    Client().cancel("week")
    solve_queued()

    exported = list(csv.DictReader(tightspan("export", "fair").stdout.splitlines()))

    assert [(row["objective"], row["family"], row["tag_degree"]) for row in exported] == [
        ("max-min", "graph", degree) for degree in "23"
    ]
    assert [row["value"] for row in exported] == [str(Client().result(run).min_load) for run in (7, 8)]
    with mock.patch("tightspan.cli.table.width", return_value=160):
        assert "status family degree jobs machines lowest load bound" in words("results", "fair")[0]
        assert "family degree lowest load A lowest load B gap A gap B bound A" in words("compare", 2, 2)[0]
    assert {"family graph", "lowest load"} <= {
        " ".join(line.replace(",", "").split()[:2]) for line in words("show", 7)
    }
