"""Instance in, result out. Each name loads on first use, so that `lp_solvers` alone is quick to import."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tightspan.solver.advice.ranking import advise
    from tightspan.solver.advice.tradeoff import tradeoff
    from tightspan.solver.api import solve
    from tightspan.solver.compilation import quick_start, warm_up
    from tightspan.solver.fewest_machines import fewest
    from tightspan.solver.sharding import shard

__all__ = ["advise", "fewest", "quick_start", "shard", "solve", "tradeoff", "warm_up"]

_HOMES = {
    "advise": "advice.ranking",
    "fewest": "fewest_machines",
    "quick_start": "compilation",
    "shard": "sharding",
    "solve": "api",
    "tradeoff": "advice.tradeoff",
    "warm_up": "compilation",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
