"""How kernels are compiled and cached.

Kernels never allocate: callers pass named tuples of arrays. That lets Numba leave out reference
counting, which would otherwise dominate both the compile time and the small helpers' run time.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from tightspan.solver.runtime.kernel_cache import KernelCache

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

NONE = -1
"""In place of a job, machine or position: there is none."""

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def view_helper(function: Function) -> Function:
    """A helper that returns part of an array, which needs inlining where references are not counted."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def vector_helper(function: Function) -> Function:
    """A helper whose float sums may be reordered, so that its loop runs on vector units."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, fastmath=True, **_OPTIONS)(function))


def ints(length: int, value: int = 0) -> Ints:
    return np.full(length, value, np.int64)
