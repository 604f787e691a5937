import pytest

from tightspan.formats import InputWarning

SHOP = "2 3 1.3\n2  1 1 5  2 2 4 3 4\n1  1 3 7\n"


@pytest.mark.parametrize(
    "text",
    [
        "p p_cmax 3 2\n5 0 7 0\n",
        "c made by hand\r\np  p_cmax 3 2\r\n5\r\n0\r\n7\r\n0",
        "p p_cmax 3 2\n5 0 7\n",
    ],
)
def test_p_cmax(read, text):
    both = {"0", "1"}
    assert read(text, "a.dat") == {"0": (5, both), "1": (0, both), "2": (7, both)}


def test_each_operation_of_a_job_shop_is_a_job(read):
    with pytest.warns(InputWarning, match="precedences are dropped"):
        assert read(SHOP, "a.txt") == {"j1.o1": (5, {"1"}), "j1.o2": (4, {"2", "3"}), "j2.o1": (7, {"3"})}


def test_a_job_shop_may_number_its_machines_from_zero(read):
    with pytest.warns(InputWarning):
        assert read("1 2\n1 2 0 5 1 5\n", "a.txt") == {"j1.o1": (5, {"0", "1"})}


@pytest.mark.filterwarnings("ignore::tightspan.formats.InputWarning")
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("p p_cmax 3 2\n5 6", ["line 2", "cut short"]),
        ("p p_cmax 3 2\n5 6 7", ["cut short"]),
        ("p p_cmax 3 2\n5 6 0\n", ["cut short"]),
        ("p p_cmax 3 2\n5 6 7 8 0\n", ["more after the 3 sizes"]),
        ("p p_cmax 2 2\n-5\nx 0\n", ["line 2", "negative", "line 3", "not a number"]),
        ("p p_cmax 1 0\n5 0\n", ["number of machines"]),
        ("p p_cmax 1 10000000000\n5 0\n", ["limit of 1,000,000"]),
        ("p p_cmax 10000000000 1\n5 0\n", ["limit of 2,000,000"]),
        (SHOP[:-4], ["line 3", "cut short"]),
        (f"{SHOP}1 1 1 1\n", ["line 4", "more after the 2 jobs"]),
        (SHOP.replace("3 7", "4 7"), ["line 3", "unknown machine '4'"]),
        (SHOP.replace("2  1 1", "1  1 1"), ["line 2", "more on this line"]),
    ],
)
def test_refusals(refusal, text, words):
    message = refusal(text, "a.txt")
    assert [word for word in words if word not in message] == []
