"""Runtime logs: a line for each test, among lines that say other things."""

import re
from collections import Counter

from tightspan.building.draft_job import DraftJob
from tightspan.building.rules import RulesBuilder
from tightspan.building.vocabulary import is_total, meaning_of
from tightspan.formats.decoding import lines_of
from tightspan.formats.draft import Draft, Jobs
from tightspan.formats.options import ReadOptions
from tightspan.formats.timings.log_lines import line_form, without_colours
from tightspan.formats.values.sizes import SizeReader
from tightspan.limits import MAX_ROWS
from tightspan.parsing.names import normalized
from tightspan.parsing.problems import Problems, show, show_some
from tightspan.text import counted

_QUOTED = re.compile(r"""(["'])(.+)\1""")


def read_log(text: str, options: ReadOptions, problems: Problems, name: str) -> Draft:
    """Each line of the log's usual form is a job. A warning counts the other lines."""
    if text.count("\n") > MAX_ROWS:
        problems.refuse_excess("lines", MAX_ROWS)
    problems.noun, text = "line", normalized(without_colours(text))
    if (form := line_form(text, is_log=True)) is None:
        problems.refuse("none of its lines holds a timing; write them as name:seconds")
    jobs, others = [], []
    for number, line in enumerate(lines_of(text), 1):
        if (found := form.pattern.match(line)) and not _is_summary(found["id"]):
            quoted = _QUOTED.fullmatch(found["id"])
            jobs.append(DraftJob(number, quoted[2] if quoted else found["id"], found["size"]))
        elif line.strip():
            others.append((number, line.strip()))
    if others:
        problems.warn(
            f"passed over {counted(len(others), 'line')} with no timing of a test, such as line "
            f"{others[0][0]}: {show(others[0][1])}"
        )
    repeated = [job_id for job_id, count in Counter(job.id for job in jobs).items() if count > 1]
    if repeated and form.repeats == "longest":
        problems.warn(f"a test with several timings gets the longest: {show_some(repeated)}")
    sizes = SizeReader((job.size for job in jobs), options, None)
    return Draft(name, Jobs.of(jobs, problems), sizes, RulesBuilder(problems), repeats=form.repeats)


def _is_summary(label: str) -> bool:
    """Such as "Total", "Total test time", "Time" or "Machines"."""
    return (
        is_total(label.partition(" ")[0])
        or is_total(label)
        or (label.replace(" ", "").isalpha() and meaning_of(label) is not None)
    )
