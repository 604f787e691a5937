import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from support.terminal import tightspan, tightspan_json
from tightspan.solver import warm_up

TIMES = {"a.py::x": 4, "a.py::y": 4, "b.py::x": 3, "b.py::y": 3, "c.py::[é]": 3, "c.py::y": 3}
SHOP = Path(__file__).parents[2] / "examples" / "shop.csv"


@pytest.fixture(autouse=True)
def times(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("times.json").write_text(json.dumps(TIMES))


def split(machines, *flags):
    return [
        tightspan("shard", "times.json", "--machines", machines, "--index", index, *flags).stdout.splitlines()
        for index in range(machines)
    ]


def words(done):
    return " ".join(done.stdout.split())


def test_shard_prints_ids_and_nothing_else():
    assert [sum(TIMES[job] for job in ids) for ids in split(2)] == [10, 10]
    assert tightspan_json("shard", "times.json", "--machines", 2, "--index", 1) == split(2)[1]


def test_shard_keeps_a_file_together():
    assert sorted(split(3, "--together-prefix", "::")) == [list(TIMES)[at : at + 2] for at in (0, 2, 4)]


def test_shard_drops_tests_that_are_gone_and_adds_new_ones():
    Path("today.txt").write_text("new.py::x\na.py::x\n")
    assert sorted(split(2, "--only", "today.txt")) == [["a.py::x"], ["new.py::x"]]


def test_shard_takes_limits_and_costs_from_its_flags():
    Path("jobs.csv").write_text("job,size,disk,now\na,5,6,0\nb,5,6,0\nc,1,1,1\nd,1,1,1\n")

    def first(*flags):
        return tightspan("shard", "jobs.csv", "--machines", 2, "--index", 0, *flags).stdout.split()

    staying = ["--current-column", "now", "--objective", "cost"]
    assert first(*staying) == first("--current-column", "now", "--slack", 1) == ["a", "b"]
    assert first(*staying, "--resource", "disk=8", "--pin", "b=0") == ["b"]
    assert (
        "cannot shard"
        in tightspan("shard", "jobs.csv", "--machines", 2, "--index", 0, "--max-load", 5, code=2).stderr
    )


def test_an_empty_shard_is_warned_of():
    runs = [tightspan("shard", "times.json", "--machines", 7, "--index", index) for index in range(7)]
    assert [(run.stdout, "is empty" in run.stderr) for run in runs if run.stderr or not run.stdout] == [
        ("", True)
    ]


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (TIMES, ["--index", 2], "from 0 to 1"),
        ({"two\nlines": 1, "b": 1}, ["--index", 0], "one line"),
        ({"machines": ["A", "B", "C"], "jobs": [{"id": "a", "size": 1}]}, ["--index", 0], "has 3 of its own"),
    ],
)
def test_shard_refuses_what_would_lose_a_job(content, flags, message):
    Path("bad.json").write_text(json.dumps(content))
    done = tightspan("shard", "bad.json", "--machines", 2, *flags, code=2)
    assert (done.stdout, message in done.stderr) == ("", True)


def test_both_halves_of_the_answer_of_fewest_pass_verify():
    answer = json.loads(tightspan("fewest", "times.json", "--deadline", 7, "--json").stdout)
    assert (answer["machines"], answer["at_least"]) == (3, 3)
    for part, machines in ("result", 3), ("certificate", 2):
        Path("part.json").write_text(json.dumps(answer[part]))
        tightspan("verify", "times.json", "part.json", "--machines", machines)
    tightspan("verify", "times.json", "part.json", "--machines", 3, code=1)


def test_fewest_says_whether_its_count_is_proven():
    proven = words(tightspan("fewest", "times.json", "--deadline", 10))
    assert "machines 2 (proven to be the fewest)" in proven
    assert "With 1 machine, no plan ends by 10." in proven
    hurried = words(tightspan("fewest", "times.json", "--deadline", 10, "--time-limit", 0))
    assert "machines 3 (at least 2 are needed)" in hurried
    assert "A plan on 2 machines was neither found nor ruled out." in hurried


def test_fewest_names_the_job_that_is_longer_than_the_deadline():
    done = tightspan("fewest", "times.json", "--deadline", 3.5, "-o", "plan.csv", code=4)
    assert "No number of machines is enough." in words(done)
    assert "Job a.py::x takes 4 by itself" in words(done)
    assert not Path("plan.csv").exists()


def test_fewest_saves_by_the_ending():
    for name in "answer.json", "plan.csv":
        tightspan("fewest", "times.json", "--deadline", 10, "-o", name)
    assert json.loads(Path("answer.json").read_text())["machines"] == 2
    assert len(Path("plan.csv").read_text(encoding="utf-8").splitlines()) == 1 + len(TIMES)


def test_fewest_passes_over_the_number_of_machines_in_a_file():
    Path("own.json").write_text(json.dumps({"machines": ["A", "B"], "jobs": [{"id": "a", "size": 1}]}))
    done = tightspan("fewest", "own.json", "--deadline", 1, "--json")
    assert (json.loads(done.stdout)["machines"], done.stderr) == (1, "")


@pytest.mark.parametrize("flags", [["--machines", 3], ["--max-jobs", "equal"], ["--without", "0"]])
def test_fewest_refuses_options_that_fix_the_machines(flags):
    assert "leave out" in tightspan("fewest", "times.json", "--deadline", 9, *flags, code=2).stderr


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve", SHOP],
        ["solve", "many.json", "--machines", 6],
        ["shard", "many.json", "--machines", 12, "--index", 3],
        ["shard", "times.json", "--machines", 2, "--index", 0],
        ["fewest", "times.json", "--deadline", 10],
    ],
    ids=lambda arguments: f"{arguments[0]} {Path(arguments[1]).name}",
)
def test_an_easy_command_compiles_nothing_on_a_cold_cache_and_gives_the_same_answer(arguments, tmp_path):
    Path("many.json").write_text(json.dumps({f"t{at}": at**3 % 997 / 100 for at in range(120)}))
    cold = subprocess.run(
        [Path(sys.executable).with_name("tightspan"), *map(str, arguments), "--json"],
        env={**os.environ, "TIGHTSPAN_CACHE_DIR": str(tmp_path / "cache")},
        capture_output=True,
        text=True,
        check=True,
    )
    assert (cold.stderr, list(tmp_path.glob("cache/*/*.nbc"))) == ("", [])
    warm_up()
    assert timeless(cold.stdout) == timeless(tightspan(*arguments, "--json").stdout)


def timeless(text):
    return json.loads(text, object_hook=lambda members: {**members, "seconds": None, "history": None})
