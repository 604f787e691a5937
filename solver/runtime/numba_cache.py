"""Numba's own cache, in our folder and under our keys."""

import copy
from collections.abc import Callable
from typing import Any, Self

import numba

from tightspan.solver.runtime.kernel_cache import cache_folder, source_key

QUICK_LOAD_VERSIONS = ("0.68.",)
"""The shortcuts here lean on Numba's internals, so they serve only the versions they were tested with."""


class Locator:
    """Numba's own locators miss edits to a kernel's helpers, and pass over a read-only folder."""

    def __init__(self, module: str, path: str) -> None:
        self._key, self._py_file = source_key(module), path  # Numba names that file in a warning

    @classmethod
    def from_function(cls, function: Callable[..., object], path: str) -> Self:
        """The locator of one kernel."""
        return cls(function.__module__, path)

    def get_cache_path(self) -> str:
        """The folder of its files."""
        return str(cache_folder())

    def get_disambiguator(self) -> str:
        """A part of their names."""
        return self._key

    def get_source_stamp(self) -> str:
        """Code that was compiled under another stamp is stale."""
        return self._key

    def ensure_cache_path(self) -> None:
        """Make the folder."""
        cache_folder().mkdir(mode=0o700, parents=True, exist_ok=True)


def cached(function: Callable[..., Any], **options: object) -> Callable[..., Any]:
    """The function as a kernel that Numba keeps on disk. Other users of Numba keep their own locators."""
    usual, numba.config.CACHE_LOCATOR_CLASSES = numba.config.CACHE_LOCATOR_CLASSES, f"{__name__}.Locator"
    try:
        compiled: Callable[..., Any] = numba.njit(cache=True, **options)(function)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = usual
    if compiled is not function and numba.__version__.startswith(QUICK_LOAD_VERSIONS):
        _load_without_compiler(compiled)
    return compiled


def linked_only() -> dict[str, object]:
    """Options for a helper that is only ever linked into its callers.

    Numba would also optimise it by itself and make its machine code, with that of all the helpers it calls.
    """
    if not numba.__version__.startswith(QUICK_LOAD_VERSIONS):
        return {}
    from numba.core.codegen import JITCodeLibrary

    class Library(JITCodeLibrary):  # type: ignore[misc]
        @property
        def codegen(self) -> Any:
            unlinked = copy.copy(self._codegen)
            unlinked.set_env = lambda *_: None
            return unlinked

        def get_pointer_to_function(self, _name: str) -> int:
            return 0

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    def pipeline(typing: Any, target: Any, _library: None, *others: Any) -> Any:
        from numba.core.compiler import Compiler

        return Compiler(typing, target, Library(target.codegen(), "helper"), *others)

    return {"pipeline_class": pipeline}


def _load_without_compiler(compiled: Any) -> None:
    """Numba would first import its whole compiler, which takes longer than loading every kernel."""
    from numba.core.runtime import rtsys

    def load(signature: object, target_context: object) -> object:
        rtsys.initialize(target_context)
        return compiled._cache._load_overload(signature, target_context)

    compiled._cache.load_overload = load
