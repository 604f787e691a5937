"""The ways in which a log states how long a test took, and how to tell which of them a log uses."""

import re
from typing import Literal, NamedTuple

_NUMBER = r"-?\d++(?::\d\d:\d\d)?(?:[.,]\d++)*+(?:[eE][+-]?\d++)?"
_UNITS = r" ?[a-z\xb5]{1,12}(?: ?[\d.]++ ?[a-z]{1,3})*+"
_SIZE = rf"(?P<size>{_NUMBER}(?:{_UNITS})?)"
_NAME = r"(?P<id>(?=[^\n]*[^\W\d_])[^\s#-][^\t\n]{0,9999}?)"
_HEAD_LINES = 1000
_COLOUR = re.compile(r"\x1b\[[\d;]*[mK]")


class LineForm(NamedTuple):
    """A form of line, with the groups `id` and `size`, and what it means if an id has several lines."""

    pattern: re.Pattern[str]
    repeats: Literal["sum", "longest"]


def _form(pattern: str, repeats: Literal["sum", "longest"] = "longest") -> LineForm:
    return LineForm(re.compile(rf"^{pattern} *$", re.MULTILINE), repeats)


_OF_RUNNERS = (
    _form(r"(?P<size>\d+\.\d+s) (?:setup|call|teardown) +(?P<id>\S[^\n]*?)", "sum"),  # pytest --durations
    _form(r"--- (?:PASS|FAIL|SKIP): (?P<id>\S+) \((?P<size>[\d.]+s)\)", "sum"),  # go test -v
    _form(r"(?:ok|FAIL)[ \t]+(?P<id>\S+)[ \t]+(?:(?P<size>[\d.]+s)|\(cached\))(?:[ \t][^\n]*)?"),  # go test
    _form(r" ?(?:PASS|FAIL) +(?P<id>\S+\.\w+)(?: \((?P<size>[\d.]+ ?m?s)[^()\n]*\))?"),  # Jest
    _form(r" *\d+/\d+ Test +#\d+: (?P<id>\S+) \.*[^\n]*? (?P<size>[\d.]+ sec)"),  # CTest
    _form(r"(?P<id>@*[\w.-]*//\S+) +(?:\(cached\) )?[A-Z]{5,7}[a-z\d ,]*? in (?P<size>[\d.]+s)"),  # Bazel
    _form(r" *(?:PASS|FAIL) \[ *(?P<size>[\d.]+s)\] (?:\([ \d]+/\d+\) )?(?P<id>\S[^\n]*?)"),  # nextest
    _form(
        r"(?:\[\w+\] )?Tests run: [^\n]*? elapsed: (?P<size>[\d.,]+ s)(?:ec)?[ <A-Z!]*-+ in (?P<id>\S+)"
    ),  # Maven
)
_GENERAL = (
    _form(rf"{_NAME}(?<!\d:\d\d)(?<![\s:]):{_SIZE}(?<!\s\d:\d\d:\d\d)"),
    _form(rf"{_NAME}(?<!\s)(?:: | ?= ?) *{_SIZE}"),
    _form(rf" *+(?:[\u2713\u2714\u2715] )?{_NAME}(?<!\s)(?: \.\.\. \w+)? \({_SIZE}\)"),
    _form(rf"(?:[^\n]{{0,200}} )?(?P<id>\S++) (?:took|(?:finished|passed|failed|completed|done) in) {_SIZE}"),
)
_WITH_A_SPACE = _form(rf"(?P<id>\S+)[ \t]+{_SIZE}")


def without_colours(text: str) -> str:
    """Test runners often colour their output in CI too."""
    return _COLOUR.sub("", text)


def line_form(text: str, *, is_log: bool) -> LineForm | None:
    """The form of a test runner, if a line has one; else the general form that most lines have.

    Unless the text `is_log` for certain, a general form must fit enough of its lines that it is no table.
    """
    if form := next((own for own in _OF_RUNNERS if own.pattern.search(text)), None):
        return form
    lines = [line for line in text[: 2**20].split("\n", _HEAD_LINES)[:_HEAD_LINES] if line.strip()]
    forms = (*_GENERAL, _WITH_A_SPACE) if is_log else _GENERAL
    fitting = {own: {line for line in lines if own.pattern.match(line)} for own in forms}
    form = max(forms, key=lambda own: len(fitting[own]))
    others = [line for line in lines if line not in fitting[form]]
    is_enough = 2 * len(fitting[form]) >= len(others) and not any(
        re.search("[\t;,|]", line) for line in others
    )
    return form if fitting[form] and (is_log or is_enough or len(fitting[form]) > 4 * len(others)) else None
