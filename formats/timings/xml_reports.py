"""Test reports in XML: JUnit's, which most runners write, and those of Visual Studio, NUnit and xUnit.net."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Any
from xml.parsers import expat

from tightspan.formats.options import ReadOptions
from tightspan.formats.timings.go import fold_subtests
from tightspan.formats.timings.report import Report
from tightspan.formats.timings.runner_ids import dotnet_id, maven_id, pytest_file, pytest_id
from tightspan.limits import MAX_NESTING
from tightspan.parsing.problems import Place, Problems

Attributes = dict[str, str]

REPORT_TAG = re.compile(r"<(?:\w+:)?(testsuites?|testcase|TestRun|test-run|test-results|assemblies)[\s>/]")
_PROLOG = re.compile(r"<\?xml\s[^<>]*\?>|<!DOCTYPE\s[^<>\[]*>")
_TIME_SPAN = re.compile(r"(?:(\d{1,6})\.)?(\d\d):(\d\d):(\d\d(?:\.\d{1,9})?)")
_RERUNS = frozenset({"flakyFailure", "flakyError", "rerunFailure", "rerunError"})


def read_xml(text: str, options: ReadOptions, problems: Problems) -> Report:
    """The tests of one report, or of several of one kind that were joined."""
    if not (tag := REPORT_TAG.search(text)):
        problems.refuse(
            "it is markup, but no JUnit, TRX, NUnit or xUnit report; save the jobs as CSV, xlsx or JSON",
            code="unknown_format",
        )
    problems.noun = "test case"
    dialect = _DIALECTS.get(tag[1], _JUnit)(Report(options, problems))
    dialect.parse(text)
    dialect.finish()
    return dialect.report


class _Dialect:
    """Follows the elements. A subclass says which are tests, and which are groups of them."""

    def __init__(self, report: Report) -> None:
        self.report = report
        self.stated = self.found = 0
        self.inherited: Attributes = {}
        """What the open groups say about the tests in them."""
        self._at_end: list[Callable[[], None] | None] = []

    def start(self, tag: str, attributes: Attributes) -> Callable[[], None] | None:
        """Take an element, and return what is to be done at its end."""
        raise NotImplementedError

    def finish(self) -> None:
        """Compare what was found with what was stated."""
        self.report.compare(self.stated, self.found)

    def group(self, time: str | None, **fields: str | None) -> Callable[[], None]:
        """Open a group of tests, and return what closes it."""
        outer, first_row = self.inherited, len(self.report.ids)
        self.inherited = inner = outer | {name: value for name, value in fields.items() if value}

        def close() -> None:
            self.report.end_group(first_row, time, inner)
            self.inherited = outer

        return close

    def add(self, test_id: str, time: Any, fields: Attributes, scope: str = "") -> None:
        """A test's name may hold a line end, but an id must fit on one line of a shard."""
        self.found += 1
        test_id = test_id.strip() if test_id.isprintable() else " ".join(test_id.strip().splitlines())
        fields = self.inherited | fields if self.report.keeps_fields else fields
        self.report.add(test_id or f"test {self.found}", time, fields, self.found, scope)

    def parse(self, text: str) -> None:
        """One root around everything lets reports be joined, and leaves no place to declare entities."""
        at_end, start, problems = self._at_end, self.start, self.report.problems

        def on_start(tag: str, attributes: Attributes) -> None:
            at_end.append(start(tag.rpartition(":")[2] if ":" in tag else tag, attributes))
            if len(at_end) > MAX_NESTING + 1:
                problems.refuse_excess("levels of nesting", MAX_NESTING, "flatten it")

        def on_end(_: str) -> None:
            if close := at_end.pop():
                close()

        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = on_start, on_end
        try:
            parser.Parse("<all>")
            parser.Parse(_PROLOG.sub(lambda found: "\n" * found[0].count("\n"), text))
        except expat.ExpatError as error:
            fault = f"this is not valid XML ({expat.ErrorString(error.code)}); correct it"
            problems.refuse(fault, Place(line=error.lineno), "invalid_xml")
        try:
            parser.Parse("</all>", True)
        except expat.ExpatError as error:
            fault = "the XML ends too early, as if the file was cut short; save or copy it again"
            problems.refuse(fault, Place(line=error.lineno), "invalid_xml")


class _JUnit(_Dialect):
    """A test's id is "classname::name"."""

    def __init__(self, report: Report) -> None:
        super().__init__(report)
        self._runner = self._root_file = ""
        self._counts: Counter[str] = Counter()

    def start(self, tag: str, attributes: Attributes) -> Callable[[], None] | None:
        if tag == "testcase":
            self._test(attributes)
        elif tag == "testsuite":
            return self._suite(attributes)
        elif tag == "testsuites":
            self._root_file = ""
            self._counts.update(in_roots=_count(attributes, "tests"), skipped=_count(attributes, "skipped"))
        elif tag == "skipped" and self.report.times:
            self._counts["skipped"] -= 1
            self.report.times[-1] = self.report.times[-1] or 0
        elif tag in _RERUNS:
            self._counts["reruns"] += 1
        return None

    def finish(self) -> None:
        """Maven counts reruns as tests, and Mocha skipped tests that it does not list."""
        counts = self._counts
        stated = max(counts["in_roots"], counts["in_suites"]) - counts["reruns"] - max(counts["skipped"], 0)
        self.report.compare(stated, self.found)
        fold_subtests(self.report)

    def _suite(self, attributes: Attributes) -> Callable[[], None]:
        name, file = attributes.get("name"), attributes.get("file") or attributes.get("filepath")
        if not self.inherited:
            self._counts["in_suites"] += _count(attributes, "tests")
            is_maven = "surefire" in attributes.get("xsi:noNamespaceSchemaLocation", "")
            self._runner = "pytest" if name == "pytest" else "maven" if is_maven else ""
        if name == "Root Suite":  # Cypress names a file only here, and its suites follow as siblings
            self._root_file = file or ""
        file = file or self.inherited.get("file") or self._root_file
        return self.group(attributes.get("time"), suite=name, file=file, package=attributes.get("package"))

    def _test(self, test: Attributes) -> None:
        classname, name = test.get("classname", ""), test.get("name", "")
        file = test.get("file") or self.inherited.get("file")
        scope = file or self.inherited.get("suite", "")
        if self._runner and self.report.options.runner_ids and (classname or name):
            is_pytest = self._runner == "pytest"
            test_id, scope = pytest_id(classname, name, file) if is_pytest else maven_id(classname, name), ""
        else:
            group = classname or scope
            test_id = f"{group}::{name}" if group and name and group != name else name or group
        if self.report.keeps_fields and self._runner == "pytest":
            test["file"] = pytest_file(classname or name, file)
        self.add(test_id, test.get("time"), test, scope)


class _NUnit(_Dialect):
    """Versions 2 and 3. A test's id is its full name."""

    def start(self, tag: str, attributes: Attributes) -> Callable[[], None] | None:
        name = attributes.get("fullname") or attributes.get("name", "")
        time = attributes.get("duration") or attributes.get("time")
        if tag in ("test-run", "test-results"):
            self.stated += _count(attributes, "total")
        elif tag == "test-suite":
            level = {"Assembly": "assembly", "TestFixture": "classname"}.get(attributes.get("type", ""))
            return self.group(time, **({level: name, "suite": name} if level else {}))
        elif tag == "test-case":
            was_run = attributes.get("executed") != "False" and attributes.get("result") != "Skipped"
            test_id = dotnet_id(name) if self.report.options.runner_ids else name
            fields = attributes | {
                "classname": self.inherited.get("classname") or attributes.get("classname", "")
            }
            self.add(test_id, time or (None if was_run else 0), fields, self.inherited.get("assembly", ""))
        return None


class _XUnit(_Dialect):
    """A test's id is its display name, which as a rule is its full name."""

    def start(self, tag: str, attributes: Attributes) -> Callable[[], None] | None:
        if tag == "assembly":
            self.stated += _count(attributes, "total")
            return self.group(attributes.get("time"), assembly=attributes.get("name"))
        if tag == "collection":
            return self.group(attributes.get("time"), suite=attributes.get("name"))
        if tag == "test":
            classname, method = attributes.get("type", ""), attributes.get("method")
            is_by_method = method and self.report.options.runner_ids
            test_id = f"{classname}.{method}" if is_by_method else attributes.get("name", "")
            fields = attributes | {"classname": classname}
            self.add(test_id, attributes.get("time"), fields, self.inherited.get("assembly", ""))
        return None


class _Trx(_Dialect):
    """A test's id is its class and its name. The classes are listed apart from the results."""

    def __init__(self, report: Report) -> None:
        super().__init__(report)
        self._results: list[tuple[Attributes, list[Attributes]]] = []
        """Each with the results of its data rows."""
        self._methods: dict[str, Attributes] = {}
        self._defined, self._depth = "", 0

    def start(self, tag: str, attributes: Attributes) -> Callable[[], None] | None:
        if tag == "UnitTestResult":
            if self._depth:
                self._results[-1][1].append(attributes)
            else:
                self._results.append((attributes, []))
            self._depth += 1
            return self._end_result
        if tag == "UnitTest":
            self._defined = attributes.get("id", "")
        elif tag == "TestMethod":
            self._methods[self._defined] = attributes
        elif tag == "Counters":
            self.stated += _count(attributes, "total")
        return None

    def finish(self) -> None:
        for result, rows in self._results:
            method, name = self._methods.get(result.get("testId", ""), {}), result.get("testName", "")
            classname = method.get("className", "").partition(",")[0]
            if self.report.options.runner_ids:
                name = dotnet_id(method.get("name") or name)
            test_id = name if not classname or name.startswith(f"{classname}.") else f"{classname}.{name}"
            time = _seconds(result)
            with suppress(TypeError):  # a duration that cannot be read is reported later
                time = max(time, sum(map(_seconds, rows)))
            assembly = re.split(r"[\\/]", method.get("codeBase", ""))[-1]
            fields = {"classname": classname or dotnet_id(name).rpartition(".")[0], "assembly": assembly}
            self.add(test_id, time, result | fields, assembly)
        self.found += sum(len(rows) for _, rows in self._results)
        super().finish()

    def _end_result(self) -> None:
        self._depth -= 1


_DIALECTS: dict[str, type[_Dialect]] = {
    "TestRun": _Trx,
    "test-run": _NUnit,
    "test-results": _NUnit,
    "assemblies": _XUnit,
}


def _count(attributes: Attributes, name: str) -> int:
    text = attributes.get(name, "")
    return int(text) if text.isdecimal() and len(text) < 20 else 0


def _seconds(result: Attributes) -> Any:
    """TRX leaves out a duration of 0."""
    if not (span := _TIME_SPAN.fullmatch(written := result.get("duration", "00:00:00"))):
        return written
    return ((int(span[1] or 0) * 24 + int(span[2])) * 60 + int(span[3])) * 60 + Decimal(span[4])
