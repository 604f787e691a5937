"""Test timings as runners write them, and sizes with units."""

import json

import pytest

from tightspan.formats import InputWarning

REPORT = """<?xml version="1.0" encoding="utf-8"?>
<testsuites time="99"><testsuite name="unit" time="99">
  <testcase classname="cart" name="adds[1,2]" file="cart.py" time="1.5"><failure>a &lt; b</failure></testcase>
  <testcase classname="cart" name="empties" file="cart.py" time="1,200.5"/>
  <testsuite name="inner"><testcase name="later" file="pay.py"><skipped/></testcase></testsuite>
</testsuite></testsuites>
"""
quiet = pytest.mark.filterwarnings("ignore::tightspan.formats.InputWarning")


def test_junit_gives_a_job_for_each_test_or_for_each_file(sizes):
    assert sizes(REPORT) == {"cart::adds[1,2]": 1.5, "cart::empties": 1200.5, "pay.py::later": 0}
    assert sizes(REPORT, job_column="file") == {"cart.py": 1202, "pay.py": 0}


def test_junit_reports_may_be_joined(sizes):
    with pytest.warns(InputWarning, match="summed"):
        assert sizes(REPORT + REPORT)["cart::adds[1,2]"] == 3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (REPORT[:-30], "cut short"),
        (REPORT.replace("&lt;", "<"), "line 3"),
        ('<!DOCTYPE r [<!ENTITY e "x">]><testsuite><testcase name="&e;" time="1"/></testsuite>', "not valid"),
    ],
)
def test_a_damaged_report_is_refused(refusal, text, words):
    assert words in refusal(text, "report.xml", machines=2)


LOGS = {
    "colon": "Seed 1 is used\na.x:1.5\nb.y:20\n",
    "equals": "a.x = 1.5s\nb.y = 20s\nTotal test time = 21.5s\n",
    "pytest": "== slowest ==\n20.00s call     b.y\n1.00s call     a.x\n0.50s setup    a.x\n",
    "go": "=== RUN a.x\n--- PASS: a.x (1.50s)\n--- FAIL: b.y (20.00s)\n",
    "go packages": "ok  \ta.x\t1.5s\nFAIL\tb.y\t20s\n",
    "jest": "PASS a.x (1.5 s)\nFAIL b.y (20 s)\nTime: 22 s\n",
    "coloured": "\x1b[32mPASS\x1b[0m a.x (\x1b[1m1.5 s\x1b[22m)\n\x1b[31mFAIL\x1b[0m b.y (20 s)\n",
    "ticks": "  \u2713 a.x (1500 ms)\n  \u2713 b.y (20 s)\n",
    "unittest": "a.x ... ok (1.5s)\nb.y ... FAIL (20s)\nRan 2 tests in 21.5s\n",
    "ctest": "1/2 Test #1: a.x ....   Passed    1.50 sec\n2/2 Test #2: b.y ....***Failed   20.00 sec\n",
    "nextest": "    PASS [   1.500s] a.x\n    FAIL [  20.000s] b.y\n",
    "maven": "Tests run: 3, Time elapsed: 1.5 s -- in a.x\nTests run: 1, Time elapsed: 20 s - in b.y\n",
    "words": "12:00:01 INFO a.x took 1.5s\n12:00:21 INFO b.y finished in 20s\n",
}


@quiet
@pytest.mark.parametrize("runner", LOGS)
def test_logs(sizes, runner):
    assert sizes(LOGS[runner], "run.log") == {"a.x": 1.5, "b.y": 20}


def test_bazel(sizes):
    assert sizes("//a:x   PASSED in 1.5s\n//b:y  (cached) PASSED in 20s\n", "run.log") == {
        "//a:x": 1.5,
        "//b:y": 20,
    }


def test_a_log_says_what_it_passes_over_and_what_it_merges(warnings_of):
    found = warnings_of("a:1\nStarting now\nb:2\na:3\n", "run.log", machines=2)
    assert "1 line with no timing of a test, such as line 2" in found
    assert "the longest: 'a'" in found


@quiet
@pytest.mark.parametrize(
    "document",
    [
        {"version": 3, "timings": {"a::x": 1.5, "b::y": 20}},
        {"data": {"specs": [{"spec": "a::x", "duration": 1.5}, {"spec": "b::y", "duration": 20}]}},
        {"a": {"x": 1.5}, "b": {"y": 20}},
        {
            "duration": 99,
            "tests": [
                {"nodeid": "a::x", "setup": {"duration": 0.5}, "call": {"duration": 1}},
                {"nodeid": "b::y", "call": {"duration": 20}},
            ],
        },
        {
            "numTotalTests": 2,
            "testResults": [
                {"name": "a", "assertionResults": [{"title": "x", "duration": 1.5}]},
                {"name": "b", "assertionResults": [{"title": "y", "duration": 20}]},
            ],
        },
    ],
)
def test_wrapped_and_nested_timings(sizes, document):
    assert sizes(json.dumps(document), "timings.json") == {"a::x": 1.5, "b::y": 20}


def test_the_events_of_go_test(sizes):
    events = [("run", "X", 0), ("pass", "X/sub", 1), ("pass", "X", 1.5)]
    lines = (json.dumps({"Action": a, "Package": "p", "Test": t, "Elapsed": e}) for a, t, e in events)
    assert sizes("\n".join(lines), "run.jsonl") == {"p::X": 1.5}


FORMS = [
    "job,size\n0,{}\n1,{}\n",
    '{{"0": "{}", "1": "{}"}}',
    '{{"jobs": [{{"id": 0, "size": "{}"}}, {{"id": 1, "size": "{}"}}]}}',
    '<testsuite><testcase name="0" time="{}"/><testcase name="1" time="{}"/></testsuite>',
    "p p_cmax 2 2\n{} {} 0\n",
]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("written", "values", "unit"),
    [(("3.5s", "2m36s"), [3.5, 156], "seconds"), (("900mb", "1GiB"), [9e8, 2**30], "bytes")],
)
def test_mixed_units_are_converted_in_every_format_and_the_unit_is_named(sizes, form, written, values, unit):
    with pytest.warns(InputWarning, match=f"all read in {unit}"):
        assert list(sizes(form.format(*written), "jobs.txt").values()) == values


@pytest.mark.parametrize("form", FORMS)
def test_sizes_in_one_unit_stay_in_it_and_unlike_units_are_refused(sizes, refusal, form):
    assert sizes(form.format("2h", "0.5h"), "jobs.txt") == {"0": 2, "1": 0.5}
    assert "one unit" in refusal(form.format("2h", "5gb"), "jobs.txt", machines=2)


@pytest.mark.parametrize(
    "text",
    ["a\t5\nb c\t7\n", "name   size\na         5\nb c       7\n", "job,time\n,(min)\na,5\nb c,7\n"],
    ids=["no header", "aligned", "row of units"],
)
def test_tables_as_commands_print_them(sizes, text):
    assert sizes(text, "jobs.txt") == {"a": 5, "b c": 7}
