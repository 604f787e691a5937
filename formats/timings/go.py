"""What `go test` prints, as text or as JSON events, and how its subtests count."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from tightspan.formats.decoding import lines_of
from tightspan.formats.options import ReadOptions
from tightspan.formats.timings.report import Report
from tightspan.parsing.json_text import load_json
from tightspan.parsing.problems import Place, Problems, show, show_some

_TIME = r"\d{1,20}(?:\.\d{1,20})?"
RESULT_LINE = re.compile(
    rf"^(?:[ \t]*--- (?P<outcome>PASS|FAIL|SKIP): (?P<test>\S+) \((?P<time>{_TIME}) ?s(?:econds)?\)"
    rf"|(?:ok|FAIL)[ \t]+(?P<package>\S+)[ \t]+(?:(?P<total>{_TIME})s|\(cached\))(?:[ \t][^\n]*)?) *$",
    re.MULTILINE,
)
_STARTED = re.compile(r"=== RUN +(\S+)")
_EVENT = re.compile(
    r'^\{(?=[^\n]{0,999}"Action" ?: ?")(?=[^\n]{0,999}"(?:Package|ImportPath|Test)" ?:)', re.MULTILINE
)
_LIST = re.compile(r"\s*\[\s*\{")
_OUTPUT = re.compile(r'"Action" ?: ?"output"')
_HEAD_LENGTH = 2**16
_SUBTEST = re.compile(r"::(?:Test|Fuzz|Benchmark)\w*/")
_SECONDS = re.compile(_TIME)


@dataclass(slots=True)
class _Package:
    name: str = ""
    time: Decimal | None = None
    tests: dict[str, Decimal | None] = field(default_factory=dict)
    """Subtests too. None is a test that began and never ended. A test that ran again has its last time."""


def is_go_stream(text: str) -> bool:
    """Whether it is what `go test -json` prints."""
    return _EVENT.search(text, 0, _HEAD_LENGTH) is not None and not _LIST.match(text)


def read_go_stream(text: str, options: ReadOptions, problems: Problems) -> Report:
    """Lines that are no JSON are those of the build."""
    problems.noun = "line"
    events = (
        (number, load_json(line, problems.part(Place(line=number)), one_line=True))
        for number, line in enumerate(lines_of(text), 1)
        if line.startswith("{") and not (_OUTPUT.search(line) and line.endswith("}\n"))
    )
    return read_go_events(events, options, problems)


def read_go_events(events: Iterable[tuple[int, Any]], options: ReadOptions, problems: Problems) -> Report:
    """Each event comes with its position. A test's id is "package::test"."""
    packages: dict[str, _Package] = {}
    failed = []
    for position, event in events:
        name, test, action = str(event.get("Package", "")), event.get("Test"), event.get("Action")
        package = packages.setdefault(name, _Package(name))
        if action == "run" and isinstance(test, str):
            package.tests.setdefault(test, None)
        elif action in ("pass", "fail", "skip"):
            if not _SECONDS.fullmatch(elapsed := str(event.get("Elapsed", 0))):
                problems.refuse(
                    f"the time is {show(event['Elapsed'])}; give a number of seconds",
                    problems.place(position),
                )
            if isinstance(test, str):
                package.tests[test] = Decimal(elapsed)
            elif action != "skip":
                package.time = Decimal(elapsed)
                failed += [name] if action == "fail" and not package.tests else []
    problems.noun = "test"
    if failed:
        problems.warn(
            f"{show_some(failed)} failed before any test ran, so its tests are missing", code="missing_tests"
        )
    return _report(packages.values(), Report(options, problems), is_qualified=True)


def read_go_log(lines: Iterable[tuple[int, str]], options: ReadOptions, problems: Problems) -> Report:
    """The tests of `go test -v`. Without -v only failures are listed, so the packages are the jobs."""
    packages, is_verbose = [_Package()], False
    for _, line in lines:
        package = packages[-1]
        if started := _STARTED.match(line):
            package.tests.setdefault(started[1], None)
            is_verbose = True
        elif (found := RESULT_LINE.match(line)) and found["test"]:
            package.tests[found["test"]] = Decimal(found["time"])
            is_verbose |= found["outcome"] != "FAIL"
        elif found:
            package.name, package.time = found["package"], Decimal(found["total"]) if found["total"] else None
            packages.append(_Package())
    if is_verbose or len(packages) == 1:
        tests = [(test, package.name) for package in packages for test in package.tests if "/" not in test]
        has_namesakes = len(dict(tests)) < len(set(tests))
        return _report(packages, Report(options, problems), is_qualified=has_namesakes)
    report = Report(options, problems, repeats="longest")
    for package in packages[:-1]:
        report.add(package.name, package.time, {"package": package.name})
        if package.time is None:
            problems.advise("A cached package has no time; run go test with -count=1.")
    return report


def fold_subtests(report: Report) -> None:
    """In JUnit XML, make the rows of Go's subtests part of their tests."""
    if not _SUBTEST.search("\n".join(report.ids)):
        return
    rows: dict[str, list[int]] = {}
    for row, test_id in enumerate(report.ids):
        rows.setdefault(
            test_id[: found.end() - 1] if (found := _SUBTEST.search(test_id)) else test_id, []
        ).append(row)
    dropped = set()
    for test_id, family in rows.items():
        first = next((row for row in family if report.ids[row] == test_id), None)
        times = {report.ids[row]: str(report.times[row] or 0) for row in family}
        if first is not None and len(times) > 1 and all(map(_SECONDS.fullmatch, times.values())):
            report.times[first] = _with_subtests({name: Decimal(time) for name, time in times.items()})[
                test_id
            ]
            dropped.update(set(family) - {first})
    report.drop(dropped)


def _with_subtests(times: dict[str, Decimal]) -> dict[str, Decimal]:
    """The outermost tests. A test's own time leaves out its parallel subtests, so their sum may be more."""
    inner: dict[str, Decimal] = {}
    outermost = {}
    for name in sorted(times, key=len, reverse=True):
        time, parent = max(times[name], inner.get(name, Decimal(0))), name.rpartition("/")[0]
        while parent and parent not in times:
            parent = parent.rpartition("/")[0]
        if parent:
            inner[parent] = inner.get(parent, Decimal(0)) + time
        else:
            outermost[name] = time
    return {name: outermost[name] for name in times if name in outermost}


def _report(packages: Iterable[_Package], report: Report, *, is_qualified: bool) -> Report:
    """`go test -run` takes a test's name, and runs the tests of that name in every package."""
    unfinished, report.runner_level = [], "name"
    for package in packages:
        ended = {name.partition("/")[0]: Decimal(0) for name in package.tests}
        times = _with_subtests(ended | {name: time for name, time in package.tests.items() if time})
        # A test that hung or panicked took what the others leave of the package's time.
        if stopped := [name for name in times if package.tests.get(name) is None]:
            rest = max((package.time or 0) - sum(times.values()), 0)
            times.update({name: times[name] + round(Decimal(rest) / len(stopped), 3) for name in stopped})
            unfinished += stopped
        first_row, fields = len(report.ids), {"package": package.name}
        for name, time in times.items():
            test_id = f"{package.name}::{name}" if is_qualified and package.name else name
            report.add(test_id, time, fields | {"name": name})
        if times or package.time is not None:
            report.end_group(first_row, package.time, fields)
    options, names = report.options, [fields["name"] for fields in report.fields]
    if options.runner_ids and not (options.job_column or options.only) and len(set(names)) < len(names):
        report.problems.warn(
            f"{show_some([name for name, count in Counter(names).items() if count > 1])} is in several "
            "packages, and is one job, since go test -run selects it in all; --job-column package splits by "
            "package, and --job-column id tells them apart",
            code="repeated_test",
        )
    if unfinished:
        report.problems.warn(
            f"{show_some(unfinished)} began and never ended, and gets what is left of its package's time; "
            "the tests after it may be missing",
            code="missing_tests",
        )
    return report
