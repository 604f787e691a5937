"""The runs that each instance of a batch gets: one for each seed and method."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from tightspan.errors import InputError
from tightspan.options import SolveOptions
from tightspan.solver.lp_solvers import require_installed

MAX_SEEDS = 10_000

_SEED_RANGE = re.compile(r"([0-9]{1,19})(?:\s*-\s*([0-9]{1,19}))?")


def expand(
    options: SolveOptions, seeds: Iterable[int] | str | None, methods: Iterable[str] | str | None
) -> list[SolveOptions]:
    """The options for each seed and method, once each and in the order given.

    Raises InputError for a bad seed or method, and for an LP solver that is not installed here.
    """
    require_installed(options.lp_solver)
    if isinstance(seeds, str):
        seeds = _parse_seeds(seeds)
    if isinstance(methods, str):
        methods = [name.strip() for name in methods.split(",")]
    all_seeds, all_methods = _choices(options, "seed", seeds), _choices(options, "method", methods)
    return [replace(options, seed=seed, method=method) for seed in all_seeds for method in all_methods]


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


def _parse_seeds(text: str) -> Iterator[int]:
    for part in text.split(","):
        found = _SEED_RANGE.fullmatch(part.strip())
        if not (seeds := found and range(int(found[1]), int(found[2] or found[1]) + 1)):
            raise InputError(f"--seeds is {text!r}; give seeds and rising ranges, such as 0-4 or 0,3,5-7")
        yield from seeds
