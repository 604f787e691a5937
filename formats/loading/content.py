"""From a path to its format, and its content as a table or as text."""

from typing import Literal

from tightspan.formats.loading.detection import ZIP, detect, refuse_other_files
from tightspan.formats.options import InputFormat, ReadOptions
from tightspan.formats.sources.decoding import decode
from tightspan.formats.sources.streams import Source, byte_limit, read_bytes, unpacked_name
from tightspan.formats.tables.delimited import read_delimited
from tightspan.formats.tables.table import Table
from tightspan.parsing.problems import Problems


def load(
    path: Source,
    options: ReadOptions,
    problems: Problems,
    holding: Literal["jobs", "machines"] = "jobs",
    data: bytes | None = None,
) -> tuple[InputFormat, str | Table]:
    """A file's format, and its content. `holding` says which sheet of a workbook is wanted."""
    data = read_bytes(path, problems) if data is None else data
    refuse_other_files(data, problems)
    if options.input_format == "xlsx" or (options.input_format is None and data.startswith(ZIP)):
        from tightspan.formats.tables.workbook import read_workbook  # openpyxl is slow to import

        return "xlsx", read_workbook(data, byte_limit(path), options, problems, holding)
    text = decode(data, problems, options.encoding)
    del data
    found = options.input_format or detect(text, unpacked_name(path).suffix.lower())
    return found, read_delimited(text, options, problems) if found in ("csv", "tsv") else text
