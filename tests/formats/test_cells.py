from fractions import Fraction

import pytest

from tightspan import InputError
from tightspan.formats import InputWarning
from tightspan.parsing.numbers import parse_number


def with_sizes(cells, delimiter=",", heading="size"):
    rows = [("job", heading, "machines"), *((f"j{job}", f'"{cell}"', "A") for job, cell in enumerate(cells))]
    return "".join(delimiter.join(row) + "\n" for row in rows)


def with_lists(cells):
    return "job,size,machines\n" + "".join(f'j{job},1,"{cell}"\n' for job, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (["1.250", "2"], ",", ["1.25", "2"]),
        (["1,250", "2"], ";", ["1.25", "2"]),
        (["1.250", "2,5"], ";", ["1250", "2.5"]),
        (["1.250", "2.5"], ";", ["1.25", "2.5"]),
        (["1,250", "2.5"], ",", ["1250", "2.5"]),
        (["1,250", "1,000,000"], ",", ["1250", "1000000"]),
        (["0,125", "1 250,5"], "\t", ["0.125", "1250.5"]),
        (["1'250.5", "1e-05", "2,5E+01"], ";", ["1250.5", "0.00001", "25"]),
        (["4.5 h", "2H"], ",", ["4.5", "2"]),
        (["1:30:00", "100:00:01.5", "0", "1 day, 0:00:02"], ",", ["5400", "360001.5", "0", "86402"]),
        (["9007199254740993", "0.30000000000000004"], ",", ["9007199254740993", "0.30000000000000004"]),
    ],
)
def test_sizes_follow_the_habits_of_their_column(read, cells, delimiter, expected):
    assert [size for size, _ in read(with_sizes(cells, delimiter)).values()] == list(map(Fraction, expected))


@pytest.mark.parametrize(
    ("cells", "delimiter", "word"),
    [
        (["1,250", "2"], ",", "--decimal"),
        (["1.250", "2"], ";", "--decimal"),
        (["1.250", "2.5", "2,5"], ";", "--decimal"),
        (["1:30"], ",", "h:mm or m:ss"),
        (["1:30:00", "2"], ",", "h:mm:ss"),
        (["2 h", "30 kg"], ",", "one unit"),
        (["2 h", "30"], ",", "add its unit"),
        (["1.2.3"], ",", "not a number"),
        (["1_000"], ",", "not a number"),
        (["1/2"], ",", "not a number"),
        (["#DIV/0!"], ",", "not a number"),
        (["\u22122"], ",", "negative"),
    ],
)
def test_doubtful_sizes_are_refused(refusal, cells, delimiter, word):
    assert word in refusal(with_sizes(cells, delimiter))


def test_the_decimal_option_settles_a_doubt(read, refusal):
    assert read(with_sizes(["1.250"], ";"), decimal=",")["j0"][0] == 1250
    assert read(with_sizes(["1.250"], ";"), decimal=".")["j0"][0] == Fraction("1.25")
    assert "--decimal" in refusal(with_sizes(["1.5"], ";"), decimal=",")


def test_seconds_may_stand_beside_clock_times_under_a_heading_that_says_so(read):
    assert [size for size, _ in read(with_sizes(["0:01:00", "5"], heading="seconds")).values()] == [60, 5]


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["A, B", "C"], {"A", "B"}),
        (["Big saw; Oven", "Big saw"], {"Big saw", "Oven"}),
        (["A,B", "A|B|C"], {"A", "B"}),
        (["A\nB"], {"A", "B"}),
        (["n1 n2", "n3 n4"], {"n1", "n2"}),
        (["A B", "C"], {"A", "B"}),
        (["gpu-a gpu-b"], {"gpu-a", "gpu-b"}),
        (["1 2", "3"], {"1", "2"}),
        (["saw oven", "saw", "oven"], {"saw", "oven"}),
        (["Saw 1", "Saw 2", "Line B", "Saw"], {"Saw 1"}),
        (["['Saw 1', 'a,b']", "[]x"], {"Saw 1", "a,b"}),
        (['[""007"", 7]'], {"007", "7"}),
        (["[A, B]"], {"A", "B"}),
        (["linux/amd64", "linux/arm64"], {"linux/amd64"}),
        (["*", "A|B"], {"A", "B"}),
        (["All", "All|B"], {"All"}),
    ],
)
def test_lists_of_machines(read, cells, first):
    assert read(with_lists(cells))["j0"][1] == first


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["Big saw", "Old oven"], {"Big saw"}),
        (["saw oven", "oven press", "saw press"], {"saw", "oven"}),
        (["any", "A"], {"A"}),
    ],
)
def test_a_likely_reading_of_a_list_comes_with_a_warning(read, cells, first):
    with pytest.warns(InputWarning, match=cells[0]):
        assert read(with_lists(cells))["j0"][1] == first


@pytest.mark.parametrize(
    "cells",
    [
        ["Big saw", "Small saw"],
        ["Big saw", "saw"],
        ["Laser cutter", "Fibre Laser"],
        ["Saw 1 Saw 2", "Saw 1"],
        ["Saw, big|Oven"],
        ["n1 n2", "n3|n4"],
        ["A/B", "B/C"],
        ["A+B", "A"],
    ],
)
def test_a_doubtful_list_is_refused_until_its_separator_is_given(read, refusal, cells):
    assert "--list-separator" in refusal(with_lists(cells))
    assert read(with_lists(cells), list_separator="|")["j0"][1] == set(cells[0].split("|"))


@pytest.mark.filterwarnings("ignore:.*nothing is left to choose")
def test_under_a_singular_heading_words_make_one_name(read):
    assert read("job,size,machine\na,1,Big saw\nb,1,Small saw\n")["a"][1] == {"Big saw"}


def test_spaces_can_be_given_as_the_separator(read):
    assert read(with_lists(["Saw 1"]), list_separator="space")["j0"][1] == {"Saw", "1"}


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("12", 12),
        (" 1e2 ", 100),
        (0.1, Fraction(1, 10)),
        ("0:01:01", 61),
        ("0e999999999", 0),
        ("9" * 100, 10**100 - 1),
    ],
)
def test_parse_number(value, expected):
    assert parse_number(value) == expected
    assert type(parse_number(value)) is type(expected)


@pytest.mark.parametrize(
    "value",
    [
        "",
        "nan",
        "1e100",
        "1e-101",
        "1e999999999",
        "1e-999999999",
        "1e" + "9" * 30,
        Fraction(1, 3),
        True,
        None,
    ],
)
def test_parse_number_refuses(value):
    with pytest.raises(InputError):
        parse_number(value)
