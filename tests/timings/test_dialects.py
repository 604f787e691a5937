"""Reports in the forms of runners that record.sh does not run, and the rules that hold for all reports."""

import json

import pytest

import tightspan
from tightspan import InputError


def case(name, time, classname="", **more):
    attributes = {"classname": classname, "name": name, "time": time} | more
    return "<testcase " + " ".join(f'{key}="{value}"' for key, value in attributes.items()) + "/>"


def suite(name, *content, **more):
    attributes = "".join(f' {key}="{value}"' for key, value in more.items())
    return f'<testsuite name="{name}"{attributes}>{"".join(content)}</testsuite>'


def report(*suites, name=""):
    return f'<testsuites name="{name}">{"".join(suites)}</testsuites>'


def test_a_group_takes_its_own_time_where_that_is_more_and_nested_ones_count_once(read):
    inner = suite("inner", case("a", 1), case("b", 2), time=10)
    text = report(
        suite("slow", inner, case("c", 3), time=20, file="x"),
        suite("parallel", case("d", 4), case("e", 5), time=5, file="y"),
    )
    assert read(text, job_column="file") == ({"x": 20, "y": 9}, "")
    times, told = read(text)
    assert sum(times.values()) == 15
    assert "states a time of 25 in all, but its tests have only 15; --job-column file" in told


def test_cypress_names_a_file_only_on_the_suite_before_its_tests(read):
    suites = [
        suite("Root Suite", file="a.cy.js"),
        suite("cart", case("adds", 7), case("drops", 8)),
        suite("Root Suite", file="empty.cy.js"),
        suite("Root Suite", file="b.cy.js"),
        suite("pay", case("pays", 3)),
    ]
    assert read(report(*suites), job_column="file")[0] == {"a.cy.js": 15, "b.cy.js": 3, "empty.cy.js": 0}


def test_equal_names_in_two_files_stay_two_and_an_empty_name_is_a_test(read):
    tests = (
        case("adds", 1, "cart", file="a"),
        case("adds", 2, "cart", file="b"),
        case("", 3, "pay"),
        case("", 4),
    )
    assert read(suite("", *tests)) == ({"a::cart::adds": 1, "b::cart::adds": 2, "pay": 3, "test 4": 4}, "")


def test_a_go_subtest_in_junit_counts_once_even_if_it_ran_in_parallel(read):
    times = {
        "TestA": 10,
        "TestA/x": 6,
        "TestA/y": 3,
        "TestB/x/deep": 4,
        "TestB/x": 0,
        "TestB/y": 1,
        "TestB": 0,
    }
    text = suite("shop/cart", *(case(name, time, "shop/cart") for name, time in times.items()), tests=7)
    assert read(text) == ({"shop/cart::TestA": 10, "shop/cart::TestB": 5}, "")
    assert read(text, runner_ids=True) == ({"TestA": 10, "TestB": 5}, "")


SUREFIRE = '<properties><property name="surefire.test.class.path"/></properties>'


@pytest.mark.parametrize(
    ("text", "times"),
    [
        (suite("a.T", SUREFIRE, case("x(int)[1]", 1, "a.T"), case("x(int)[2]", 2, "a.T")), {"a.T#x": 3}),
        (suite("a.T", SUREFIRE, case("x", 1, "a.T"), case("adds an item", 2, "a.T")), {"a.T": 3}),
        (suite("a.T", SUREFIRE, case("x", 1, "a.T"), case("", 2, "a.T")), {"a.T": 3}),
        (suite("a.T", case("adds an item", 1, "a.T"), case("x()", 2, "a.T"), time=4), {"a.T": 4}),
        (
            suite("a.test.ts", case("cart > adds", 1, "a.test.ts"), case("pays", 2, "a.test.ts")),
            {"a.test.ts": 3},
        ),
        (report(suite("Cart", case("Adds/0", 1, "All/Cart")), name="AllTests"), {"All/Cart.Adds/0": 1}),
        (suite("t.a.Cart-2026", case("test_x", 1, "t.a.Cart", file="t/a.py")), {"t.a.Cart.test_x": 1}),
        (
            suite("pytest", case("test_x@db", 1, "t.test_a"), case("t.test_b", 0)),
            {"t/test_a.py::test_x": 1, "t/test_b.py": 0},
        ),
        (
            suite("pytest", case("test_x", 1, "t.test_a.TestB", file="t/base.py")),
            {"t/test_a.py::TestB::test_x": 1},
        ),
        (
            suite("pytest", case("test_x", 1, "v1.2.test_a", file="v1.2/test_a.py")),
            {"v1.2/test_a.py::test_x": 1},
        ),
    ],
    ids=[
        "cases",
        "phrase",
        "setup",
        "Gradle",
        "Vitest",
        "GoogleTest",
        "unittest",
        "xdist",
        "inherited",
        "dot",
    ],
)
def test_the_ids_for_a_runner(read, text, times):
    assert read(text, runner_ids=True) == (times, "")


def test_an_unknown_runner_is_not_guessed_in_silence(read):
    times, told = read(suite("all", case("adds", 1, "cart")), runner_ids=True)
    assert (times, "which runner" in told) == ({"cart::adds": 1}, True)


def test_other_options_name_the_fields_of_tests(tmp_path):
    path = tmp_path / "report.xml"
    path.write_text(
        suite("all", case("a", 1, "x", retries=5), case("b", 2, "x", retries=6), case("c", 3, "y", retries=7))
    )
    instance = tightspan.read(path, machines=2, together_column="classname", size_column="retries")
    assert (instance.together, instance.units) == (((0, 1),), (5, 6, 7))
    with pytest.raises(InputError, match=r"no field 'owner'; .*'classname'"):
        tightspan.read(path, machines=2, together_column="owner")


TRX = """<TestRun xmlns="http://microsoft.com/schemas/VisualStudio/TeamTest/2010"><Results>
<UnitTestResult testId="1" testName="Adds" duration="00:01:02.5000000"/>
<UnitTestResult testId="2" testName="Adds" duration="1.00:00:00"/>
<UnitTestResult testId="3" testName="Prices" duration="00:00:01"><InnerResults>
  <UnitTestResult testName="Prices (1)" duration="00:00:02"/>
  <UnitTestResult testName="Prices (2)" duration="00:00:03"/>
</InnerResults></UnitTestResult>
<UnitTestResult testId="4" testName="Shop.Pay.Later(days: 1.5)" outcome="NotExecuted"/>
</Results><TestDefinitions>
<UnitTest id="1"><TestMethod className="Shop.Cart, Shop, Version=1" name="Adds"/></UnitTest>
<UnitTest id="2"><TestMethod className="Shop.Pay" name="Adds"/></UnitTest>
<UnitTest id="3"><TestMethod className="Shop.Cart" name="Prices"/></UnitTest>
<UnitTest id="4"><TestMethod className="Shop.Pay" name="Later"/></UnitTest>
</TestDefinitions><ResultSummary><Counters total="6"/></ResultSummary></TestRun>"""
NUNIT_3 = """<test-run total="3"><test-suite type="Assembly" fullname="Shop.dll" duration="9">
<test-suite type="TestFixture" fullname="Shop.Cart(1)" duration="8"><test-suite type="ParameterizedMethod">
  <test-case fullname="Shop.Cart(1).Adds(&quot;a).b&quot;)" duration="2.5"/>
  <test-case fullname="Shop.Cart(1).Adds(2)" duration="4.5"/>
</test-suite><test-case fullname="Shop.Cart(1).Later" result="Skipped"/>
</test-suite></test-suite></test-run>"""
NUNIT_2 = """<test-results total="1"><test-suite type="TestFixture" name="Cart" time="3"><results>
<test-case name="Shop.Cart.Adds" time="2,5"/><test-case name="Shop.Cart.Later" executed="False"/>
</results></test-suite></test-results>"""
XUNIT = """<assemblies><assembly name="Shop.dll" total="2"><collection name="Cart">
<test name="Adds one" type="Shop.Cart" method="Adds" time="1"/>
<test name="Adds two" type="Shop.Cart" method="Adds" time="2"/></collection></assembly></assemblies>"""


@pytest.mark.parametrize(
    ("text", "for_runner", "by_class"),
    [
        (
            TRX,
            {"Shop.Cart.Adds": 62.5, "Shop.Pay.Adds": 86_400, "Shop.Cart.Prices": 5, "Shop.Pay.Later": 0},
            {"Shop.Cart": 67.5, "Shop.Pay": 86_400},
        ),
        (NUNIT_3, {"Shop.Cart(1).Adds": 7, "Shop.Cart(1).Later": 0}, {"Shop.Cart(1)": 9}),
        (NUNIT_2, {"Shop.Cart.Adds": 2.5, "Shop.Cart.Later": 0}, {"Cart": 3}),
        (XUNIT, {"Shop.Cart.Adds": 3}, {"Shop.Cart": 3}),
    ],
    ids=["TRX", "NUnit 3", "NUnit 2", "xUnit"],
)
def test_reports_of_dotnet(read, text, for_runner, by_class):
    assert read(text, runner_ids=True)[0] == for_runner
    assert read(text, job_column="classname") == (by_class, "")
    assert "but times only" in read(text.replace('total="', 'total="1'))[1]


NEXTEST = """    Starting 4 tests across 2 binaries
        PASS [   4.000s] (1/4) kiln oven::warms
        SLOW [> 60.000s] (───) kiln oven::hangs
  TRY 1 FAIL [   1.000s] (───) kiln::glaze dries
  TRY 2 PASS [   2.000s] (2/4) kiln::glaze dries
        LEAK [  12.000s] (3/4) kiln oven::spawns
     TIMEOUT [  90.000s] (4/4) kiln oven::hangs
     Summary [ 112.000s] 4 tests run: 3 passed (1 leaky), 1 timed out
     TIMEOUT [  90.000s] (4/4) kiln oven::hangs
"""


def test_nextest_counts_every_status_and_its_summary_adds_nothing(read):
    times = {"oven::warms": 4, "dries": 2, "oven::spawns": 12, "oven::hangs": 90}
    assert read(NEXTEST, runner_ids=True)[0] == times
    assert read(NEXTEST, job_column="suite")[0] == {"kiln": 106, "kiln::glaze": 2}


def test_maven_writes_thousands_and_display_names(read):
    line = "[INFO] Tests run: 2, Failures: 0, Errors: 0, Skipped: 0, Time elapsed: {} s -- in {}\n"
    assert read(line.format("1,024", "a.T") + line.format("9.5", "Pay tests")) == (
        {"a.T": 1024, "Pay tests": 9.5},
        "",
    )


def test_jest_sums_a_file_over_its_projects_and_guesses_a_time_that_it_does_not_show(read):
    log = "PASS unit src/a.test.js (6 s)\nPASS dom src/a.test.js (7 s)\nPASS src/b.test.js\n"
    assert read(log)[0] == {"src/a.test.js": 13, "src/b.test.js": 2.5}
    assert read(log, default_size=1) == ({"src/a.test.js": 13, "src/b.test.js": 1}, "")


@pytest.mark.parametrize(
    "log",
    [
        "--- PASS: TestA (1.00s)\n--- PASS: TestB (soon)\n",
        "ok  \tshop/cart\t1.0s\nFAIL\tshop/pay [build failed]\n",
        "1.00s call a.py::x\n1,5s call a.py::y\n",
        "PASS a.test.js (6 s)\n--- PASS: TestB/x (1.0.0s)\nPASS something else\n",
    ],
)
def test_a_line_like_a_test_that_cannot_be_read_is_named(read, log):
    assert "like a test that could not be read: line" in read(log)[1]


def test_go_events_may_follow_the_lines_of_a_build_and_a_test_may_never_end(read):
    events = [("run", "TestA", None), ("pass", "TestA", 1), ("run", "TestHangs", None), ("fail", None, 600)]
    lines = [
        json.dumps(
            {"Action": action, "Package": "p"} | ({"Test": test} if test else {}) | {"Elapsed": time or 0}
        )
        for action, test, time in events
    ]
    times, told = read("\n".join(["go: downloading example.com/x v1.0.0", *lines]))
    assert (times, "'TestHangs' began and never ended" in told) == (
        {"p::TestA": 1, "p::TestHangs": 599},
        True,
    )


def test_a_folder_joins_its_reports_in_one_unit_and_names_what_it_passes_over(read):
    mocha = {"tests": [{"title": "x", "fullTitle": "lamp x", "duration": 500}]}
    files = {
        "java/TEST-a.T.xml": suite("a.T", case("x", 2, "a.T")),
        "java/a.T.txt": "Tests run: 1, Time elapsed: 2 s - in a.T\n",
        "js/mocha.json": json.dumps(mocha),
        "summary.json": '{"passed": 2, "failed": 0}',
        "coverage.xml": "<coverage/>",
    }
    times, told = read(files)
    assert times == {"a.T::x": 2, "lamp x": 0.5}
    assert "passed over 'coverage.xml', 'summary.json';" in told
    assert "of the same tests, those count twice" in told
    assert "from several runners" in read(files, runner_ids=True)[1]


def test_a_folder_may_hold_the_durations_or_the_logs_of_several_runners(read):
    assert read({"0.json": '{"a": 1}', "1.json": '{"b": 2}'}, "durations") == ({"a": 1, "b": 2}, "")
    assert read({"0.log": "ok  \ta\t1.0s\n", "1.log": "ok  \tb\t2.0s\n"}, "logs") == ({"a": 1, "b": 2}, "")


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"a.xml": suite("a", case("x", 1)), "b.xml": suite("b", case("y", 1))[:-5]}, r"b\.xml.*cut short"),
        ({"jobs.csv": "job,size\na,1\n"}, "no test reports; .*submit"),
    ],
)
def test_a_folder_is_refused_if_tests_would_be_lost(read, files, words):
    with pytest.raises(InputError, match=words):
        read(files)
