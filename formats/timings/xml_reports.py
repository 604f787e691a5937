"""Test reports in XML: JUnit's, which most runners write, and those of Visual Studio, NUnit and xUnit.net."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any
from xml.parsers import expat

from tightspan.formats.options import ReadOptions
from tightspan.formats.timings.go import fold_subtests
from tightspan.formats.timings.report import SELECTOR, Report
from tightspan.formats.timings.runner_ids import add_levels, dotnet_id
from tightspan.limits import MAX_NESTING
from tightspan.parsing.problems import Place, Problems, show, show_some

Attributes = dict[str, str]
AtEnd = Callable[[], None] | None
"""What is to be done at the end of an element."""
Handlers = Mapping[str, Callable[[Attributes], AtEnd]]

REPORT_TAG = re.compile(r"<(?:\w+:)?(testsuites?|testcase|TestRun|test-run|test-results|assemblies)[\s>/]")
_PROLOG = re.compile(r"<\?xml\s[^<>]*\?>|<!DOCTYPE\s[^<>\[]*>")
_PART = 2**16
_TIME_SPAN = re.compile(r"(?:(\d{1,6})\.)?(\d\d):(\d\d):(\d\d(?:\.\d{1,9})?)")
_RUNNERS_BY_NAME = {
    "pytest": "pytest",
    "pytest tests": "pytest",
    "Mocha Tests": "mocha",
    "AllTests": "googletest",
    "go.version": "go",
    "surefire.test.class.path": "maven",
}
"""By the name of a JUnit report, of an outermost suite or of a property."""


def read_xml(text: str, options: ReadOptions, problems: Problems) -> Report:
    """The tests of one report, or of several of one kind that were joined."""
    if not (tag := REPORT_TAG.search(text)):
        problems.refuse(
            "it is markup, but no JUnit, TRX, NUnit or xUnit report; save the jobs as CSV, xlsx or JSON",
            code="unknown_format",
        )
    problems.noun = "test case"
    dialect = _DIALECTS.get(tag[1], _JUnit)(Report(options, problems, runner_level=SELECTOR))
    _parse(text, dialect.handlers(), problems)
    dialect.finish()
    dialect.report.tidy_ids()
    return dialect.report


def _parse(text: str, handlers: Handlers, problems: Problems) -> None:
    """One root around everything lets reports be joined, and leaves no place to declare entities."""
    at_end: list[AtEnd] = []

    def on_start(tag: str, attributes: Attributes) -> None:
        handler = handlers.get(tag) or handlers.get(tag.rpartition(":")[2])
        at_end.append(handler and handler(attributes))
        if len(at_end) > MAX_NESTING + 1:
            problems.refuse_excess("levels of nesting", MAX_NESTING, "flatten it")

    def on_end(_: str) -> None:
        if close := at_end.pop():
            close()

    parser, start = expat.ParserCreate(), 0
    parser.StartElementHandler, parser.EndElementHandler = on_start, on_end
    try:
        parser.Parse("<all>")
        while start < len(text):  # in parts that stay in the processor's cache, and that start with a tag
            end = text.find("<", start + _PART)
            part, start = (text[start:], len(text)) if end < 0 else (text[start:end], end)
            if "<?" in part or "<!D" in part:
                part = _PROLOG.sub(lambda found: "\n" * found[0].count("\n"), part)
            parser.Parse(part)
    except expat.ExpatError as error:
        fault = f"this is not valid XML ({expat.ErrorString(error.code)}); correct it"
        problems.refuse(fault, Place(line=error.lineno), "invalid_xml")
    try:
        parser.Parse("</all>", True)
    except expat.ExpatError as error:
        fault = "the XML ends too early, as if the file was cut short; save or copy it again"
        problems.refuse(fault, Place(line=error.lineno), "invalid_xml")


class _Dialect:
    """A subclass says which elements are tests, and which are groups of them.

    Attributes:
        report: The tests so far.
        stated: How many tests the file says that it has.
        inherited: What the open groups say about the tests in them.
    """

    def __init__(self, report: Report) -> None:
        self.report, self.stated, self.inherited = report, 0, Attributes()

    def handlers(self) -> Handlers:
        """By tag, what takes an element's attributes."""
        raise NotImplementedError

    def finish(self) -> None:
        """Compare what was found with what was stated."""
        self.report.compare(self.stated, len(self.report.ids))

    def count(self, attributes: Attributes) -> None:
        """Take an element that states a total."""
        self.stated += _count(attributes, "total")

    def group(self, time: str | None, **fields: str | None) -> Callable[[], None]:
        """Open a group of tests, and return what closes it."""
        outer, first_row = self.inherited, len(self.report.ids)
        self.inherited = inner = outer | {name: value for name, value in fields.items() if value}

        def close() -> None:
            self.report.end_group(first_row, time, inner)
            self.inherited = outer

        return close


@dataclass(slots=True)
class _Shortfall:
    """The tests that a JUnit report counts but does not list."""

    in_roots: int = 0
    in_suites: int = 0
    skipped: int = 0
    """Mocha counts skipped tests, but does not list them."""
    reruns: int = 0
    """Maven counts them as tests."""


class _JUnit(_Dialect):
    """A test's id is "classname::name"."""

    def __init__(self, report: Report) -> None:
        super().__init__(report)
        self._runners: set[str] = set()
        self._root_file, self._open_suites = "", 0
        self._unlisted, self._short_suites = _Shortfall(), list[str]()

    def handlers(self) -> Handlers:
        reruns = ("flakyFailure", "flakyError", "rerunFailure", "rerunError")
        return dict.fromkeys(reruns, self._rerun) | {
            "testsuites": self._root,
            "testsuite": self._suite,
            "testcase": self._test,
            "skipped": self._skipped,
            "property": self._note_runner,
        }

    def finish(self) -> None:
        report, unlisted, found = self.report, self._unlisted, len(self.report.ids)
        missing = max(unlisted.in_roots - found - unlisted.reruns, unlisted.in_suites)
        fix = f"check that {show_some(self._short_suites)} is whole" if any(self._short_suites) else ""
        report.compare(found + missing - max(unlisted.skipped, 0), found, fix=fix)
        fold_subtests(report)
        runner = self._runners.pop() if len(self._runners) == 1 else None
        report.runner_level = add_levels(report.fields, runner)
        options = report.options
        if options.runner_ids and not (report.runner_level or options.job_column or options.only):
            report.problems.warn(
                f"it does not show which runner wrote it, so the ids stay such as {show(report.ids[0])}; "
                "--job-column name, classname or suite gives others, and --job-column id keeps these",
                code="unknown_runner",
            )

    def _note_runner(self, attributes: Attributes) -> None:
        if "surefire" in attributes.get("xsi:noNamespaceSchemaLocation", ""):
            self._runners.add("maven")
        elif runner := _RUNNERS_BY_NAME.get(attributes.get("name", "")):
            self._runners.add(runner)

    def _root(self, attributes: Attributes) -> None:
        self._note_runner(attributes)
        self._root_file = ""
        self._unlisted.in_roots += _count(attributes, "tests")
        self._unlisted.skipped += _count(attributes, "skipped")

    def _suite(self, attributes: Attributes) -> Callable[[], None]:
        name, file = attributes.get("name", ""), attributes.get("file") or attributes.get("filepath")
        if name == "Root Suite":  # Cypress names a file only here, and its suites follow as siblings
            self._root_file = file or ""
        if not self._open_suites:
            self._note_runner(attributes)
        self._open_suites += 1
        file = file or self.inherited.get("file") or self._root_file
        close = self.group(attributes.get("time"), suite=name, file=file, package=attributes.get("package"))
        expected = len(self.report.ids) + self._unlisted.reruns + _count(attributes, "tests")

        def end() -> None:
            close()
            self._open_suites -= 1
            missing = expected - len(self.report.ids) - self._unlisted.reruns
            if missing > 0 and not self._open_suites:
                self._unlisted.in_suites += missing
                self._short_suites.append(name)

        return end

    def _test(self, test: Attributes) -> None:
        inherited, report, name = self.inherited, self.report, test.get("name", "")
        scope = test.get("file") or inherited.get("file") or inherited.get("suite", "")
        group = test.get("classname") or scope
        test_id = f"{group}::{name}" if group and name and group != name else name or group
        report.add(test_id, test.get("time"), inherited | test if report.keeps_fields else test, 0, scope)

    def _skipped(self, _: Attributes) -> None:
        self._unlisted.skipped -= 1
        if self.report.times:
            self.report.times[-1] = self.report.times[-1] or 0

    def _rerun(self, _: Attributes) -> None:
        self._unlisted.reruns += 1


class _NUnit(_Dialect):
    """Versions 2 and 3. A test's id is its full name."""

    def handlers(self) -> Handlers:
        roots = dict.fromkeys(("test-run", "test-results"), self.count)
        return roots | {"test-suite": self._suite, "test-case": self._test}

    def _suite(self, suite: Attributes) -> AtEnd:
        name, kind = suite.get("fullname") or suite.get("name", ""), suite.get("type", "")
        level = {"Assembly": "assembly", "TestFixture": "classname"}.get(kind)
        fields = {level: name, "suite": name} if level else {}
        return self.group(suite.get("duration") or suite.get("time"), **fields)

    def _test(self, test: Attributes) -> None:
        name = test.get("fullname") or test.get("name", "")
        was_run = test.get("executed") != "False" and test.get("result") != "Skipped"
        time = test.get("duration") or test.get("time") or (None if was_run else 0)
        fields = test | self.inherited | {SELECTOR: dotnet_id(name)}
        self.report.add(name, time, fields, scope=self.inherited.get("assembly", ""))


class _XUnit(_Dialect):
    """A test's id is its display name, which as a rule is its full name."""

    def handlers(self) -> Handlers:
        return {"assembly": self._assembly, "collection": self._collection, "test": self._test}

    def _assembly(self, assembly: Attributes) -> AtEnd:
        self.count(assembly)
        return self.group(assembly.get("time"), assembly=assembly.get("name"))

    def _collection(self, collection: Attributes) -> AtEnd:
        return self.group(collection.get("time"), suite=collection.get("name"))

    def _test(self, test: Attributes) -> None:
        name, classname, method = test.get("name", ""), test.get("type", ""), test.get("method")
        levels = {"classname": classname, SELECTOR: f"{classname}.{method}" if method else dotnet_id(name)}
        scope = self.inherited.get("assembly", "")
        self.report.add(name, test.get("time"), self.inherited | test | levels, scope=scope)


class _Trx(_Dialect):
    """A test's id is its class and its name. The classes are listed apart from the results."""

    def __init__(self, report: Report) -> None:
        super().__init__(report)
        self._results: list[tuple[Attributes, list[Attributes]]] = []
        """Each with the results of its data rows."""
        self._methods: dict[str, Attributes] = {}
        self._defined, self._open_results = "", 0

    def handlers(self) -> Handlers:
        return {
            "UnitTestResult": self._result,
            "UnitTest": self._definition,
            "TestMethod": self._method,
            "Counters": self.count,
        }

    def finish(self) -> None:
        for result, rows in self._results:
            method, name = self._methods.get(result.get("testId", ""), {}), result.get("testName", "")
            classname = method.get("className", "").partition(",")[0]
            time = _seconds(result)
            with suppress(TypeError):  # a duration that cannot be read is reported later
                time = max(time, sum(map(_seconds, rows)))
            levels = {
                "classname": classname or dotnet_id(name).rpartition(".")[0],
                "assembly": re.split(r"[\\/]", method.get("codeBase", ""))[-1],
                SELECTOR: _qualified(classname, dotnet_id(method.get("name") or name)),
            }
            self.report.add(_qualified(classname, name), time, result | levels, scope=levels["assembly"])
        self.stated -= sum(len(rows) for _, rows in self._results)
        super().finish()

    def _result(self, result: Attributes) -> AtEnd:
        if self._open_results:
            self._results[-1][1].append(result)
        else:
            self._results.append((result, []))
        self._open_results += 1
        return self._end_result

    def _end_result(self) -> None:
        self._open_results -= 1

    def _definition(self, test: Attributes) -> None:
        self._defined = test.get("id", "")

    def _method(self, method: Attributes) -> None:
        self._methods[self._defined] = method


_DIALECTS: dict[str, type[_Dialect]] = {
    "TestRun": _Trx,
    "test-run": _NUnit,
    "test-results": _NUnit,
    "assemblies": _XUnit,
}


def _count(attributes: Attributes, name: str) -> int:
    text = attributes.get(name, "")
    return int(text) if text.isdecimal() and len(text) < 20 else 0


def _qualified(classname: str, name: str) -> str:
    return name if not classname or name.startswith(f"{classname}.") else f"{classname}.{name}"


def _seconds(result: Attributes) -> Any:
    """TRX leaves out a duration of 0."""
    if not (span := _TIME_SPAN.fullmatch(written := result.get("duration", "00:00:00"))):
        return written
    return ((int(span[1] or 0) * 24 + int(span[2])) * 60 + int(span[3])) * 60 + Decimal(span[4])
