"""A folder of test reports, as Maven, Gradle or the runners of a CI job leave it, read as one suite."""

from collections.abc import Collection
from pathlib import Path

from tightspan.errors import InputError
from tightspan.formats.loading import files_of, load
from tightspan.formats.options import ReadOptions
from tightspan.formats.sources import problems_of, unpacked_name
from tightspan.formats.timings.go import is_go_stream, read_go_stream
from tightspan.formats.timings.json_reports import read_json_report
from tightspan.formats.timings.logs import read_log
from tightspan.formats.timings.report import Report
from tightspan.formats.timings.xml_reports import REPORT_TAG, read_xml
from tightspan.parsing.json_text import load_json
from tightspan.parsing.problems import Problems, show_some

_STRUCTURED = (".xml", ".trx", ".json", ".jsonl", ".ndjson")
"""In the order of preference, where one run left several files of one name."""
_LOGS = (".log", ".txt", ".out", "")


def read_folder(folder: Path, options: ReadOptions, problems: Problems) -> Report:
    """The reports in it and in its subfolders. Logs repeat the other reports, so they count only alone."""
    files = files_of(folder, options)
    reports = _reports(files, _STRUCTURED, options) or _reports(files, _LOGS, options)
    # Beside a runner's own reports, an object of numbers is a summary, and no list of durations.
    reports = {path: report for path, report in reports.items() if report.unit} or reports
    if not reports:
        problems.refuse(
            "it is a folder with no test reports; give one file, or solve all with tightspan submit",
            code="unknown_format",
        )
    _warn_of_files(folder, files, reports, problems)
    return _joined(reports.values(), options, problems)


def _warn_of_files(folder: Path, files: list[Path], read: Collection[Path], problems: Problems) -> None:
    # Beside TEST-Cart.xml, Maven leaves Cart.txt and Cart-output.txt.
    ends = ".txt", "-output.txt"
    known = {*read, *(path.with_name(path.stem.removeprefix("TEST-") + end) for path in read for end in ends)}
    if others := [str(path.relative_to(folder)) for path in files if path not in known]:
        problems.warn(f"passed over {show_some(others)}; name a file to have it read", code="unread_files")
    by_kind = {unpacked_name(path).suffix.lower(): str(path.relative_to(folder)) for path in read}
    if len(by_kind) > 1:
        problems.warn(
            f"it holds reports of several kinds, such as {show_some(by_kind.values())}; if they are of the "
            "same tests, those count twice, so keep one kind",
            code="mixed_reports",
        )


def _joined(parts: Collection[Report], options: ReadOptions, problems: Problems) -> Report:
    whole = Report(options, problems, has_phases=any(part.has_phases for part in parts))
    if len(units := {part.unit for part in parts}) == 1:
        whole.unit = units.pop()
    if all(part.repeats == "longest" for part in parts):
        whole.repeats = "longest"
    if len(levels := {part.runner_level for part in parts if part.ids}) == 1:
        whole.runner_level = levels.pop()
    elif levels and options.runner_ids and not (options.job_column or options.only):
        problems.warn(
            "its reports seem to be from several runners, so the tests keep the reports' ids; give each "
            "runner's reports alone",
            code="unknown_runner",
        )
    whole.shown_from = min(filter(None, (part.shown_from for part in parts)), default=None)
    for part in parts:
        whole.extend(part)
    return whole


def _reports(files: list[Path], suffixes: tuple[str, ...], options: ReadOptions) -> dict[Path, Report]:
    found: dict[Path, tuple[Path, Report]] = {}
    for suffix in suffixes:
        for path in files:
            name = unpacked_name(path)
            run = path.with_name(name.stem or name.name)
            is_wanted = name.suffix.lower() == suffix and run not in found and path.is_file()
            if is_wanted and (report := _report(path, options, is_log=suffix in _LOGS)):
                found[run] = path, report
    return dict(sorted(found.values(), key=lambda pair: pair[0]))


def _report(path: Path, options: ReadOptions, *, is_log: bool) -> Report | None:
    """None for a file of another kind. Damaged XML or JSON is refused, since its tests would be lost."""
    problems = problems_of(path)
    try:
        found, text = load(path, options, problems)
    except InputError:
        if is_log:
            return None
        raise
    if not isinstance(text, str):
        return None
    if found == "junit":
        return read_xml(text, options, problems) if REPORT_TAG.search(text) else None
    if is_go_stream(text):
        return read_go_stream(text, options, problems)
    if found == "json":
        return read_json_report(load_json(text, problems), options, problems)
    return read_log(text, options, problems) if found == "log" else None
