"""Marks the functions that Numba compiles, and runs them compiled or in the interpreter.

Kernels never allocate: callers pass named tuples of arrays. That lets Numba leave out reference counting,
which would otherwise dominate both the compile time and the small helpers' run time. Numba itself is
imported only once compiled code is needed.
"""

import sys
import time
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

NONE = -1
"""In place of a job, machine or position: there is none."""

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class Interpreter:
    """Stands in for compiled code for a while, and then calls `compile_all`."""

    def __init__(self) -> None:
        self.seconds_left = 0.0
        self.compile_all: Callable[[], None] = bind_compiled_code
        self.seconds_lost = 0.0
        """The time spent here or on compiling, which a time limit does not count."""

    def run(self, kernel: "Kernel", *arguments: Any) -> Any:
        """Run a kernel that has no compiled code yet."""
        began, began_on_cpu = time.perf_counter(), time.thread_time()
        if self.seconds_left <= 0 or not kernel.is_portable:
            self.compile_all()
            self.seconds_lost += time.perf_counter() - began
            return kernel(*arguments)
        with np.errstate(all="ignore"):
            outcome = kernel.function(*arguments)
        self.seconds_left -= time.thread_time() - began_on_cpu  # compiling is no quicker on a busy machine
        self.seconds_lost += time.perf_counter() - began
        return outcome


class Kernel:
    """A function that Python calls. A portable one gives the same bits interpreted and on any processor."""

    def __init__(self, function: Callable[..., Any], *, is_portable: bool) -> None:
        update_wrapper(self, function)
        self.function, self.is_portable = function, is_portable
        self.compiled: Callable[..., Any] | None = None
        KERNELS.append(self)

    def __call__(self, *arguments: Any) -> Any:
        """Run the compiled code if there is any, and else the interpreter."""
        return self.compiled(*arguments) if self.compiled else INTERPRETER.run(self, *arguments)


KERNELS: list[Kernel] = []
_HELPERS: list[Callable[..., Any]] = []


def bind_compiled_code() -> None:
    """Hand every kernel to Numba, which loads or compiles it on its first call."""
    import numba

    from tightspan.solver.runtime.numba_cache import cached, linked_only
    from tightspan.solver.runtime.references import pass_by_reference

    pass_by_reference(hint for kernel in KERNELS for hint in kernel.function.__annotations__.values())
    helpers, shortcut = {}, linked_only()
    for function in _HELPERS:
        options = vars(function)["options"]
        is_linked_only = "forceinline" in options  # the others are optimised by themselves
        jit = numba.njit(**options, **_OPTIONS, **(shortcut if is_linked_only else {}))
        helpers[id(function)] = jit(function)
    functions = [*_HELPERS, *(kernel.function for kernel in KERNELS)]
    # Numba looks a helper up among the globals of the function that calls it.
    for names in (vars(sys.modules[module]) for module in {function.__module__ for function in functions}):
        names.update({name: helpers[id(value)] for name, value in names.items() if id(value) in helpers})
    for kernel in KERNELS:
        if kernel.compiled is None:
            kernel.compiled = cached(kernel.function, nogil=True, **_OPTIONS)


INTERPRETER = Interpreter()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    return cast(Function, Kernel(function, is_portable=True))


def inexact_kernel(function: Function) -> Function:
    """A kernel whose last digits depend on the processor. It never runs in the interpreter."""
    return cast(Function, Kernel(function, is_portable=False))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _helper(function, no_cpython_wrapper=True, forceinline=True)


def large_helper(function: Function) -> Function:
    """A helper that does so much that inlining it would cost compile time, and save no run time."""
    return _helper(function, no_cpython_wrapper=True, forceinline=False)


def view_helper(function: Function) -> Function:
    """A helper that returns part of an array, which needs inlining where references are not counted."""
    return _helper(function, inline="always")


def loop_helper(function: Function) -> Function:
    """A helper that is optimised by itself, which helps the compiler to vectorise its loop."""
    return _helper(function, no_cpython_wrapper=True)


def inexact_helper(function: Function) -> Function:
    """A helper whose float operations may be reordered and fused. Only an `inexact_kernel` may use it."""
    return _helper(function, no_cpython_wrapper=True, fastmath=True)


def _helper(function: Function, **options: object) -> Function:
    vars(function)["options"] = options
    _HELPERS.append(function)
    return function


def ints(length: int, value: int = 0) -> Ints:
    """An array of one value."""
    return np.full(length, value, np.int64)
