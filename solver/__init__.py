"""Instance in, result out. Each name loads on first use, so that `lp_solvers` alone is quick to import."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tightspan.solver.api import solve
    from tightspan.solver.compilation import quick_start, warm_up
    from tightspan.solver.fewest_machines import fewest
    from tightspan.solver.sharding import shard

__all__ = ["fewest", "quick_start", "shard", "solve", "warm_up"]

_HOMES = {
    "fewest": "fewest_machines",
    "quick_start": "compilation",
    "shard": "sharding",
    "solve": "api",
    "warm_up": "compilation",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
