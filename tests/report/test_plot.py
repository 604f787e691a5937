import pytest

from support.stored import dealt, hostile, identical
from tightspan.report import save_plot


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF")])
def test_the_ending_picks_the_format(tmp_path, ending, start):
    instance = identical("机器", range(1, 400), machines=200)
    save_plot(instance, dealt(instance), tmp_path / f"p.{ending}")
    assert (tmp_path / f"p.{ending}").read_bytes().startswith(start)


def test_names_are_neither_formulas_nor_markup(tmp_path):
    instance = hostile("$\\frac$ --> <script>")  # either pair of dollars would fail as a formula
    save_plot(instance, dealt(instance), tmp_path / "p.svg")
    picture = (tmp_path / "p.svg").read_text()
    assert "$x^$" in picture
    assert "<script" not in picture
