"""JUnit XML, as pytest, Maven, Gradle, Jest, PHPUnit and most other test runners write it."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any
from xml.parsers import expat

from tightspan.building.rules import RulesBuilder
from tightspan.formats.draft import Draft
from tightspan.formats.options import ReadOptions
from tightspan.formats.records import records_draft
from tightspan.limits import MAX_JOBS, MAX_NESTING
from tightspan.parsing.problems import Problems, show_some
from tightspan.parsing.units import SECONDS

_PROLOG = re.compile(r"<\?xml\s[^<>]*\?>|<!DOCTYPE\s[^<>\[]*>")
_KEPT = ("classname", "name", "file", "time")


def read_junit(text: str, options: ReadOptions, problems: Problems, name: str) -> Draft:
    """Each `testcase` is a job, with the id "classname::name". Those with the same id are summed.

    The column options name a test's attributes, or `suite`, so `--job-column file` makes a job of each file.
    """
    if "<testsuite" not in text and "<testcase" not in text:
        problems.refuse("it is markup, but no JUnit report; save the jobs as CSV, xlsx or JSON")
    tests = _Tests({*_KEPT, *options.named_columns}, problems)
    tests.parse(text)
    problems.noun = "test case"
    uses = Counter(record["id"] for record in tests.records)
    if options.job_column is None and (repeated := [job_id for job_id, count in uses.items() if count > 1]):
        problems.warn(f"the times of test cases with the same name are summed: {show_some(repeated)}")
    draft = records_draft(tests.records, None, None, RulesBuilder(problems), options, name)
    draft.sizes.unit = draft.sizes.unit or (None if options.size_column else SECONDS)
    return replace(draft, repeats="sum")


class _Tests:
    def __init__(self, attributes: set[str], problems: Problems) -> None:
        self.records: list[dict[str, Any]] = []
        self._attributes, self._problems = attributes, problems
        self._inherited: list[dict[str, str]] = [{}]
        """For each open element, what its suites say about the tests in them."""

    def parse(self, text: str) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, lambda _: self._inherited.pop()
        # One root around everything lets reports be joined with cat, and leaves no place to declare entities.
        body = _PROLOG.sub(lambda found: "\n" * found[0].count("\n"), text)
        for part, fault in (f"<all>{body}", "this is not valid XML ({}); correct it"), ("</all>", ""):
            try:
                parser.Parse(part, not fault)
            except expat.ExpatError as error:
                cut = "the XML ends too early, as if the file was cut short; save or copy it again"
                self._problems.refuse(
                    fault.format(expat.ErrorString(error.code)) or cut, f"line {error.lineno}"
                )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        inherited = self._inherited[-1]
        if tag == "testsuite":
            own = {
                "suite": attributes.get("name"),
                "file": attributes.get("file") or attributes.get("filepath"),
            }
            inherited = inherited | {key: value for key, value in own.items() if value}
        elif tag == "testcase":
            self._add(
                inherited | {key: value for key, value in attributes.items() if key in self._attributes}
            )
        elif tag == "skipped" and self.records and "time" not in self.records[-1]:
            self.records[-1]["time"] = 0
        self._inherited.append(inherited)
        if len(self._inherited) > MAX_NESTING + 2:
            self._problems.refuse_excess("levels of nesting", MAX_NESTING, "flatten it")

    def _add(self, test: dict[str, str]) -> None:
        group, name = test.get("classname") or test.get("file") or test.get("suite"), test.get("name", "")
        job_id = f"{group}::{name}" if group and name and group != name else name
        # A test's name may hold a line end, but an id must fit on one line of a shard.
        self.records.append({"id": " ".join(job_id.strip().splitlines()), **test})
        if len(self.records) > MAX_JOBS:
            self._problems.refuse_excess("jobs", MAX_JOBS)
