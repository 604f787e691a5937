"""Warnings about columns and fields that are not read, but look as if they should be."""

import shlex
from collections.abc import Iterable, Mapping
from itertools import islice

from tightspan.building.vocabulary import meaning_of
from tightspan.formats.headings import (
    EXCLUSIONS,
    NUMERIC_RULES,
    is_length_of_time,
    is_moment,
    option_advice,
    rule_advice,
)
from tightspan.formats.options import ReadOptions
from tightspan.formats.values.numerals import looks_like_size, terms_of
from tightspan.parsing.numbers import is_clock
from tightspan.parsing.problems import Place, Problems, show, show_some
from tightspan.parsing.units import AFTER_A_NUMBER
from tightspan.text import printable

IF_NO_SIZES = "name it with --size-column, or give every job the same size with --default-size 1"
_SAMPLE = 20


def warn_of_unused(
    unused: Mapping[str, Iterable[object]],
    noun: str,
    options: ReadOptions,
    problems: Problems,
    *,
    has_pairs: bool = False,
) -> set[str]:
    """Warn of each that looks like a rule or like a second size, and return their names.

    `unused` gives each one's values, and `noun` is "column" or "field". Only pairs can have costs.
    """
    warned = set()
    for name, values in unused.items():
        sample = list(islice((value for value in values if value not in (None, "", [], {})), _SAMPLE))
        if sample and (doubt := _doubt(name, sample, options, has_pairs=has_pairs)):
            quoted = as_argument(name)
            problems.warn(
                f"the {noun} {show(name)} {doubt.format(name=quoted)}. To confirm that it has no use, give "
                f"--ignore-column {quoted}",
                Place(column=name),
                "unused_column",
            )
            warned.add(name)
    return warned


def warn_of_absent(names: Iterable[str], noun: str, options: ReadOptions, problems: Problems) -> None:
    """Warn of names in `--ignore-column` that are not among these, since they may be misspelt."""
    if options.ignore_columns:
        known = {name.casefold() for name in names}
        if absent := [name for name in options.ignore_columns if name.strip().casefold() not in known]:
            problems.warn(f"--ignore-column names {show_some(absent)}, but there is no such {noun}")


def warn_of_exclusions_as_machines(options: ReadOptions, problems: Problems) -> None:
    """Warn if `--machines-column` names a column such as "conflicts"."""
    if (name := options.machines_column) and rule_advice(name) == EXCLUSIONS:
        problems.warn(
            f"{show(name)} is read as the machines that a job may use, but looks like the opposite; "
            f"{EXCLUSIONS.format(name=as_argument(name))}"
        )


def warn_of_unused_ids(name: str, problems: Problems) -> None:
    """Point to a column or field that could name the jobs. To take it unasked would change stored hashes."""
    problems.warn(
        f"the jobs are named by their positions; to name them by {show(name)}, give --job-column "
        f"{as_argument(name)}"
    )


def as_argument(name: str) -> str:
    """The name as it must be typed in a shell."""
    return shlex.quote(printable(name))


def _doubt(name: str, sample: list[object], options: ReadOptions, *, has_pairs: bool) -> str | None:
    texts = [str(value) for value in sample if not isinstance(value, dict | list)]
    is_wordy = len(texts) == len(sample) and not any(map(looks_like_size, texts))
    if (advice := rule_advice(name)) and not (is_wordy and advice in NUMERIC_RULES):
        return f"looks like a rule, but is not used as one; {advice}"
    if (advice := option_advice(name, has_pairs=has_pairs)) and not (is_wordy and "--resource" in advice):
        return f"is not used; {advice}"
    if is_wordy or not texts or (options.size_column and meaning_of(name)):
        return None
    if is_length_of_time(name) or (any(map(_is_time, texts)) and not is_moment(name)):
        return "holds times, but is not counted; add it to the sizes, or choose it with --size-column {name}"
    return None


def _is_time(text: str) -> bool:
    """Such as "30 min" or 0:30:00. A code such as "3D" is none."""
    unit = AFTER_A_NUMBER.get(terms_of(text)[0][1]) if text.islower() and looks_like_size(text) else None
    return is_clock(text) or (unit is not None and unit.kind == "time")
