"""Results for people: words, tables, workbooks, plots and pages. Jinja and matplotlib load on first use."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tightspan.report.pages.page import write_batch_page, write_run_page
    from tightspan.report.plot import save_plot

__all__ = ["save_plot", "write_batch_page", "write_run_page"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{'plot' if name == 'save_plot' else 'pages.page'}"), name)
