"""Hands the content of a file to the reader of its format."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from tightspan.errors import InputError
from tightspan.formats.assembly.side_files import SideFiles
from tightspan.formats.assembly.steps import assemble
from tightspan.formats.benchmarks.job_shop import read_job_shop
from tightspan.formats.benchmarks.pcmax import read_pcmax
from tightspan.formats.benchmarks.unrelated import read_unrelated
from tightspan.formats.benchmarks.with_limits import read_assignment_problem, read_vector_packing
from tightspan.formats.draft import Draft
from tightspan.formats.json.instances import json_drafts, json_lines_drafts
from tightspan.formats.options import ROLE_OPTIONS, InputFormat, ReadOptions, flag_of
from tightspan.formats.rows import SourceRows
from tightspan.formats.tables.layout import Layout, find_layout
from tightspan.formats.tables.shapes import complete_draft, start_draft
from tightspan.formats.tables.source_rows import source_rows
from tightspan.formats.tables.table import Table
from tightspan.formats.timings.grouping import report_draft
from tightspan.formats.timings.logs import read_log
from tightspan.formats.timings.xml_reports import read_xml
from tightspan.formats.unused import warn_of_exclusions_as_machines
from tightspan.instance import Instance, from_columns
from tightspan.parsing.bulk import collector_paused
from tightspan.parsing.problems import Problems

Entry = Instance | InputError
"""An instance, or the reason that a file or a line holds none."""

LONG_TABLE = 50_000
"""From so many rows on, the quick way saves more time than NumPy takes to load."""

_REPORT_READERS = {"junit": read_xml, "log": read_log}
_SINGLE_READERS = {
    "pcmax": read_pcmax,
    "fjs": read_job_shop,
    "unrelated": read_unrelated,
    "vbp": read_vector_packing,
    "gap": read_assignment_problem,
}
_WITHOUT_COLUMNS = {
    "pcmax": "a p_cmax file",
    "fjs": "a flexible job shop file",
    "unrelated": "a benchmark file for unrelated machines",
    "vbp": "a vector packing file",
    "gap": "a generalised assignment file",
}


@dataclass(frozen=True, slots=True)
class Reader:
    """Reads one file, whose format is known. `name` serves for an instance that has none of its own."""

    format: InputFormat
    name: str
    options: ReadOptions
    side: SideFiles
    problems: Problems

    def require_options_served(self, *, is_alone: bool) -> None:
        """Refuse an option that the format cannot honour.

        Among several files, an option on the form of tables may be meant for the others, so it only warns.
        """
        unserved = {} if self.format == "xlsx" else {"sheet": "it is no workbook"}
        if self.format not in ("csv", "tsv", "xlsx"):
            unserved["transpose"] = "it is no table"
        if kind := _WITHOUT_COLUMNS.get(self.format):
            names = [name for name in ROLE_OPTIONS.values() if name != "resource" or self.format != "vbp"]
            unserved |= dict.fromkeys([*names, "list_separator"], f"it is {kind}, which has no columns")
        for option, reason in unserved.items():
            if getattr(self.options, option) not in (None, (), False):
                message = f"{flag_of(option)} does not apply, since {reason}"
                if is_alone or option.endswith(("_column", "resource")):
                    self.problems.refuse(f"{message}; leave the option out")
                self.problems.warn(message)

    def entries(self, content: str | Table) -> Iterable[Entry]:
        """The file's instances. Only a list of them, or JSON Lines, has errors among them."""
        if isinstance(content, Table):
            return [self._from_table(content)]
        if self.format in ("json", "jsonl"):
            read = json_drafts if self.format == "json" else json_lines_drafts
            return self._each(read(content, self.options, self.problems, self.name))
        if self.format in _REPORT_READERS:
            report = _REPORT_READERS[self.format](content, self.options, self.problems)
            draft = report_draft(report, self.name)
        else:
            draft = _SINGLE_READERS[self.format](content, self.options, self.problems, self.name)
        return [assemble(draft, self.options, self.side)]

    def with_rows(self, table: Table) -> tuple[Instance, SourceRows]:
        """The table's instance, and its rows with the jobs that each stands for."""
        layout = find_layout(table, self.options, self.problems)
        draft, jobs = start_draft(table, layout, self.options, self.problems, self.name)
        return self._completed(draft, jobs, layout), source_rows(table, layout, draft)

    def _from_table(self, table: Table) -> Instance:
        options, layout = self.options, find_layout(table, self.options, self.problems)
        draft, table = start_draft(table, layout, options, self.problems, self.name)
        is_plain = options.only_describes_form and not options.list_separator and not self.problems.count
        if is_plain and len(table.lines) >= LONG_TABLE and layout.list_column is not None:
            from tightspan.formats.assembly.long_tables import quick_columns  # it loads NumPy

            warn_of_exclusions_as_machines(options, self.problems)
            if found := quick_columns(draft, table, layout):
                return from_columns(found)
        return self._completed(draft, table, layout)

    def _completed(self, draft: Draft, table: Table, layout: Layout) -> Instance:
        complete_draft(draft, table, layout, self.side.machine_names, self.options)
        return assemble(draft, self.options, self.side)

    def _each(self, drafts: Iterable[Callable[[], Draft | Instance]]) -> Iterator[Entry]:
        for make_draft in drafts:
            try:
                with collector_paused():
                    entry: Draft | Entry = make_draft()
                    if isinstance(entry, Draft):
                        entry = assemble(entry, self.options, self.side)
            except InputError as error:
                entry = error.with_traceback(None)
            yield entry
