"""Tells the formats apart by content. A file's ending only settles what its content leaves open."""

import re
from contextlib import suppress
from itertools import islice, takewhile

from tightspan.building.vocabulary import best_for
from tightspan.errors import InputError
from tightspan.formats.decoding import is_markup, lines_of
from tightspan.formats.options import InputFormat
from tightspan.formats.tables.header import HEADER_WITHIN
from tightspan.formats.timings.go import is_go_stream
from tightspan.formats.timings.logs import is_general_log, is_runners_log
from tightspan.formats.timings.noise import document_within, without_colours_and_stamps
from tightspan.formats.values.numerals import looks_like_size
from tightspan.parsing.json_text import load_json
from tightspan.parsing.problems import Problems

ZIP = b"PK\x03\x04"
TABLE_SUFFIXES = frozenset({".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods"})
LINES_SUFFIXES = frozenset({".jsonl", ".ndjson"})
KNOWN_SUFFIXES = TABLE_SUFFIXES | LINES_SUFFIXES | {".json", ".fjs", ".txt", ".pcmax", ".vbp", ".gap"}

_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook; save it as plain xlsx or CSV",
    b"%PDF-": "a PDF; export the table as CSV",
    b"PAR1": "a Parquet file; export it as CSV",
    b"\xfd7zXZ": "packed with xz; unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "packed with zstd; unpack it, or use gzip",
    b"BZh91AY": "packed with bzip2; unpack it, or use gzip",
    b"\x1f\x8b": "packed twice; unpack it once",
}
_HEAD_LENGTH = 2**16
_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[\[{"\]]|[\d.]+\s*,))')
_COMMENTS = r"(?:\s*+(?:#|c\b)[^\n]*+\n)*+\s*+"
_PCMAX = re.compile(_COMMENTS + r"p\s+p_cmax\b", re.IGNORECASE)
_COUNTS = re.compile(_COMMENTS + r"(\d{1,30})[ \t]+(\d{1,30})(?:[ \t]+[\d.,]+)?[ \t]*\n")
_CELL_GAP = re.compile(r"[\t;,|]| {2,}")
_SAMPLE_LINES = 20
_FIRST_TWO_LINES = re.compile(r"\s*+([^\n]*+)\n\s*+(\S)")


def refuse_other_files(data: bytes, problems: Problems) -> None:
    """Refuse a kind of file that people may well bring, but that is not read."""
    for magic, what in _OTHER_FILES.items():
        if data.startswith(magic):
            problems.refuse(f"it is {what}")


def without_banner(text: str, suffix: str, problems: Problems) -> str:
    """The JSON or XML in what a command printed, perhaps in a CI log. Any other text stays as it is."""
    if suffix in TABLE_SUFFIXES or is_markup(text) or _JSON.match(text):
        return text
    bare = without_colours_and_stamps(text)
    if is_go_stream(bare):
        return bare
    return document_within(bare, problems, is_log=is_runners_log) or text


def detect(text: str, suffix: str) -> InputFormat:
    """The format of a text. Any markup counts as a test report, whose reader refuses other kinds."""
    if is_markup(text):
        return "junit"
    if is_go_stream(text):
        return "jsonl"
    head = text[:_HEAD_LENGTH].strip() or text.lstrip()[:_HEAD_LENGTH]
    is_called_json = suffix == ".json" or suffix in LINES_SUFFIXES
    if _JSON.match(head) or (is_called_json and head.startswith(("[", "{", "/", "'"))):
        return "jsonl" if _has_lines(text, suffix) else "json"
    if _PCMAX.match(head):
        return "pcmax"
    if suffix in LINES_SUFFIXES and '\n{"' in head:
        return "jsonl"
    if suffix in TABLE_SUFFIXES:
        return "csv"
    if suffix == ".vbp" or _is_vector_packing(head):
        return "vbp"
    if suffix == ".gap":
        return "gap"
    if counts := _COUNTS.match(head):
        if suffix != ".fjs" and _is_assignment_problem(text, counts):
            return "gap"
        return "unrelated" if suffix != ".fjs" and _is_unrelated(text, counts) else "fjs"
    if _has_header(head):  # a runner may print a line such as "Duration  3.79s", but not first
        is_log = is_runners_log(head) and not _has_header(head.partition("\n")[0])
    else:
        is_log = is_runners_log(text) or is_general_log(text, is_called_log=suffix == ".log")
    return "log" if is_log else "csv"


def _is_vector_packing(head: str) -> bool:
    """Whether it starts with a count, that many capacities, another count, and a row with one number more."""
    rows = [line.split() for line in head.split("\n", 4)[:4]]
    if len(rows) < 4 or not all(token.isdecimal() and len(token) < 20 for row in rows for token in row):
        return False
    return len(rows[0]) == len(rows[2]) == 1 and int(rows[0][0]) == len(rows[1]) == len(rows[3]) - 1


def _is_assignment_problem(text: str, counts: re.Match[str]) -> bool:
    """Whether just the numbers of two matrices and a row follow the counts, and they make no job shop."""
    machines, jobs = int(counts[1]), int(counts[2])
    body, wanted = text.lstrip()[counts.end() :], machines * (2 * jobs + 1)
    if not 1 < machines <= wanted <= len(body) or len(body.split(maxsplit=wanted)) != wanted:
        return False
    rows = [line.split() for line in islice(lines_of(body), _SAMPLE_LINES) if not line.isspace()]
    return not re.search("[A-Za-z]", body) and not all(map(_is_job_of_a_shop, rows))


def _is_unrelated(text: str, counts: re.Match[str]) -> bool:
    """Whether lines of sizes by machine follow the counts. Lines that fit a job shop are taken for one."""
    jobs, machines = int(counts[1]), int(counts[2])
    lines = (line.split() for line in lines_of(text.lstrip()[counts.end() :]) if not line.isspace())
    rows = list(takewhile(lambda row: not row[0].isalpha(), islice(lines, _SAMPLE_LINES)))
    if [str(machines)] in rows[:2] and len(rows[0]) == 1 and machines > 1:
        return True  # the format states the number of machines twice
    whole = rows[:-1] or rows  # the last line may be cut short
    fits = {len(row) for row in whole} in ({machines}, {2 * machines}, {jobs})
    return fits and not all(map(_is_job_of_a_shop, whole))


def _is_job_of_a_shop(row: list[str]) -> bool:
    """Whether the counts of operations and of their machines lead just to the end of the line."""
    numbers = [int(token) if token.isdecimal() and len(token) < 10 else len(row) for token in row]
    position = 1
    for _ in range(min(numbers[0], len(row))):
        position += 1 + 2 * numbers[position] if position < len(row) else 1
    return position == len(row)


def _has_header(head: str) -> bool:
    """Whether one of the first lines names a column of sizes, as no line of a log does."""
    for line in head.split("\n", HEADER_WITHIN)[:HEADER_WITHIN]:
        cells = _CELL_GAP.split(line.strip())
        names = [] if any(map(looks_like_size, cells)) else cells
        words = [] if any(map(str.isdigit, line)) else line.split()
        if best_for("size", names) or (best_for("size", words) and best_for("job", words)):
            return True
    return False


def _has_lines(text: str, suffix: str) -> bool:
    """Whether the first line is a document of its own, with more to follow."""
    if not (lines := _FIRST_TWO_LINES.match(text)):
        return False
    first = lines[1].rstrip()
    if len(first) > 1 and suffix in LINES_SUFFIXES:
        return True
    if first.endswith("}") and lines[2] == "{":
        return True
    if first.endswith(("}", "]")) and suffix != ".json":
        with suppress(InputError):
            return load_json(first, Problems("")) is not None
    return False
