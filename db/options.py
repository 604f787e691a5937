"""A run's solve options, to and from its row.

The options that people query have a column each. Every other field of `SolveOptions` goes into
`other_options` unless it has its default, so a new option needs no change here and no migration.
"""

import json
import zlib
from collections.abc import Callable, Mapping
from dataclasses import fields
from fractions import Fraction
from typing import Any

from tightspan.db.payloads import ColumnValues, amount, unpack
from tightspan.exact import dumps
from tightspan.options import Plan, SolveOptions

_COLUMN_OF = {
    "method": "method",
    "time_limit": "time_limit",
    "gap": "gap_limit",
    "work_limit": "work_limit",
    "seed": "seed",
    "lp_solver": "lp_solver",
    "threads": "threads",
    "objective": "objective",
}
OPTION_COLUMNS = (*_COLUMN_OF.values(), "target_exact", "initial", "other_options")
"""The columns that `load_options` reads."""
LIMIT_COLUMNS = ("time_limit", "gap_limit", "work_limit")
"""The options that only say when a solve stops."""

# Callers may pass NumPy's numbers or any mapping, which neither JSON nor the drivers take.
_PLAIN_TYPES: dict[object, Callable[[Any], object]] = {int: int, float: float, Plan: dict}


def store_options(options: SolveOptions) -> ColumnValues:
    """The values of the columns that hold these options."""
    values, defaults = {}, {}
    for field in fields(options):
        value, plain = getattr(options, field.name), _PLAIN_TYPES.get(field.metadata["flag"].parsed_as)
        values[field.name] = plain(value) if plain and value is not None else value
        defaults[field.name] = field.default
    columns = {column: values.pop(name) for name, column in _COLUMN_OF.items()}
    target, initial = values.pop("target"), values.pop("initial")
    others = {name: value for name, value in values.items() if value != defaults[name]}
    return {
        **columns,
        **amount("target", target),  # type: ignore[arg-type]
        "initial": None if initial is None else _packed(dumps(initial)),
        "other_options": _packed(dumps(others, ratios=True)) if others else None,
    }


def load_options(columns: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of `SolveOptions` that `store_options` stored."""
    target, initial, others = columns["target_exact"], columns["initial"], columns["other_options"]
    return {
        **{name: columns[column] for name, column in _COLUMN_OF.items()},
        "target": target and Fraction(target),
        "initial": initial and json.loads(unpack(initial)),
        **(json.loads(unpack(others)) if others else {}),
    }


def _packed(text: str) -> bytes:
    """A batch's digest covers these bytes, so unlike `pack`, this must compress as every release has."""
    return zlib.compress(text.encode(), 3)
