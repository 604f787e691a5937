"""From paths to instances."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from tightspan.errors import InputError
from tightspan.formats.options import ReadOptions
from tightspan.instance import Instance
from tightspan.result import Result


def read(path: str | Path, **options: Any) -> Instance:
    return read_one(path, ReadOptions(**options))


def read_one(path: str | Path, options: ReadOptions) -> Instance:
    return Instance.from_json(Path(path).read_bytes())


def read_all(
    paths: Iterable[str | Path], options: ReadOptions | None = None
) -> Iterator[Instance | InputError]:
    for path in map(Path, paths):
        for file in sorted(path.glob("*.json*")) if path.is_dir() else [path]:
            try:
                texts = file.read_text().splitlines() if file.suffix == ".jsonl" else [file.read_text()]
                yield from map(Instance.from_json, texts)
            except (OSError, ValueError, KeyError) as error:
                yield InputError(f"{file}: {error}")


def read_result(path: str | Path) -> Result:
    return Result.from_json(Path(path).read_bytes(), str(path))


def read_assignment(path: str | Path) -> dict[str, str]:
    return dict(read_result(path).assignment or {})
