"""Restricted Assignment, solved with a proof for every bound.

The names in `__all__` are the public API. Each loads on first use, so that importing is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from tightspan.version import __version__

if TYPE_CHECKING:
    from tightspan.checker import verify
    from tightspan.client.client import Client
    from tightspan.errors import InputError, ServiceError, TightspanError, VerificationError
    from tightspan.formats import read
    from tightspan.instance import Instance
    from tightspan.model import Job, Machine
    from tightspan.result import Result
    from tightspan.solver import advise, fewest, shard, solve, tradeoff
    from tightspan.solver.integrality.gaps import gaps

__all__ = [
    "Client",
    "InputError",
    "Instance",
    "Job",
    "Machine",
    "Result",
    "ServiceError",
    "TightspanError",
    "VerificationError",
    "__version__",
    "advise",
    "fewest",
    "gaps",
    "read",
    "shard",
    "solve",
    "tradeoff",
    "verify",
]

_HOMES = {
    "Client": "client.client",
    "InputError": "errors",
    "Instance": "instance",
    "Job": "model",
    "Machine": "model",
    "Result": "result",
    "ServiceError": "errors",
    "TightspanError": "errors",
    "VerificationError": "errors",
    "advise": "solver",
    "fewest": "solver",
    "gaps": "solver.integrality.gaps",
    "read": "formats",
    "shard": "solver",
    "solve": "solver",
    "tradeoff": "solver",
    "verify": "checker",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'tightspan' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"tightspan.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
