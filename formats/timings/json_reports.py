"""Test reports in JSON: those of Jest and Vitest, Mocha, RSpec and pytest, and plain durations."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from tightspan.formats.options import ReadOptions
from tightspan.formats.timings.go import read_go_events
from tightspan.formats.timings.report import SELECTOR, Report
from tightspan.formats.timings.runner_ids import pytest_levels
from tightspan.limits import MAX_JOBS
from tightspan.parsing.problems import Problems, show_some
from tightspan.parsing.units import UNITS

Record = dict[str, Any]

PHASES = ("setup", "call", "teardown")
"""The parts of one of pytest's tests."""


def read_json_report(document: Any, options: ReadOptions, problems: Problems) -> Report | None:
    """None for a document that is not the report of one of these runners."""
    if document and _are_records(document) and all("Action" in event for event in document):
        is_go = any("Package" in event for event in document)
        return read_go_events(enumerate(document, 1), options, problems) if is_go else None
    if type(document) is not dict or "machines" in document:
        return None
    if document and {*map(type, document.values())} <= {int, Decimal}:
        return _durations(document, Report(options, problems, None))
    for key, marks, read in _RUNNERS:
        records = document.get(key)
        fits = records and _are_records(records) and all(marks <= record.keys() for record in records)
        if fits and (report := read(document, options, problems)):
            problems.noun = "test"
            report.tidy_ids()
            return report
    return None


def _durations(times: Record, report: Report) -> Report:
    """An object of id to time, such as pytest-split keeps."""
    report.ids, report.times = list(times), list(times.values())
    report.positions, report.scopes = list(range(1, len(times) + 1)), [""] * len(times)
    report.keeps_fields = bool(report.options.named_columns)  # a runner takes these ids as they are
    if report.keeps_fields:
        report.fields = [pytest_levels(test_id) if "::" in test_id else {} for test_id in times]
    if len(times) > MAX_JOBS:
        report.problems.refuse_excess("jobs", MAX_JOBS)
    return report


def _jest(document: Record, options: ReadOptions, problems: Problems) -> Report | None:
    """A test's id is "file::full name". Jest itself takes only files."""
    if not all(_are_records(file["assertionResults"]) for file in document["testResults"]):
        return None
    report = Report(options, problems, UNITS["ms"], runner_level="file")
    for file in document["testResults"]:
        first_row, path = len(report.ids), str(file["name"])
        for test in file["assertionResults"]:
            name = test.get("fullName") or test.get("title") or f"test {len(report.ids) + 1}"
            was_run = test.get("status") in (None, "passed", "failed")
            time = test.get("duration") if was_run else test.get("duration") or 0
            report.add(f"{path}::{name}", time, test | {"file": path})
        start, end = file.get("startTime"), file.get("endTime")
        report.end_group(
            first_row, end - start if _is_number(start) and _is_number(end) else None, {"file": path}
        )
    report.compare(_count(document, "numTotalTests"), len(report.ids))
    is_by_file = options.job_column == "file" if options.job_column else options.runner_ids
    if not is_by_file and (empty := [group.fields["file"] for group in report.groups if not group.rows]):
        fix = "--job-column file makes a job of each file"
        problems.warn(
            f"no test ran in {show_some(empty)}, so its tests are missing; {fix}", code="missing_tests"
        )
    return report


def _mocha(document: Record, options: ReadOptions, problems: Problems) -> Report:
    """A test's id is its full title. The lists of passes and failures repeat the tests."""
    report = Report(options, problems, UNITS["ms"], runner_level="file")
    for test in document["tests"]:
        report.add(
            str(test["fullTitle"] or ""), test.get("duration") or 0, test, scope=str(test.get("file") or "")
        )
    report.compare(_count(document.get("stats"), "tests"), len(report.ids))
    return report


def _rspec(document: Record, options: ReadOptions, problems: Problems) -> Report:
    """A test's id is RSpec's own, such as "./spec/a_spec.rb[1:2]". A shared example's file is in it."""
    report = Report(options, problems)
    for test in document["examples"]:
        file = str(test["id"]).rpartition("[")[0] or test["file_path"]
        report.add(str(test["id"]), test["run_time"], test | {"file": file, "file_path": file})
    report.compare(_count(document.get("summary"), "example_count"), len(report.ids))
    return report


def _pytest(document: Record, options: ReadOptions, problems: Problems) -> Report | None:
    """A test's id is its node id."""
    tests = document["tests"]
    if not any(isinstance(test.get(phase), dict) for test in tests for phase in PHASES):
        return None
    report = Report(options, problems, has_phases=True, runner_level=SELECTOR)
    for position, test in enumerate(tests, 1):
        test_id = str(test["nodeid"])
        times = [test[phase].get("duration") for phase in PHASES if isinstance(test.get(phase), dict)]
        for time in times or [None]:
            report.add(test_id, time, test | pytest_levels(test_id), position)
    summary = document.get("summary")
    stated = max(_count(summary, "total"), _count(summary, "collected") - _count(summary, "deselected"))
    report.compare(stated, len(tests))
    return report


_RUNNERS: tuple[tuple[str, set[str], Callable[[Record, ReadOptions, Problems], Report | None]], ...] = (
    ("testResults", {"name", "assertionResults"}, _jest),
    ("tests", {"title", "fullTitle"}, _mocha),
    ("examples", {"id", "file_path", "run_time"}, _rspec),
    ("tests", {"nodeid"}, _pytest),
)
"""For each runner: the key of its list, the fields that each entry has, and its reader."""


def _are_records(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _is_number(value: object) -> bool:
    return type(value) is int or (type(value) is Decimal and value.is_finite() and abs(value.adjusted()) < 20)


def _count(record: object, key: str) -> int:
    count = record.get(key) if isinstance(record, dict) else None
    return count if type(count) is int else 0
