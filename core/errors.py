"""The errors and warnings that a user can meet. Each message names the cause and the next step."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from tightspan.diagnostics import Diagnostic


class _Diagnosed(Exception):
    """Has a `code` that programs can rely on, and its message in parts, one for each fault."""

    code: str

    def __init__(self, *args: object, code: str = "", diagnostics: Sequence[Diagnostic] = ()) -> None:
        super().__init__(*args)
        self.code = code or (diagnostics[0].code if diagnostics else self.code)
        self.diagnostics = tuple(diagnostics) or (Diagnostic(str(self), self.code),)


class TightspanError(_Diagnosed):
    """Base of every error that Tightspan raises on purpose.

    Its `code`, such as "unknown_machine", stays the same when the wording changes. Its `diagnostics` give
    each fault with its file and place.
    """

    exit_code = 1
    code = "error"


class VerificationError(TightspanError):
    """A result claims something that does not hold."""

    code = "verification_failed"


class InputError(TightspanError, ValueError):
    """A file, an argument or a name cannot be used as given."""

    exit_code = 2
    code = "invalid_input"


class NotFoundError(InputError):
    """There is no batch, run or token of that name."""

    code = "not_found"


class ConflictError(InputError):
    """The request is sound, but what is stored stands against it: a name is taken, or a run is not done."""

    code = "conflict"


class ForbiddenError(InputError):
    """The caller may not do this."""

    code = "forbidden"


class UnauthorizedError(InputError):
    """The caller gave no token, or one that does not hold."""

    code = "unauthorized"


class TooLargeError(InputError):
    """An input passes one of the limits."""

    code = "too_large"


class ServiceError(TightspanError):
    """The database or the broker is out of reach, or cannot be used."""

    exit_code = 3
    code = "unavailable"


class TightspanWarning(_Diagnosed, UserWarning):
    """Base of Tightspan's warnings. It has a `code` and `diagnostics`, as an error has."""

    code = "warning"


class InputWarning(TightspanWarning):
    """A file was read, but on an assumption that its owner should know of."""

    code = "assumption"


_collected: ContextVar[list[TightspanWarning] | None] = ContextVar("collected_warnings", default=None)


def warn(warning: TightspanWarning, stacklevel: int = 1) -> None:
    """Hand the warning to the innermost `collected_warnings`, or else to Python's `warnings`."""
    if (collected := _collected.get()) is None:
        warnings.warn(warning, stacklevel=stacklevel + 1)
    else:
        collected.append(warning)


@contextmanager
def collected_warnings() -> Iterator[list[TightspanWarning]]:
    """The warnings of this thread or task within the block, which are then not shown. No filter changes."""
    collected: list[TightspanWarning] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)
