"""The options of a batch and the limits of a server. Each is declared once, for flags and for HTTP."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from itertools import islice
from typing import TYPE_CHECKING, Any

from tightspan.errors import InputError, TooLargeError
from tightspan.options import SolveOptions, option
from tightspan.parsing.ranges import parse_ranges

if TYPE_CHECKING:
    from tightspan.db.submission import Request

MAX_SEEDS = 10_000

_MEGABYTES = {"": 1, "m": 1, "mb": 1, "mib": 1, "g": 1024, "gb": 1024, "gib": 1024}


@dataclass(frozen=True, slots=True)
class BatchOptions:
    """What is asked of a batch, beside the options of its solves and of reading its files."""

    seeds: Iterable[int] | str | None = option(
        None, str, "LIST", "Make a run for each of these seeds, such as 0-4 or 0,3,5-7."
    )
    methods: Iterable[str] | str | None = option(
        None, str, "LIST", "Make a run for each of these methods, such as auto,paper."
    )
    priority: int = option(
        0, int, "N", "Higher numbers go first among one owner's batches; an admin's go first among all."
    )
    memory_limit_mb: int | str | None = option(
        None, str, "SIZE", "Kill a solver above this: 800 (MB), 800MB or 4GB.", "--memory-limit"
    )
    reuse: bool = option(
        True,
        bool,
        None,
        "Copy a stored optimal result of the same instance and options.",
        "--reuse/--no-reuse",
    )
    skip_invalid: bool = option(False, bool, None, "Leave out invalid inputs, and list them.")

    def request(self, solving: SolveOptions) -> "Request":
        """A run for each seed and method, once each and in the order given."""
        from tightspan.db.submission import Request

        seeds = parse_ranges(self.seeds, "--seeds") if isinstance(self.seeds, str) else self.seeds
        methods = map(str.strip, self.methods.split(",")) if isinstance(self.methods, str) else self.methods
        all_seeds, all_methods = _choices(solving, "seed", seeds), _choices(solving, "method", methods)
        variants = [
            replace(solving, seed=seed, method=method) for seed in all_seeds for method in all_methods
        ]
        return Request(variants, self.priority, parse_memory_limit(self.memory_limit_mb), self.reuse)


@dataclass(frozen=True, slots=True)
class Limits:
    """The most that a server takes from a caller."""

    max_request_mb: int = option(128, int, "MB", "The largest request, and the largest file once unpacked.")
    max_instances: int = option(100_000, int, "N", "The most instances in a batch.")
    max_time_limit: float = option(3600.0, float, "SECONDS", "The longest time limit of a run.")
    max_queued: int = option(200_000, int, "N", "The most queued runs of one owner.")

    def __post_init__(self) -> None:
        for limit in fields(self):
            if not 0 < (value := getattr(self, limit.name)) < math.inf:
                raise InputError(f"--{limit.name.replace('_', '-')} is {value}; give a finite number above 0")

    @property
    def request_bytes(self) -> int:
        """`max_request_mb` in bytes."""
        return self.max_request_mb * 2**20

    def check_time_limit(self, seconds: float) -> None:
        """Raise InputError for one that is too long."""
        if seconds > self.max_time_limit:
            raise InputError(
                f"this server allows a time limit of {self.max_time_limit:g} s, and this one would be "
                f"{seconds:g} s; give a shorter --time-limit",
                code="time_limit_too_long",
            )

    def check_batch(self, instances: int, queued: int = 0) -> None:
        """Raise TooLargeError if a batch is too large, or leaves its owner with too many `queued` runs."""
        if queued > self.max_queued:
            raise TooLargeError(
                f"this server queues at most {self.max_queued:,} runs for one owner; submit fewer, or wait "
                "until some have ended",
                code="too_many_queued",
            )
        if instances > self.max_instances:
            raise TooLargeError(
                f"this server takes at most {self.max_instances:,} instances in a batch; split the batch",
                code="too_many_instances",
            )


def parse_memory_limit(size: int | str | None) -> int | None:
    """The megabytes in a size such as 800MB or 4GB."""
    if not isinstance(size, str):
        return size
    number = size.lower().rstrip("bgim ")
    try:
        return round(float(number) * _MEGABYTES[size[len(number) :].strip().lower()])
    except (KeyError, ValueError, OverflowError):
        raise InputError(f"--memory-limit is {size!r}; give a size such as 800MB or 4GB") from None


def _choices(options: SolveOptions, name: str, given: Iterable[object] | None) -> list[Any]:
    single = getattr(options, name)
    if given is None:
        return [single]
    if single != getattr(SolveOptions(), name):
        raise InputError(f"--{name} and --{name}s are both given; list every {name} in --{name}s")
    if not isinstance(given, Iterable):
        raise InputError(f"{name}s is {given!r}; give a list, or use `{name}` for a single one")
    values = list(islice(given, MAX_SEEDS + 1))
    if not 1 <= len(values) <= MAX_SEEDS:
        raise InputError(f"--{name}s must list from 1 to {MAX_SEEDS:,} {name}s")
    return list(dict.fromkeys(values))
