"""Keeps the reading of large inputs linear."""

import gc
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")


@contextmanager
def collector_paused() -> Iterator[None]:
    """Readers make millions of containers and no cycles, so collecting would only double their time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def in_groups(items: Iterable[Item], size_of: Callable[[Item], int], full_at: int) -> Iterator[list[Item]]:
    """Lazily, the items in lists, each of which ends once their sizes sum to `full_at`.

    Many small items are handled about a third sooner if each step is taken for a whole group, since the
    step's code then stays in the processor's cache.
    """
    group, size = [], 0
    for item in items:
        group.append(item)
        if (size := size + size_of(item)) >= full_at:
            yield group
            group, size = [], 0
    if group:
        yield group
