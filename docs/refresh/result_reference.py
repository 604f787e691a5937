"""docs/result.md, from the fields that a result writes and the docstrings of their classes."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from fractions import Fraction
from typing import Any, get_args

from tightspan.certificate import Certificate, CostCertificate
from tightspan.objectives import OBJECTIVES
from tightspan.result import FORMAT, Result, Status, StopReason
from tightspan.result_parts import (
    Change,
    Configuration,
    Estimate,
    Iterations,
    LocalSearch,
    Progress,
    Sharpest,
)

from .docstrings import Attribute, attributes, docstring
from .pages import page, paragraph, table

INTRODUCTION = """
`tightspan solve --json`, `tightspan show RUN --json` and `Result.to_json()` give one JSON object with the
fields below. Names and values are in the instance's own terms. Numbers have every digit, so read them as
decimals or fractions where that matters.
A value that no decimal can hold, such as 10/3, is written to 17 digits.
The fields for costs, for max-min and for moves are there only where they apply.
[Certificates](certificates.md#what-verify-checks) says which fields `verify` checks.
"""
STOP_REASONS = {
    "optimal": "The objective's value met its bound.",
    "gap": "The gap came within `--gap`.",
    "target": "A schedule good enough for `--target` was found, or the target was refuted.",
    "finished": "The method had nothing more to try.",
    "time_limit": "The time was up.",
    "work_limit": "The work that `--work-limit` allows was done.",
    "interrupted": "The solve was stopped from outside, as by Ctrl-C or `cancel`.",
}
PARTS = {
    "estimate": Estimate(0, 0, case="general"),
    "estimate.sharpest": Sharpest("general", Fraction(1), 0),
    "estimate.solution": Configuration("", [], 0),
    "iterations": Iterations(),
    "local_search": LocalSearch(0, 0, 0),
    "history": Progress(0, 0, 0, 0, 0),
    "changes": Change("", None, "", forced=False),
    "certificate": Certificate(0, [], grid=1, source=""),
    "cost_certificate": CostCertificate(0, 0, [], grid=1, source=""),
}
"""An object of each class, which is asked for the fields that it writes."""
ATTRIBUTE_OF = {"from": "before", "to": "after"}
JSON_TYPES = {
    r"(Mapping|dict)\[str, (\w+)\]": r"object of name to \2",
    r"Sequence\[(.*)\]": r"list of \1",
    r"Leaf \| Branch": "[node](certificates.md#format)",
    r" \| None": ", or null",
    r"\b(Number|float|Fraction)\b": "number",
    r"\bint\b": "integer",
    r"\bbool\b": "true or false",
    r"\bstr\b": "string",
    "Status": ", ".join(f"`{status}`" for status in get_args(Status)),
    r"\bObjective\b": ", ".join(f"`{name}`" for name in OBJECTIVES),
    "StopReason": "[string](#stop_reason)",
    **{rf"\b{type(part).__name__}\b": f"[object](#{name.replace('.', '')})" for name, part in PARTS.items()},
}


def result_reference() -> str:
    """The text of the page."""
    empty: Any = dict.fromkeys(("makespan", "assignment", "loads", "certificate"))
    every_claim: Any = dict.fromkeys(("cost_bound", "upper_bound", "moves_bound"), 0)
    result = Result(status="unknown", lower_bound=0, changes=[], **empty, **every_claim)
    parts = [paragraph(INTRODUCTION), _fields(result)]
    for name, part in PARTS.items():
        parts += [f"## {name}", *map(paragraph, docstring(type(part)).paragraphs), _fields(part)]
    reasons = ((f"`{reason}`", STOP_REASONS[reason]) for reason in get_args(StopReason))
    return page("The result JSON", [*parts, "## stop_reason", table(("value", "meaning"), reasons)])


def _fields(part: Any) -> str:
    return table(("field", "type", "meaning"), _rows(part))


def _keys(part: Any) -> Iterable[str]:
    return part.to_dict() if hasattr(part, "to_dict") else getattr(part, "_fields", None) or asdict(part)


def _rows(part: Any) -> Iterator[tuple[str, str, str]]:
    described = attributes(type(part)) | {
        "format": Attribute("int", f"The version of this format: {FORMAT}.")
    }
    for key in _keys(part):
        annotation, meaning = described[ATTRIBUTE_OF.get(key, key)]
        if not meaning:
            raise ValueError(f"the docstring of {type(part).__name__} does not describe {key}")
        if key == "changes":
            annotation, meaning = annotation.removesuffix(" | None"), meaning.replace("None", "absent")
        for pattern, words in JSON_TYPES.items():
            annotation = re.sub(pattern, words, annotation)
        yield f"`{key}`", annotation, re.sub(r"\bNone\b", "null", meaning.replace(". None", ". It is None"))
