"""Numba's own cache, in our folder and under our keys.

It leans on Numba's internals, hence the narrow version range. A test fails if they move.
"""

from collections.abc import Callable
from typing import ClassVar, Self

from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.runtime import rtsys

from tightspan.solver.runtime.kernel_cache import cache_folder, source_key


class _Locator:
    """Numba's own locators miss edits to a kernel's helpers, and pass over a read-only folder."""

    def __init__(self, module: str) -> None:
        self._key = source_key(module)

    @classmethod
    def from_function(cls, function: Callable[..., object], _path: str) -> Self:
        return cls(function.__module__)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_disambiguator(self) -> str:
        return self._key

    def get_source_stamp(self) -> str:
        return self._key

    def ensure_cache_path(self) -> None:
        cache_folder().mkdir(mode=0o700, parents=True, exist_ok=True)


class _Storage(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes: ClassVar = [_Locator]


class KernelCache(FunctionCache):  # type: ignore[misc]
    """The compiled code of one kernel."""

    _impl_class = _Storage

    def load_overload(self, signature: object, target_context: object) -> object:
        """Numba would first import its whole compiler, which takes longer than loading every kernel."""
        rtsys.initialize(target_context)
        return self._load_overload(signature, target_context)
