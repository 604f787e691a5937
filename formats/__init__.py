"""Reading instances, results and schedules from files. See docs/formats.md."""

from importlib import import_module
from typing import TYPE_CHECKING

from tightspan.formats.options import ReadOptions
from tightspan.formats.sources import NamedFile
from tightspan.parsing.problems import InputWarning

if TYPE_CHECKING:
    from tightspan.formats.claims import read_assignment, read_claim, read_result
    from tightspan.formats.files import read, read_all, read_one, read_with_rows
    from tightspan.formats.previews import preview

__all__ = [
    "InputWarning",
    "NamedFile",
    "ReadOptions",
    "preview",
    "read",
    "read_all",
    "read_assignment",
    "read_claim",
    "read_one",
    "read_result",
    "read_with_rows",
]


def __getattr__(name: str) -> object:
    """The readers load on first use, so that `--help` need not wait for them."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    homes = (import_module(f"{__name__}.{module}") for module in ("files", "claims", "previews"))
    return next(getattr(home, name) for home in homes if hasattr(home, name))
