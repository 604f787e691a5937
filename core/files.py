"""Writing a file: its name is checked first, and a fault on the way leaves the old file as it was."""

import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from tightspan.errors import InputError
from tightspan.exact import dumps

FORMAT_ENDINGS = frozenset(
    {".json", ".jsonl", ".ndjson", ".csv", ".tsv", ".xlsx", ".xls", ".ods", ".html", ".png", ".svg", ".pdf"}
)
"""The endings from which people and programs infer what a file holds."""


def require_ending(path: Path, endings: Sequence[str], what: str, alternative: str = "") -> None:
    """Refuse a name that promises another format than those of `endings`. One such as out.txt passes."""
    if (ending := path.suffix.lower()) in FORMAT_ENDINGS and ending not in endings:
        fix = f"end the name in {' or '.join(endings)}{alternative and f', or {alternative}'}"
        raise InputError(f"cannot write {path}: {what} cannot be saved as a {ending} file; {fix}")


def require_writable(path: Path) -> None:
    """Raise InputError if the file cannot be written. Call it before the work that the file is to hold."""
    if str(path) == "-":
        raise InputError("this output goes to a file; give its name, or /dev/stdout")
    if path.is_dir():
        raise InputError(f"{path} is a folder; give the name of a file")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}; create it first")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied; choose another place")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` once the block ends well."""
    require_writable(path)
    in_place = path.is_symlink() or (path.exists() and not path.is_file())  # such as /dev/stdout
    draft = path if in_place else path.with_name(f".{os.getpid()}.{path.name[-100:]}")
    try:
        yield draft
        if not in_place:
            with suppress(FileNotFoundError):
                shutil.copymode(path, draft)
            draft.replace(path)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror}; make room or choose another place"
        ) from None
    finally:
        if not in_place:
            draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write the whole file as UTF-8, or leave it as it was."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def write_json_list(file: TextIO, items: Iterable[object]) -> None:
    """A JSON list with an item on each line, written as the items arrive."""
    separator = "["
    for item in items:
        file.write(f"{separator}\n{dumps(item)}")
        separator = ","
    file.write("[]\n" if separator == "[" else "\n]\n")
