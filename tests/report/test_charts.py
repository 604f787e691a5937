from tightspan.report.pages.charts import histogram, history_chart, profile_chart
from tightspan.result_parts import Progress


def test_every_value_falls_in_one_bin():
    bins = histogram([0, 0, 1, 2, 3, 5, 20], "{:g}".format)
    assert {own.label: own.runs for own in bins} == {
        "0": 2,
        "up to 1": 1,
        "1 to 2": 1,
        "2 to 5": 2,
        "5 to 10": 0,
        "10 to 20": 1,
    }
    wide = histogram([10.0**power for power in range(-20, 5)], "{:g}".format)
    assert (len(wide), sum(own.runs for own in wide)) == (8, 25)


def test_a_chart_tells_apart_numbers_that_floats_cannot():
    chart = history_chart([Progress(0, 2**60 + 2, 2**60), Progress(1, 2**60 + 1, 2**60)])
    assert chart.value.count("V") == 1
    assert chart.value != chart.bound


def test_flat_and_zero_loads_have_an_axis():
    for load in (0, 7):
        chart = profile_chart([load] * 30, load)
        assert chart.value == chart.bound
        assert len(chart.up) >= 2
