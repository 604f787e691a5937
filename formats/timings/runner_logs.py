"""What test runners print: which lines time a test, which only look as if they did, and what they count."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from tightspan.formats.options import ReadOptions
from tightspan.formats.timings.go import RESULT_LINE, read_go_log
from tightspan.formats.timings.report import SELECTOR, UNTIMED, Report
from tightspan.formats.timings.runner_ids import pytest_levels
from tightspan.parsing.problems import Problems

Lines = Sequence[tuple[int, str]]
"""The lines that are not blank, with their numbers."""


class Runner(NamedTuple):
    """How to read one runner's output.

    Attributes:
        timing: A line that is read. One such line shows that the log is this runner's.
        suspect: A line that looks like a test. Unless it is read, it gets a warning.
        read: The tests in the lines.
    """

    timing: re.Pattern[str]
    suspect: re.Pattern[str]
    read: Callable[[Lines, ReadOptions, Problems], Report]


def _line(pattern: str) -> re.Pattern[str]:
    """For lines without trailing spaces. Of two open repeats one is bounded, so that time stays linear."""
    return re.compile(rf"^{pattern}$", re.MULTILINE)


def _matches(pattern: re.Pattern[str], lines: Lines) -> list[tuple[int, re.Match[str]]]:
    return [(number, found) for number, line in lines if (found := pattern.match(line))]


def _counts(pattern: str, lines: Lines) -> list[int]:
    """The number that the pattern's group finds, for each line in which it does."""
    search = re.compile(pattern).search
    return [int(found[1]) for _, line in lines if (found := search(line))]


def _longest(pattern: re.Pattern[str], lines: Lines, report: Report, level: str) -> Report:
    """For a runner with one line for each job, which its summary or a retry may repeat."""
    report.repeats = "longest"
    for number, found in _matches(pattern, lines):
        report.add(found["id"], found["time"], {level: found["id"]}, number)
    return report


_PYTEST = _line(r"(?P<time>\d+\.\d+s) (?:setup|call|teardown) +(?P<id>\S[^\n]*)")
_OUTCOME = "(?:PASSED|FAILED|ERROR|SKIPPED|XFAIL|XPASS)"
_PYTEST_VERBOSE = re.compile(
    rf"(?:\[gw\d+\] (?:\[ *\d+%\] )?{_OUTCOME} (?P<parallel>\S+::.+)"
    rf"|(?P<id>[^\s:]+::.+?) (?:<- \S+ )?{_OUTCOME}\b)"
)


def _pytest(lines: Lines, options: ReadOptions, problems: Problems) -> Report:
    """With -v, the tests whose durations are hidden are known by name."""
    report = Report(options, problems, has_phases=True, runner_level=SELECTOR)
    for number, found in _matches(_PYTEST, lines):
        report.add(found["id"], found["time"], pytest_levels(found["id"]), number)
    known = set(report.ids)
    for number, found in _matches(_PYTEST_VERBOSE, lines):
        if (test_id := found["id"] or found["parallel"]) not in known:
            known.add(test_id)
            report.add(test_id, UNTIMED, pytest_levels(test_id), number)
    summaries = [line for _, line in lines if re.match(r"=* ?\d+ [a-z]+(?:, \d+ [a-z ]+)* in [\d.]+s", line)]
    ended = re.findall(r"(\d{1,9}) (?:passed|failed|skipped|xfailed|xpassed)\b", " ".join(summaries))
    collected = _counts(r"collected (?:\d+ items? / .{0,80}?)?(\d{1,9}) (?:items?$|selected)", lines)
    stated, fix = sum(collected) or sum(map(int, ended)), "run pytest with --durations=0 -vv"
    report.compare(stated, len(known), fix=f"{fix} to see them all")
    if not stated and (hidden := sum(_counts(r"^\((\d{1,9}) durations? < ", lines))):
        problems.warn(
            f"{hidden:,} durations are hidden, so tests may be missing; {fix}", code="missing_tests"
        )
    return report


_JEST = _line(
    r" ?(?:PASS|FAIL) ++(?![^\n]* > )(?:(?P<project>[^/\\\n]{1,60}?) ++)??"
    r"(?P<id>(?:[^\s/\\]*+[/\\][^\n]*?|\S+)\.[A-Za-z]\w*+)"
    r"(?: \((?:(?P<time>[\d.]+ ?m?s)|\d+ MB)[^()\n]*\))?"
)
_JEST_SHOWS_FROM = 5


def _jest(lines: Lines, options: ReadOptions, problems: Problems) -> Report:
    """The files. One that is in several projects runs in each, and the summary repeats those that failed."""
    report = Report(options, problems, has_phases=True, shown_from=_JEST_SHOWS_FROM)
    runs: dict[tuple[str, str], tuple[int, str | None]] = {}
    for number, found in _matches(_JEST, lines):
        if found["time"] or (found["project"], found["id"]) not in runs:
            runs[found["project"], found["id"]] = number, found["time"]
    for (_, file), (number, time) in runs.items():
        report.add(file, time or UNTIMED, {"file": file}, number)
    stated = _counts(r"^Test Suites: .*?(\d{1,9})(?: of \d+)? total", lines)
    report.compare(sum(stated), len(runs), "file")
    return report


_VITEST = _line(
    r" ?[\u2713\u2714\u276f\u00d7\u2193] +(?:\|?[\w@/-]+\|? +)?(?P<id>\S+\.\w+) +\(\d+ tests?[^()\n]*\)"
    r"(?: +(?P<time>[\d.]+ ?m?s))?(?: +\d+ MB heap used)?"
)


def _vitest(lines: Lines, options: ReadOptions, problems: Problems) -> Report:
    """The files. One that was skipped has no time."""
    report = _longest(_VITEST, lines, Report(options, problems), "file")
    report.times = [time or 0 for time in report.times]
    report.compare(sum(_counts(r"^ *Test Files .*\((\d{1,9})\)", lines)), len(report.ids), "file")
    return report


_MOCHA_SUMMARY = _line(r"  \d+ passing \(\d+m?[smh]\)")
_MOCHA_ENTRY = re.compile(
    r"( ++)(?:(?P<mark>[\u2713\u2714\u221a-]|\d+\)) )?(?P<title>.+?)(?: \((?P<time>\d+ms)\))?$"
)


def _mocha(lines: Lines, options: ReadOptions, problems: Problems) -> Report:
    """A test's id is its full title. Mocha shows no time for a quick test, or for one that failed."""
    report, suites, is_listing = Report(options, problems), list[str](), True
    for number, line in lines:
        is_listing = is_listing and not _MOCHA_SUMMARY.match(line)
        if is_listing and (found := _MOCHA_ENTRY.match(line)):
            del suites[max(len(found[1]) // 2 - 1, 0) :]
            if not found["mark"]:
                suites.append(line.strip())
            elif not re.match(r'"(?:before|after) (?:all|each)" hook', found["title"]):
                time = 0 if found["mark"] == "-" else found["time"] or UNTIMED
                fields = {"suite": suites[0] if suites else "Root Suite"}
                report.add(" ".join([*suites, found["title"]]), time, fields, number)
    report.compare(sum(_counts(r"^  (\d{1,9}) (?:passing|pending|failing)\b", lines)), len(report.ids))
    return report


_CTEST = _line(r" *\d+/\d+ Test +#\d+: (?P<id>\S[^\n]*?) (?:\.++|[ *]{3})[^\n]{0,120}? (?P<time>[\d.]++ sec)")


def _ctest(lines: Lines, options: ReadOptions, problems: Problems) -> Report:
    report = _longest(_CTEST, lines, Report(options, problems), "name")
    report.compare(max(_counts(r"^ *\d+/(\d{1,9}) Test +#", lines)), len(set(report.ids)))
    return report


_BAZEL = _line(r"(?P<id>@*[\w.~+-]*//\S+) +(?:\(cached\) )?[A-Z]{5,7}[a-z\d ,]*? in (?P<time>[\d.]+s)")


def _bazel(lines: Lines, options: ReadOptions, problems: Problems) -> Report:
    report = _longest(_BAZEL, lines, Report(options, problems), "name")
    report.compare(
        max(_counts(r"^Executed \d+ out of (\d{1,9}) test", lines), default=0), len(set(report.ids))
    )
    return report


_NEXTEST = _line(
    r" *(?:TRY \d+ )?(?!SLOW|START|SETUP)[A-Z][A-Z+ -]{2,12}?(?: \d+(?:/\d+)?)? \[ *(?P<time>[\d.]+s)\] "
    r"(?:\([ \d\u2500]+(?:/\d+)?\) )?(?P<id>\S[^\n]*)"
)


def _nextest(lines: Lines, options: ReadOptions, problems: Problems) -> Report:
    """A test counts whatever its status, be it a timeout, a leak or a signal. Its binary stands first."""
    report = _longest(_NEXTEST, lines, Report(options, problems, runner_level="name"), "name")
    for fields in report.fields:
        fields["suite"], _, fields["name"] = fields["name"].partition(" ")
    stated = _counts(r"^ *Starting (\d{1,9}) tests? ", lines) or _counts(
        r"^ *Summary .*?(\d{1,9}) tests? run", lines
    )
    report.compare(max(stated, default=0), len(set(report.ids)), fix="run it with --status-level all")
    return report


_MAVEN = _line(
    r"(?:\[\w+\] )?Tests run: [^\n]{0,200}? elapsed: (?P<time>[\d.,]+ s)(?:ec)?[ <A-Z!]*?"
    r"(?: -+ in (?P<id>\S[^\n]*))?"
)


def _maven(lines: Lines, options: ReadOptions, problems: Problems) -> Report:
    """The classes. Old versions name a class only where it starts."""
    report, running = Report(options, problems, repeats="longest"), dict[str, None]()
    for number, line in lines:
        if started := re.match(r"(?:\[INFO\] )?Running (\S.*)", line):
            running[started[1]] = None
        elif (found := _MAVEN.match(line)) and (
            name := found["id"] or next(reversed(running), f"line {number}")
        ):
            report.add(name, found["time"], {"classname": name, "suite": name}, number)
    classes = {name for name in running if re.fullmatch(r"[\w.$]+", name)}
    report.compare(len(classes | {*report.ids}), len({*report.ids}), "test suite")
    return report


RUNNERS = (
    Runner(_PYTEST, re.compile(r" *[\d.,]+s +(?:setup|call|teardown)\b"), _pytest),
    Runner(RESULT_LINE, re.compile(r"\s*--- (?:PASS|FAIL|SKIP)\b|(?:ok|FAIL)[ \t]+\S"), read_go_log),
    Runner(_VITEST, re.compile(r" ?\S ++\S.* \(\d+ tests?\b"), _vitest),
    Runner(_JEST, re.compile(r" ?(?:PASS|FAIL) +\S"), _jest),
    Runner(_CTEST, re.compile(r" *\d+/\d+ Test +#"), _ctest),
    Runner(_BAZEL, re.compile(r"@*[\w.~+-]*//\S+ +(?:\(cached\) )?[A-Z]{2}"), _bazel),
    Runner(_NEXTEST, re.compile(r" *+(?!SLOW|SETUP)[A-Z][A-Z\d/+ -]+ \[ *\d"), _nextest),
    Runner(_MAVEN, re.compile(r".{0,200}Tests run: .{0,200} elapsed"), _maven),
    Runner(_MOCHA_SUMMARY, _MOCHA_SUMMARY, _mocha),
)
