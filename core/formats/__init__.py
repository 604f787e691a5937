"""Reading instances from files."""

from pathlib import Path

from tightspan.instance import Instance


def read(path: str | Path) -> Instance:
    """The one instance in a file."""
    return Instance.from_json(Path(path).read_bytes())
