"""From bytes to text with one kind of line end."""

import codecs
import re
from collections.abc import Iterator
from typing import NoReturn

from tightspan.parsing.problems import Place, Problems, show

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [*(f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)), "gbk"]
_SAMPLE_BYTES = 2**16
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19]")
_MARKUP = re.compile(r"\s*+<(?:[?!]|[A-Za-z][\w:.-]*+(?:\s++[\w:.-]++\s*+=|\s*+/?>(?![ ]*+[,;\t|])))")
_XML_CODE_PAGE = re.compile(
    rb"""<\?xml[^>]*encoding=["'](iso-8859-(?:[1-9]|15)|windows-125[0-8])["']""", re.I
)
_FENCE = re.compile(r"\s*```\w*[ \t]*\n")
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0À-ÿŒœŠšŽžµ€£°§²«»½®©™•…±·¡¿ªº\xb4\u2013\u2014\u2018-\u201e]|[À-ÿ]{3}"
)


def decode(data: bytes, problems: Problems, encoding: str | None = None) -> str:
    """A byte-order mark overrides `encoding`. A guess at a code page comes with a warning."""
    encoding = encoding or _wide(data) or _declared(data)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or _is_mostly_utf8(data):
            _refuse_damaged(data, error, encoding or "utf-8", problems)
        text = _from_code_page(data, problems)
    except UnicodeError:
        problems.refuse(f"it is not {encoding}; give another --encoding")
    _refuse_binary(text, problems)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = _unfenced(text.lstrip("\ufeff").removesuffix("\x1a"))
    if not text or text.isspace():
        problems.refuse("it is empty; check the step that wrote it")
    return text


def is_utf8(data: bytes) -> bool:
    """Whether all of the bytes are valid UTF-8."""
    return len(data.decode("utf-8", "ignore").encode()) == len(data)


def lines_of(text: str) -> Iterator[str]:
    """Lazily, and only at line feeds: str.splitlines would also break a name at other separators."""
    return (line[0] for line in _LINE.finditer(text))


def is_markup(text: str) -> bool:
    """Whether the text starts as XML or HTML does."""
    return _MARKUP.match(text) is not None


def _wide(data: bytes) -> str | None:
    """UTF-16 without a mark shows in its ASCII characters, of which every other byte is zero."""
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) * 4 <= len(head):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _declared(data: bytes) -> str | None:
    """The code page that an XML declaration states."""
    found = _XML_CODE_PAGE.match(data)
    return found[1].decode() if found else None


def _is_mostly_utf8(data: bytes) -> bool:
    sample = _foreign_sample(data).decode("utf-8", "replace")
    broken = sample.count("\ufffd")
    return len(sample) - len(sample.encode("ascii", "ignore")) - broken >= broken


def _foreign_sample(data: bytes) -> bytes:
    """The start of the file, from the line of its first byte beyond ASCII."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(data.rfind(b"\n", 0, first.start()) + 1, first.start() - 200) if first else 0
    sample = data[start : start + _SAMPLE_BYTES]
    return sample if len(sample) < _SAMPLE_BYTES else sample[: sample.rfind(b"\n") + 1] or sample


def _refuse_damaged(data: bytes, error: UnicodeDecodeError, encoding: str, problems: Problems) -> NoReturn:
    _refuse_binary(data[:4096].decode(encoding, "replace"), problems)
    line = data[: error.start].decode(encoding, "replace").count("\n") + 1
    if error.end == len(data) and "invalid" not in error.reason:
        problems.refuse(
            "it ends inside a character, as if cut short; save or copy it again", Place(line=line)
        )
    problems.refuse(
        f"the byte 0x{data[error.start]:02X} is not valid in the encoding {encoding}; "
        "retype that character and save as UTF-8, or give --encoding",
        Place(line=line),
    )


def _from_code_page(data: bytes, problems: Problems) -> str:
    _refuse_binary(data[:4096].decode("latin-1"), problems)
    encoding = _guess_code_page(_foreign_sample(data))
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        problems.refuse(
            "it is not UTF-8, and its encoding is unclear; give it with --encoding, such as cp1251"
        )
    example = re.search(r"\w{0,12}[^\x00-\x7f]\w{0,12}", text)
    problems.warn(
        f"not UTF-8, so read as {encoding}, giving names such as {show(example and example[0])}; "
        "if that is wrong, give --encoding"
    )
    return text


def _guess_code_page(sample: bytes) -> str | None:
    # Statistics fail on a few short names, so the most common case is taken whenever it looks right.
    if not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return "cp1252"
    from charset_normalizer import from_bytes

    matches = list(from_bytes(sample, cp_isolation=_CODE_PAGES))
    merits = [(match.chaos, match.coherence) for match in matches]
    if not matches or merits.count(merits[0]) > 1:
        return None
    return matches[0].encoding


def _refuse_binary(text: str, problems: Problems) -> None:
    head = text[:4096]
    if len(_CONTROLS.findall(head)) > max(len(head) // 16, 3):
        problems.refuse("it is not text; give a table, JSON, JUnit XML or a benchmark file")


def _unfenced(text: str) -> str:
    """Without the code fence of a chat or a README. Its first line stays, so that line numbers hold."""
    if (fence := _FENCE.match(text)) and (body := text.rstrip()).endswith("```"):
        return "\n" * fence[0].count("\n") + body[fence.end() : -3]
    return text
