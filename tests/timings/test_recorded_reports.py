"""The reports in reports/, which record.sh made with the real runners."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.terminal import tightspan

REPORTS = Path(__file__).with_name("reports")

CART = "tests/test_cart.py::"
PYTEST = {
    f"{CART}test_adds": 0.3,
    f"{CART}test_prices[a b]": 0.05,
    f"{CART}test_prices[x::y.z]": 0.05,
    f"{CART}test_fails": 0.03,
    f"{CART}test_later": 0,
    f"{CART}test_flaky": 0.2,
    f"{CART}TestEmpty::TestTwice::test_quick": 0,
    "tests/test_pay.py::test_adds": 0.15,
}
GO = {
    "shop/cart::TestNew": 0.1,
    "shop/cart::TestSteps": 0.3,
    "shop/cart::TestSync": 0.5,
    "shop/cart::TestLater": 0,
    "shop/pay::TestNew": 0.2,
    "shop/pay::TestRefund": 0.1,
}
GO_NAMES = {"TestNew": 0.3, "TestSteps": 0.3, "TestSync": 0.5, "TestLater": 0, "TestRefund": 0.1}
CTEST = {"mesh": 0.3, "two words": 0.11, "fails": 0, "off": 0}
JEST_FILES = {"src/cart.test.js": 0.987, "src/pay.test.js": 0.49}
MAVEN_CLASSES = {"shop.CartTest": 1.205, "shop.PayTest": 0.379}
MAVEN = {
    "shop.CartTest#adds": 0.109,
    "shop.CartTest#flaky": 0.051,
    "shop.CartTest#later": 0,
    "shop.PayTest#adds": 0.162,
    "shop.PayTest#refunds": 0.101,
}
MOCHA = {
    "fan spins": 201,
    "fan stops": 53,
    "lamp lights": 103,
    "lamp is flaky": 51,
    "lamp is quick": 0,
    "lamp dims": 0,
}
FOR_RUNNER = {"runner_ids": True}


@pytest.mark.parametrize(
    ("name", "options", "times", "warning"),
    [
        ("pytest.log", {}, PYTEST, ""),
        ("pytest.xml", FOR_RUNNER, PYTEST, "summed: 'tests.test_cart::test_flaky'"),
        ("pytest.json", {}, PYTEST | {f"{CART}test_flaky": 0.1}, ""),
        (
            "pytest.xml",
            {"job_column": "file"},
            {"tests/test_cart.py": 0.637, "tests/test_pay.py": 0.151},
            "summed",
        ),
        (
            "pytest-hidden.log",
            {},
            {test: time for test, time in PYTEST.items() if time},
            "it states 8 tests, but times only 6; run pytest with --durations=0 -vv",
        ),
        ("go.jsonl", {}, GO, ""),
        ("go-verbose.log", {}, GO, ""),
        ("go.jsonl", FOR_RUNNER, GO_NAMES, "'TestNew' is in several packages"),
        ("go.jsonl", FOR_RUNNER | {"job_column": "id"}, GO, ""),
        ("go-verbose.log", {"job_column": "package"}, {"shop/cart": 0.9, "shop/pay": 0.812}, ""),
        ("go.log", {}, {"shop/cart": 0.816, "shop/pay": 0.816}, ""),
        ("jest.xml", FOR_RUNNER, JEST_FILES, ""),
        ("jest.log", {}, JEST_FILES | {"src/broken.test.js": 0.245}, "no time for 'src/broken.test.js'"),
        (
            "jest.json",
            FOR_RUNNER,
            {"/shop/src/cart.test.js": 987, "/shop/src/pay.test.js": 490, "/shop/src/broken.test.js": 0},
            "",
        ),
        ("vitest.xml", FOR_RUNNER, {"unit/door.test.js": 0.106, "unit/gate.test.js": 0.109}, ""),
        ("vitest.log", {}, {"unit/door.test.js": 106, "unit/gate.test.js": 109}, ""),
        ("mocha.json", {}, MOCHA, ""),
        ("mocha.json", FOR_RUNNER, {"/shop/test/fan.js": 254, "/shop/test/lamp.js": 154}, ""),
        ("mocha.xml", FOR_RUNNER, {"/shop/test/fan.js": 0.256, "/shop/test/lamp.js": 0.505}, ""),
        (
            "mocha.log",
            {},
            MOCHA | {"fan spins": 209, "fan stops": 25.5, "lamp lights": 101, "lamp is quick": 25.5},
            "no time for 'fan stops', 'lamp is quick'",
        ),
        ("maven.log", {}, MAVEN_CLASSES, ""),
        ("surefire", {"job_column": "classname"}, MAVEN_CLASSES, ""),
        ("surefire", FOR_RUNNER, MAVEN, "it states a time of 1.584 in all, but its tests have only 0.423"),
        ("ctest.log", FOR_RUNNER, CTEST, ""),
        ("ctest.xml", FOR_RUNNER, CTEST, ""),
        ("CTestCostData.txt", FOR_RUNNER, CTEST, ""),
    ],
)
def test_a_report_gives_the_times_that_its_tests_slept(read, name, options, times, warning):
    found, told = read(REPORTS / name, **options)
    assert found == pytest.approx(times, abs=0.011)
    assert warning in told if warning else not told


def test_go_events_may_be_gathered_in_a_list(read):
    events = (REPORTS / "go.jsonl").read_text(encoding="utf-8").splitlines()
    assert read("[\n" + ",\n".join(events) + "]") == read(f"[{','.join(events)}]") == (GO, "")


def test_a_file_in_which_no_test_ran_is_named(read):
    times, told = read(REPORTS / "jest.json")
    assert (len(times), times["/shop/src/cart.test.js::saved cart adds"]) == (7, 201)
    assert "no test ran in '/shop/src/broken.test.js'" in told


@pytest.mark.parametrize(
    "stamp", ["2026-01-02T03:04:05.1234567Z ", "[03:04:05] ", "test\tRun tests\t2026-01-02T03:04:05.1Z "]
)
@pytest.mark.parametrize("path", sorted(REPORTS.glob("*.*")), ids=lambda path: path.name)
def test_a_banner_and_time_stamps_change_no_time(read, path, stamp):
    lines = ["Run the tests", *path.read_text(encoding="utf-8").splitlines(), "Cleaning up"]
    lines = lines[1:-1] if path.name == "CTestCostData.txt" else lines
    assert read("".join(f"{stamp}{line}\n" for line in lines), "ci.txt")[0] == read(path)[0]


@pytest.mark.parametrize(
    ("name", "line", "warning"),
    [
        ("pytest.log", "test_pay.py::test_adds", "states 8 tests, but times only 7"),
        ("jest.log", "PASS src/cart", "states 3 files, but times only 2"),
        ("mocha.log", "lights", "states 6 tests, but times only 5"),
        ("ctest.log", "Test #1", "states 4 tests, but times only 3"),
        ("maven.log", "- in shop.PayTest", "states 2 test suites, but times only 1"),
        ("go-verbose.log", "--- PASS: TestSteps ", "'TestSteps' began and never ended"),
        (
            "surefire/TEST-shop.PayTest.xml",
            'name="adds"',
            "states 2 tests, but times only 1; check that 'shop.Pay",
        ),
    ],
)
def test_a_test_that_a_report_counts_but_lacks_gets_a_warning(read, name, line, warning):
    lines = (REPORTS / name).read_text(encoding="utf-8").splitlines(keepends=True)
    assert warning in read("".join(text for text in lines if line not in text))[1]


@pytest.mark.parametrize(
    ("name", "listed"),
    [
        ("pytest.xml", [f"{CART}test_adds", "tests/test_pay.py::test_adds"]),
        ("go.jsonl", ["TestSync", "TestSteps"]),
        ("go.jsonl", ["shop/cart::TestSync", "shop/pay::TestNew"]),
        ("jest.xml", list(JEST_FILES)),
        ("jest.xml", ["cart adds", "pays"]),
    ],
)
def test_shard_finds_the_times_of_listed_tests_however_the_list_names_them(name, listed):
    done = tightspan(
        "shard", REPORTS / name, "--machines", 1, "--index", 0, "--only", "-", stdin="\n".join(listed)
    )
    assert (done.stdout.splitlines(), "--only" in done.stderr) == (sorted(listed), False)


def test_solve_shard_and_fewest_read_a_folder_as_one_suite(tmp_path):
    folder, by_class = (
        shutil.copytree(REPORTS / "surefire", tmp_path / "module" / "reports"),
        ["--job-column", "class"],
    )
    assert "1.205" in tightspan("solve", folder.parent, "--machines", 2, *by_class).stdout
    assert "2 (proven" in tightspan("fewest", folder, "--deadline", 1.3, *by_class).stdout
    shards = [
        tightspan("shard", folder, "--machines", 2, "--index", index).stdout.split() for index in (0, 1)
    ]
    assert sorted(shards[0] + shards[1]) == sorted(MAVEN)


SUITE = """
import pytest
class Base:
    def test_inherited(self): pass
class TestCart(Base):
    class TestInner:
        @pytest.mark.parametrize("item", ["a b", "x::y.z", "me@home", "\\xe9"])
        def test_prices(self, item): pass
def test_fails(): assert 0
@pytest.mark.skip
def test_later(): pass
"""


def test_pytest_runs_each_test_once_from_the_shards_of_its_report(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-m", "pytest", "-q", "--disable-plugin-autoload", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False).stdout

    (tmp_path / "tests" / "unit").mkdir(parents=True)
    (tmp_path / "tests" / "unit" / "test_cart.py").write_text(SUITE)
    run("--junitxml=report.xml", "-o", "junit_suite_name=shop")
    shards = [tightspan("shard", tmp_path / "report.xml", "--machines", 2, "--index", at) for at in (0, 1)]
    ids = [line for shard in shards for line in shard.stdout.splitlines()]
    assert len(ids) == 7
    assert "1 failed, 5 passed, 1 skipped" in run(*ids)
