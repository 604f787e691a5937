"""Finds the jobs in a document that does not call them jobs, such as {"version": 1, "timings": {...}}."""

import re
from collections import Counter
from typing import Any

from tightspan.building.documents import keys_of_lists, warn_of_unused
from tightspan.building.vocabulary import best_for, word_set, words_of
from tightspan.formats.headings import is_measure, looks_like_machine, rule_advice
from tightspan.formats.json.nested import is_record, is_report_field, is_timing, names_a_test
from tightspan.formats.options import ReadOptions
from tightspan.formats.timings.json_reports import PHASES
from tightspan.parsing.json_text import RepeatedKeys
from tightspan.parsing.problems import Problems, show, show_some

_SIZES = word_set("timing timings times durations runtimes sizes weights costs")
_WRAPPERS = word_set("data results result report items records rows entries files specs shards partitions")
_LIST_OF_TESTS = re.compile(r"test_?(?:results|suites|files|runs)", re.IGNORECASE)


def unwrapped(document: Any, options: ReadOptions, problems: Problems) -> Any:
    """The document with its jobs under "jobs", if they stood under another key; else as it is."""
    if not isinstance(document, dict) or keys_of_lists(document, "job"):
        return document
    sizes_key = _key_of_sizes(document, options, problems)
    if (key := sizes_key or _key_of_wrapper(document, options)) is None:
        return document
    if isinstance(document, RepeatedKeys):
        problems.refuse(f"{show(document.repeated)} is given twice; keep one")
    jobs = document.pop(key)
    kept = {name: value for name, value in document.items() if _is_about_the_instance(name, value)}
    unused = [name for name in document if name not in kept and name not in options.ignore_columns]
    rivals = [name for name in unused if sizes_key and _holds_sizes(name, document[name], options)]
    if rivals and not options.size_column:
        problems.warn(f"{show(key)} is read, and not {show_some(rivals)}; --size-column chooses between them")
        unused = [name for name in unused if name not in rivals]
    warn_of_unused(unused, problems)
    if sizes_key:
        return kept | {"jobs": _with_rows_as_jobs(jobs, kept, key, problems)}
    jobs = unwrapped(jobs, options, problems)
    return kept | (jobs if isinstance(jobs, dict) and keys_of_lists(jobs, "job") else {"jobs": jobs})


def is_map_of_sizes_by_machine(jobs: object, machines: list[str] | None, options: ReadOptions) -> bool:
    """Whether an object of objects of numbers goes from job to machine to size, and not from file to test.

    Quantities such as cpu and memory count as machines here, so that the guard on those refuses them.
    """
    if not isinstance(jobs, dict) or options.size_column:
        return False
    if not all(isinstance(sizes, dict) and all(map(is_timing, sizes.values())) for sizes in jobs.values()):
        return False
    uses = Counter(key for sizes in jobs.values() for key in sizes)
    if not uses or best_for("size", uses) or uses.keys() <= {*PHASES}:
        return False
    if machines:
        return not uses.keys().isdisjoint(machines)
    if any(map(names_a_test, uses)):
        return False
    recur, are_named_so = 2 * len(uses) <= uses.total() + 1, all(map(looks_like_machine, uses))
    if any(map(is_measure, uses)) and (recur or len(jobs) == 1):
        return True
    if options.machines and min(uses.values()) < len(jobs):
        return False
    return (recur and are_named_so) if options.machines or options.machines_file else (recur or are_named_so)


def _key_of_sizes(document: dict[str, Any], options: ReadOptions, problems: Problems) -> str | None:
    """A key such as "durations" or "specTimings"."""
    if options.size_column and isinstance(document.get(options.size_column), list | dict):
        return options.size_column
    keys = [key for key, value in document.items() if _holds_sizes(key, value, options)]
    best = keys if len(keys) < 2 else [keys[at] for at in best_for("size", keys)]
    if keys and len(best) != 1:
        problems.refuse(
            f"the fields {show_some(keys)} could each hold the sizes; choose one with --size-column"
        )
    return best[0] if best else None


def _holds_sizes(key: str, value: object, options: ReadOptions) -> bool:
    is_container = isinstance(value, list | dict) and not is_record(value, options)
    return is_container and key not in options.ignore_columns and _names_sizes(key)


def _names_sizes(key: str) -> bool:
    words = words_of(key)
    is_named_so = bool(best_for("size", [key])) or (len(words) <= 3 and not _SIZES.isdisjoint(words[-1:]))
    return (
        is_named_so
        and not any(mark in key for mark in "/.:")
        and not (names_a_test(key) and words[-1] not in _SIZES)
    )


def _key_of_wrapper(document: dict[str, Any], options: ReadOptions) -> str | None:
    """The one key that holds a list or an object, unless it could be the name of a file with tests."""
    keys = [
        key
        for key, value in document.items()
        if value
        and isinstance(value, list | dict)
        and not is_report_field(key)
        and not _is_about_the_instance(key, value)
    ]
    if len(keys) != 1 or is_record(value := document[keys[0]], options):
        return None
    is_test = names_a_test(keys[0]) and not _LIST_OF_TESTS.fullmatch(keys[0])
    if isinstance(value, list) and isinstance(value[0], dict | list) and not is_test:
        return keys[0]
    return keys[0] if keys[0] in _WRAPPERS or "machines" in document else None


def _is_about_the_instance(key: str, value: object) -> bool:
    return key in ("name", "eligible", "together", "apart", "spread", "max_cost", "format") or (
        not isinstance(value, str) and bool(best_for("machines", [key]) or rule_advice(key))
    )


def _with_rows_as_jobs(jobs: Any, kept: dict[str, Any], key: str, problems: Problems) -> Any:
    """A list of rows of numbers is a matrix of jobs by machines, and no list of ids and sizes."""
    if not (isinstance(jobs, list) and jobs and all(isinstance(row, list) and row for row in jobs)):
        return jobs
    if any(isinstance(row[0], str) for row in jobs):
        return jobs
    if not best_for("machines", kept):
        problems.refuse(f'{show(key)} looks like a row of sizes for each job; name its columns in "machines"')
    return [{"sizes": row} for row in jobs]
