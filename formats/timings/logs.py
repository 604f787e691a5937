"""Runtime logs: a line for each test, among lines that say other things."""

import re

from tightspan.building.vocabulary import is_total, meaning_of
from tightspan.formats.decoding import lines_of
from tightspan.formats.options import ReadOptions
from tightspan.formats.timings.noise import without_colours_and_stamps
from tightspan.formats.timings.report import Report
from tightspan.formats.timings.runner_logs import RUNNERS, Lines, Runner
from tightspan.limits import MAX_ROWS
from tightspan.parsing.names import normalized
from tightspan.parsing.problems import Place, Problems, show
from tightspan.text import counted

_NUMBER = r"-?\d++(?::\d\d:\d\d)?(?:[.,]\d++)*+(?:[eE][+-]?\d++)?"
_UNITS = r" ?[a-z\xb5]{1,12}(?: ?[\d.]++ ?[a-z]{1,3})*+"
_TIME = rf"(?P<time>{_NUMBER}(?:{_UNITS})?)"
_NAME = r"(?P<id>(?=[^\n]*[^\W\d_])[^\s#-][^\t\n]{0,9999}?)"
_GENERAL = tuple(
    re.compile(f"{pattern} *$")
    for pattern in (
        rf"{_NAME}(?<!\d:\d\d)(?<![\s:]):{_TIME}(?<!\s\d:\d\d:\d\d)",
        rf"{_NAME}(?<!\s)(?:: | ?= ?) *{_TIME}",
        rf" *+(?:[\u2713\u2714\u2715] )?{_NAME}(?<!\s)(?: \.\.\. \w+)? \({_TIME}\)",
        rf"(?:[^\n]{{0,200}} )?(?P<id>\S++) (?:took|(?:finished|passed|failed|completed|done) in) {_TIME}",
    )
)
_WITH_A_SPACE = re.compile(rf"(?P<id>\S+)[ \t]+{_TIME} *$")
_CTEST_COST = re.compile(r"(?P<id>\S[^\n]*?) \d+ (?P<time>\d+(?:\.\d+)?(?:e[+-]\d+)?) *$")
_QUOTED = re.compile(r"""(["'])(.+)\1""")
_TRAILING_SPACES = re.compile(r" (?<!  ) *+$", re.MULTILINE)
_HEAD_LINES = 1000


def is_runners_log(text: str) -> bool:
    """Whether a known test runner wrote it."""
    text = _bare(text)
    return _is_ctest_costs(text) or _runner_of(text) is not None


def is_general_log(text: str, *, is_called_log: bool) -> bool:
    """Whether enough lines have a form such as "name: 1.5" that it is no table."""
    return _general_form(without_colours_and_stamps(text[: 2**20]), is_log=is_called_log) is not None


def read_log(text: str, options: ReadOptions, problems: Problems) -> Report:
    """The tests of a known runner; or else one for each line of the form that most lines have."""
    if text.count("\n") > MAX_ROWS:
        problems.refuse_excess("lines", MAX_ROWS)
    problems.noun, text = "line", _bare(text)
    lines = [(number, line.rstrip()) for number, line in enumerate(lines_of(text), 1) if not line.isspace()]
    if _is_ctest_costs(text):  # after the rule stand the names of the tests that failed
        return _read_lines(lines[: [line for _, line in lines].index("---")], _CTEST_COST, options, problems)
    if runner := _runner_of(text):
        _warn_of_suspects(runner, lines, text, problems)
        return runner.read(lines, options, problems)
    if (form := _general_form(text, is_log=True)) is None:
        problems.refuse("none of its lines holds a timing; write them as name:seconds", code="unknown_format")
    return _read_lines(lines, form, options, problems)


def _bare(text: str) -> str:
    return _TRAILING_SPACES.sub("", normalized(without_colours_and_stamps(text)))


def _runner_of(text: str) -> Runner | None:
    return next((runner for runner in RUNNERS if runner.timing.search(text)), None)


def _is_ctest_costs(text: str) -> bool:
    """CTestCostData.txt has a name, a count of runs and their mean time on each line, and then a rule."""
    if not _CTEST_COST.match(text[: text.find("\n")]):
        return False
    costs, rule, _ = f"{text}\n".partition("\n---\n")
    return bool(rule) and all(map(_CTEST_COST.match, filter(None, costs.split("\n"))))


def _warn_of_suspects(runner: Runner, lines: Lines, text: str, problems: Problems) -> None:
    """Of lines that look like this runner's tests, and of those that are another runner's."""
    patterns = [
        runner.suspect,
        *(other.timing for other in RUNNERS if other != runner and other.timing.search(text)),
    ]
    suspects = [
        (number, line.strip())
        for number, line in lines
        if any(pattern.match(line) for pattern in patterns) and not runner.timing.match(line)
    ]
    if suspects:
        shown = "; ".join(f"line {number}: {show(line)}" for number, line in suspects[:3])
        problems.warn(
            f"tests may be missing, since it has {counted(len(suspects), 'line')} like a test that could "
            f"not be read: {shown}",
            Place(line=suspects[0][0]),
            "missing_tests",
        )


def _general_form(text: str, *, is_log: bool) -> re.Pattern[str] | None:
    """Unless the text `is_log` for certain, the form must fit enough of its lines that it is no table."""
    lines = [line for line in text[: 2**20].split("\n", _HEAD_LINES)[:_HEAD_LINES] if line.strip()]
    fitting = {
        form: set(filter(form.match, lines)) for form in ((*_GENERAL, _WITH_A_SPACE) if is_log else _GENERAL)
    }
    form, fits = max(fitting.items(), key=lambda pair: len(pair[1]))
    others = [line for line in lines if line not in fits]
    is_enough = 2 * len(fits) >= len(others) and not any(re.search("[\t;,|]", line) for line in others)
    return form if fits and (is_log or is_enough or len(fits) > 4 * len(others)) else None


def _read_lines(lines: Lines, form: re.Pattern[str], options: ReadOptions, problems: Problems) -> Report:
    """A warning counts the lines of another form."""
    is_costs = form is _CTEST_COST
    report, others = Report(options, problems, None, "longest"), []
    for number, line in lines:
        if (found := form.match(line)) and (is_costs or not _is_summary(found["id"])):
            quoted = _QUOTED.fullmatch(found["id"])
            report.add(quoted[2] if quoted else found["id"], found["time"], {}, number)
        else:
            others.append((number, line.strip()))
    if others:
        problems.warn(
            f"passed over {counted(len(others), 'line')} with no timing of a test, such as line "
            f"{others[0][0]}: {show(others[0][1])}",
            Place(line=others[0][0]),
            "unread_lines",
        )
    return report


def _is_summary(label: str) -> bool:
    """Such as "Total", "Total test time", "Time" or "Machines"."""
    return (
        is_total(label.partition(" ")[0])
        or is_total(label)
        or (label.replace(" ", "").isalpha() and meaning_of(label) is not None)
    )
