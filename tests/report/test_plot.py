import pytest

from support.plans import CHANGES, GENERAL, GENERAL_PLAN, planned
from support.stored import dealt, hostile, identical
from tightspan.report import save_plot


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF")])
def test_the_ending_picks_the_format(tmp_path, ending, start):
    instance = identical("机器", range(1, 400), machines=200)
    save_plot(instance, dealt(instance), tmp_path / f"p.{ending}")
    assert (tmp_path / f"p.{ending}").read_bytes().startswith(start)


def test_the_plot_names_the_starting_load_the_machines_limits_and_the_changes(tmp_path):
    save_plot(GENERAL, planned(GENERAL, GENERAL_PLAN, changes=CHANGES), tmp_path / "p.svg")
    picture = (tmp_path / "p.svg").read_text()
    for words in ("<!-- starting load", "B (speed 3, 3 of 3 jobs)", "moved or new job", "(10/3)", "1 apart"):
        assert words in picture


def test_names_are_neither_formulas_nor_markup(tmp_path):
    instance = hostile("$\\frac$ --> <script>")  # either pair of dollars would fail as a formula
    save_plot(instance, dealt(instance), tmp_path / "p.svg")
    picture = (tmp_path / "p.svg").read_text()
    assert "$x^$" in picture
    assert "<script" not in picture
