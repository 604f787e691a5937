"""Tells the formats apart by content. A file's ending only settles what its content leaves open."""

import re
from contextlib import suppress

from tightspan.errors import InputError
from tightspan.formats.options import InputFormat
from tightspan.parsing.json_text import load_json
from tightspan.parsing.problems import Problems

ZIP = b"PK\x03\x04"
TABLE_SUFFIXES = frozenset({".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods"})
LINES_SUFFIXES = frozenset({".jsonl", ".ndjson"})
KNOWN_SUFFIXES = TABLE_SUFFIXES | LINES_SUFFIXES | {".json", ".fjs", ".txt", ".pcmax"}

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
_JOB_SHOP = re.compile(_COMMENTS + r"\d+[ \t]+\d+(?:[ \t]+[\d.,]+)?[ \t]*(?:\n|\Z)")
_FIRST_TWO_LINES = re.compile(r"\s*+([^\n]*+)\n\s*+(\S)")


def refuse_other_files(data: bytes, problems: Problems) -> None:
    for magic, what in _OTHER_FILES.items():
        if data.startswith(magic):
            problems.refuse(f"it is {what}")


def detect(text: str, suffix: str) -> InputFormat:
    head = text[:_HEAD_LENGTH].strip() or text.lstrip()[:_HEAD_LENGTH]
    is_called_json = suffix == ".json" or suffix in LINES_SUFFIXES
    if _JSON.match(head) or (is_called_json and head.startswith(("[", "{", "/", "'"))):
        return "jsonl" if _has_lines(text, suffix) else "json"
    if _PCMAX.match(head):
        return "pcmax"
    if suffix in LINES_SUFFIXES and '\n{"' in head:
        return "jsonl"
    return "fjs" if _JOB_SHOP.match(head) and suffix not in TABLE_SUFFIXES else "csv"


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
