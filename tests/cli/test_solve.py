import json
import signal

import pytest

from support.stored import HOSTILE, hostile, identical
from support.terminal import ESCAPES, on_terminal, tightspan, tightspan_json
from tightspan import Result, read, verify
from tightspan.formats.benchmarks.generate import generate
from tightspan.solver import compilation

SHOP = 'job,size,machines\nshaft,6,lathe\nlid,2.5,"lathe, mill"\nflange,3.5,"lathe, mill"\n'


@pytest.fixture(autouse=True)
def shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.csv").write_text(SHOP)


def test_plain_output_has_the_figures_the_schedule_and_the_reason():
    text = tightspan("solve", "shop.csv").stdout
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert {"makespan 6", "lower bound 6", "lathe 6 shaft", "mill 6 flange, lid"} < set(lines)
    assert "no plan is shorter than 6" in " ".join(lines)
    assert text.isascii()
    assert "\x1b" not in text


def test_json_is_the_result_and_options_reach_the_solver(tmp_path):
    done = tightspan("solve", "-", "--json", "--seed", 7, "--method", "paper", "-o", "r.json", stdin=SHOP)
    result = Result.from_json(done.stdout)
    verify(read("shop.csv"), result)
    assert (result.seed, result.method) == (7, "paper")
    assert done.stdout == result.to_json() + "\n" == (tmp_path / "r.json").read_text()


def test_a_refuted_target_exits_with_4_and_a_proof():
    done = tightspan("solve", "shop.csv", "--target", "2.5", "-o", "r.json", "--plot", "p.png", code=4)
    assert "cannot be met" in done.stdout
    assert "p.png was not written" in done.stderr
    assert tightspan_json("verify", "shop.csv", "r.json")["lower_bound"] > 2.5


def test_a_saved_schedule_can_be_the_next_start():
    tightspan("solve", "shop.csv", "-o", "plan.csv")
    assert tightspan_json("solve", "shop.csv", "--initial", "plan.csv", "--time-limit", 0)["makespan"] == 6


def test_a_trace_stays_out_of_the_json():
    done = tightspan("solve", "shop.csv", "--method", "paper", "--trace", "--json")
    assert json.loads(done.stdout)["iterations"]["local_search"] > 0
    assert "shaft" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.csv"], "missing.csv"),
        (["shop.csv", "--time-limit", "nan"], "time limit"),
        (["shop.csv", "--target", "soon"], "--target"),
        (["shop.csv", "--plot", "p.doc"], ".png"),
        (["shop.csv", "--output", "nowhere/r.json"], "no folder"),
        (["shop.csv", "--output", "shop.csv"], "would be lost"),
        (["shop.csv", "--initial", "wrong.json"], "may not run on"),
    ],
)
def test_bad_usage_exits_with_2(tmp_path, arguments, words):
    (tmp_path / "wrong.json").write_text('{"shaft": "mill", "lid": "mill", "flange": "mill"}')
    done = tightspan("solve", *arguments, code=2)
    assert (done.stdout, words in done.stderr) == ("", True)


def test_a_long_schedule_is_cut_unless_asked_for_in_full(tmp_path):
    (tmp_path / "long.json").write_text(identical("long", [1] * 600, machines=30).to_json())
    short, full = (tightspan("solve", "long.json", *more).stdout for more in ([], ["--full"]))
    assert "and 10 more machines" in short
    assert {f"j{job}" for job in range(600)} < set(full.replace(",", "").split())
    assert max(map(len, (short + full).splitlines())) <= 80


def test_a_terminal_gets_bars_and_names_cannot_steer_it(tmp_path):
    (tmp_path / "odd.json").write_text(hostile(HOSTILE[4]).to_json())
    with on_terminal("solve", "odd.json") as screen:
        text = screen.read()
    assert "\x1b[33m█" in text
    assert "\x1b[2J" not in text
    assert "\x07" not in text
    assert "[red]x[/red]" in text
    assert max(map(len, ESCAPES.sub("", text).splitlines())) <= 80


def test_ctrl_c_prints_the_best_so_far(tmp_path):
    (tmp_path / "hard.json").write_text(generate("fine", 300, 60, 1).to_json())
    with on_terminal("solve", "hard.json", "--gap", 0, "--time-limit", 300, "-o", "r.json") as screen:
        screen.read(until=", bound ")
        screen.process.send_signal(signal.SIGINT)
        assert "interrupted" in screen.read()
        assert screen.process.wait() == 130
    tightspan("verify", "hard.json", "r.json")


def test_compiling_is_announced_on_stderr(monkeypatch):
    compilation.warm_up()
    monkeypatch.setattr(compilation, "warm_up", lambda on_compile=None: on_compile and on_compile())
    done = tightspan("solve", "shop.csv", "--json")
    assert "Compiling" in done.stderr
    assert json.loads(done.stdout)["makespan"] == 6


@pytest.mark.parametrize(("job", "warns"), [("shaft", False), ("another", True)])
def test_a_kept_plan_that_is_for_other_jobs_is_warned_of(tmp_path, job, warns):
    (tmp_path / "plan.csv").write_text(f"job,machine\n{job},lathe\n")
    assert ("no job could stay" in tightspan("solve", "shop.csv", "--keep", "plan.csv").stderr) == warns


def test_an_output_may_not_replace_a_file_that_a_reading_option_names(tmp_path):
    (tmp_path / "today.csv").write_text("shaft\n")
    assert (
        "would be lost"
        in tightspan("solve", "shop.csv", "--only", "today.csv", "-o", "today.csv", code=2).stderr
    )
