from fractions import Fraction

import pytest

from tightspan.text import brief, compact, duration, listed, percent, printable, shorten


def test_controls_become_escapes_and_ordinary_text_stays():
    assert printable("a\x1b[2J\n\x9b\u202e\ud800") == r"a\x1b[2J\n\x9b\u202e\ud800"
    assert printable("Säge 机器 [red] <b>") == "Säge 机器 [red] <b>"


def test_shortening_keeps_both_ends():
    assert shorten("instance-number-0042", 11) == "insta…-0042"
    assert shorten("short", 5) == "short"


@pytest.mark.parametrize(
    ("names", "words"), [("A", "A"), ("AB", "A and B"), ("ABC", "A, B and C"), ("ABCDE", "A, B and 3 more")]
)
def test_lists_read_as_prose(names, words):
    assert listed(list(names), most=3) == words


def test_only_a_rounded_number_is_marked_and_it_rounds_the_way_asked():
    assert [brief(1200), brief(Fraction(3, 10)), brief(0), brief(10**30)] == ["1200", "0.3", "0", "1e+30"]
    assert brief(Fraction(12345, 1000), 3, "down") == "~12.3"
    assert brief(Fraction(12345, 1000), 3, "up") == "~12.4"
    assert brief(2**53 + 1, 12) == "9007199254740993"


def test_a_repeating_decimal_is_short_but_keeps_its_whole_part():
    assert [brief(Fraction(10, 3)), brief(Fraction(10, 3), 20, "up")] == ["~3.33333", "~3.33334"]
    assert brief(Fraction(10**12, 3), 20) == "~333333333333.33"


def test_counts_are_compact():
    assert [compact(count) for count in (950, 9999, 12_500, 3e6)] == ["950", "9,999", "12.5k", "3M"]


def test_a_tiny_gap_does_not_read_as_none():
    assert [percent(0), percent(1e-9), percent(0.125), percent(None)] == ["0%", "<0.01%", "12.50%", "-"]


def test_durations_pick_their_unit():
    assert [duration(at) for at in (0.0042, 2.54, 1200, 72_000)] == ["5 ms", "2.5 s", "20 min", "20 h"]
