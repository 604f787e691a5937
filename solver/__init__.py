"""Instance in, result out. Each name loads on first use, so that `lp_solvers` alone is quick to import."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tightspan.solver.api import solve
    from tightspan.solver.compilation import quick_start, warm_up

__all__ = ["quick_start", "solve", "warm_up"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{'api' if name == 'solve' else 'compilation'}"), name)
