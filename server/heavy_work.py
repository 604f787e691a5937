"""Work that must not hold up other callers. A long parse in a thread would keep them from the interpreter."""

import multiprocessing
import os
import traceback
from collections.abc import Callable, Iterable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from anyio import CapacityLimiter, to_thread
from fastapi import Request

from tightspan.errors import TightspanError, TooLargeError
from tightspan.formats.detection import ZIP
from tightspan.formats.sources import GZIP
from tightspan.server.access import gate_of

Value = TypeVar("Value")

BYTES_FOR_A_THREAD = 2**17

_PRELOADED = [
    "tightspan.server.app",
    "tightspan.formats.files",
    "tightspan.formats.assembly.long_tables",
    "tightspan.db.postgresql",
]


class Turns:
    """Few tasks of each kind run at once, which leaves threads and connections for the quick routes."""

    def __init__(self) -> None:
        self.small_uploads = CapacityLimiter(4)
        self.large_uploads = CapacityLimiter(2)
        self.downloads = CapacityLimiter(3)
        self.advice = CapacityLimiter(1)


def turns_of(request: Request) -> Turns:
    """The turns of the server that received the request."""
    turns: Turns = request.app.state.turns
    return turns


def is_large(size: int, beginnings: Iterable[bytes]) -> bool:
    """Whether files of this total size need a process. A packed one may hold a thousand times its size."""
    return size > BYTES_FOR_A_THREAD or any(beginning.startswith((ZIP, GZIP)) for beginning in beginnings)


async def in_turn(
    request: Request, contents: Iterable[bytes], work: Callable[..., Value], *arguments: object
) -> Value:
    """The outcome of `work`, which reads files with these contents. If they are large, it gets a process."""
    contents = list(contents)
    return await carry_out(request, is_large(sum(map(len, contents)), contents), work, lambda: arguments)


async def carry_out(
    request: Request,
    needs_process: bool,
    work: Callable[..., Value],
    arguments: Callable[[], Iterable[object]],
) -> Value:
    """The outcome of `work`. Its arguments are made only once it has its turn, since they may be large."""
    turns = turns_of(request)
    if not needs_process:
        return await to_thread.run_sync(lambda: work(*arguments()), limiter=turns.small_uploads)
    value = await to_thread.run_sync(lambda: in_a_process(work, *arguments()), limiter=turns.large_uploads)
    gate_of(request).operator.transport.services.on_queue_change()  # that process cannot wake our solvers
    return value


def in_a_process(work: Callable[..., Value], *arguments: object) -> Value:
    """What `work` returns or raises, in a new process of low priority whose memory is then given back."""
    context: Any = multiprocessing.get_context("forkserver" if os.name == "posix" else "spawn")
    if os.name == "posix":
        context.set_forkserver_preload(_PRELOADED)
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_send_outcome, args=(sender, work, *arguments), daemon=True)
    with receiver:
        with sender:
            process.start()
        try:
            outcome: Value | Exception = receiver.recv()
        except EOFError:
            outcome = TooLargeError(
                "the server could not finish this, most likely for want of memory; send less"
            )
        finally:
            process.join()
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _send_outcome(sender: Connection, work: Callable[..., object], *arguments: object) -> None:
    if hasattr(os, "nice"):
        os.nice(5)
    try:
        outcome = work(*arguments)
    except TightspanError as error:
        outcome = error
    except (MemoryError, KeyboardInterrupt):
        return
    except Exception:
        outcome = RuntimeError(traceback.format_exc())
    with suppress(BrokenPipeError):  # the server may have been killed meanwhile
        sender.send(outcome)
