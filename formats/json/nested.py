"""Timings at any depth of a JSON document: by file and then by test, or in the report of a test runner."""

from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal
from itertools import chain, filterfalse
from typing import Any

from tightspan.building.vocabulary import best_for, word_set, words_of
from tightspan.formats.options import ReadOptions
from tightspan.formats.records import was_not_run
from tightspan.formats.timings.json_reports import PHASES
from tightspan.formats.values.numerals import looks_like_size
from tightspan.parsing.problems import Problems, show, show_some
from tightspan.text import counted

Record = dict[str, Any]
Path = tuple[str, ...]

_NAMES = ("nodeid", "fullName", "fullTitle", "name", "title", "test", "spec", "file", "path", "id")
_TESTS = word_set("tests cases testcases timings durations times specs children")
_REPORT_FIELDS = word_set(
    "version schema summary stats statistics meta metadata config options environment tool snapshot checksum "
    "hash seed total totals created updated generated timestamp date at commit branch errors warnings "
    "collectors steps attachments defects location"
)
_SAMPLE = 100


def is_report_field(key: str) -> bool:
    """Whether the key is one under which reports keep something other than the timings of tests."""
    return key.replace("-", "_").isidentifier() and _REPORT_FIELDS.issuperset(words_of(key))


def is_timing(value: object) -> bool:
    """Whether the value could be a size, or the lack of one."""
    return value is None or type(value) in (int, Decimal) or (type(value) is str and looks_like_size(value))


def names_a_test(key: str) -> bool:
    """Whether the key is made like the name of a test or of its file."""
    return key.lower().startswith(("test", "should", "it ")) or any(
        mark in key for mark in ("::", "/", ".py")
    )


def is_record(value: object, options: ReadOptions) -> bool:
    """Whether the value is an object that describes one job, and has a field for its size."""
    return isinstance(value, dict) and _size_key(value, options) is not None


def is_nested(jobs: Any, options: ReadOptions, *, was_wrapped: bool) -> bool:
    """Whether the timings stand deeper than in the items of this list or object.

    What a document calls its jobs are its jobs, if they have sizes, even where their parts have sizes too.
    """
    is_map = isinstance(jobs, dict)
    items = jobs.values() if is_map else jobs
    inner = [item for item in items if isinstance(item, dict) or (is_map and _is_list_of_records(item))]
    sample = [item for item in inner[:_SAMPLE] if isinstance(item, dict)]
    suites = [item for item in sample if was_wrapped or ("tests" in item and "id" not in item)]
    if any(_lists_timings(item, options) for item in suites):
        return True

    def has_size(item: object) -> bool:
        return isinstance(item, dict) and (is_record(item, options) or _has_sizes_by_machine(item, is_map))

    if 2 * sum(map(has_size, sample)) > len(sample):
        return False
    others, walk = filterfalse(has_size, inner), _Walk(options)
    timings = (timing for item in others for timing in walk.timings(item, (), {}, is_map=is_map))
    return any(timing["duration"] is not None for timing in timings)


def nested_timings(jobs: Any, options: ReadOptions, problems: Problems) -> list[Record]:
    """A record for each of the deepest timings. Its id joins the names on the way to it with "::"."""
    walk = _Walk(options)
    records = list(walk.timings(jobs, (), {}, is_map=True))
    if records and not any(record["id"] for record in records):
        _identify(records, walk.unused, options, problems)
    ids = dict.fromkeys(str(record.get(options.job_column or "id", record["id"])) for record in records)
    count = len(records) if options.apart_column else len(ids)
    problems.warn(
        f"its timings are nested, and are read as {counted(count, 'job')} with ids such as "
        f"{show(next(iter(ids), ''))}",
        code="nested_timings",
    )
    problems.warn_of_unused("the", walk.unused)
    for record in records:  # the options choose other fields in place of these
        if options.job_column not in (None, "id"):
            del record["id"]
        if options.size_column not in (None, "duration"):
            del record["duration"]
    return records


def _identify(
    records: list[Record], unused: Collection[str], options: ReadOptions, problems: Problems
) -> None:
    """Where nothing on the way to a timing has a usual name, the label of its replicas names it."""
    labels = [name for role, name in options.rule_columns if role == "apart"]
    if not labels and not options.job_column:
        fix = f"give --job-column one of {show_some(unused, 12)}" if unused else 'give each an "id"'
        problems.refuse(f"its jobs are nested, and have no field that is known to name them; {fix}")
    for number, record in enumerate(records, 1):
        record["id"] = "-".join(str(record[name]) for name in labels if name in record) or str(number)


class _Walk:
    """Goes down through maps, whose keys are names, and through records, whose keys are fields.

    A record passes the fields that the options name on to the timings below it.
    """

    def __init__(self, options: ReadOptions) -> None:
        self._options, self._named = options, options.named_columns
        self.unused: dict[str, None] = {}
        """The fields that were passed over."""

    def timings(self, node: Any, path: Path, fields: Record, *, is_map: bool) -> Iterator[Record]:
        """`is_map` says that the node stands for tests, so that it must not be passed over in silence."""
        if _is_list_of_records(node):
            yield from self._from_list(node, path, fields)
        elif isinstance(node, dict) and (not is_map or self._has_fields(node)):
            found = list(self._from_record(node, path, fields))
            yield from found if found or not is_map else [_timing(path, None, fields, node)]
        elif isinstance(node, dict):
            is_top = not path and any(isinstance(value, dict | list) for value in node.values())
            for key, value in getattr(node, "pairs", node.items()):
                if is_top and is_report_field(key):
                    self._pass_over([key])
                else:
                    yield from self.timings(
                        value, path if key in PHASES else (*path, key), fields, is_map=True
                    )
        elif is_map and node != []:
            yield _timing(path, node, fields)

    def _from_list(self, items: list[Any], path: Path, fields: Record) -> Iterator[Record]:
        has_times = any(is_record(item, self._options) for item in items)
        for item in items:
            if isinstance(item, list):
                yield _timing((*path, item[0]), item[1], fields)
            elif found := list(self._from_record(item, path, fields)):
                yield from found
            elif has_times and (name := _name_of(item)):
                yield _timing((*path, name), None, fields, item)

    def _from_record(self, record: Record, path: Path, fields: Record) -> Iterator[Record]:
        if (name := _name_of(record)) and path[-1:] != (name,):
            path = (name,) if path and name.startswith(f"{path[-1]}::") else (*path, name)
        fields = fields | {key: record[key] for key in self._named if key in record}
        by_key = {
            key: list(self.timings(value, path, fields, is_map=key in _TESTS and isinstance(value, dict)))
            for key, value in record.items()
            if isinstance(value, dict | list) and not is_report_field(key)
        }
        size_key = None if any(by_key.values()) else _size_key(record, self._options)
        if size_key is not None or any(by_key.values()):
            used = size_key, *(key for key in _NAMES if name and record.get(key) == name)
            self._pass_over(key for key in record if key not in used and not by_key.get(key))
        yield from chain.from_iterable(by_key.values())
        if size_key is not None:
            if column := self._options.size_column:
                fields[column] = record.get(column)  # a size is never passed on
            yield _timing(path, record[size_key], fields, record)

    def _pass_over(self, keys: Iterable[str]) -> None:
        self.unused |= {key: None for key in keys if key not in self._named}

    def _has_fields(self, node: Record) -> bool:
        """Whether the keys are fields, and not the names of tests."""
        if all(map(names_a_test, node)) and all(map(is_timing, node.values())):
            return False
        if is_record(node, self._options) or (len(node) == 1 and node.keys() <= _TESTS):
            return True
        facts = [
            key for key, value in node.items() if not isinstance(value, dict | list) and not is_timing(value)
        ]
        return any(not is_report_field(key) and not names_a_test(key) for key in facts)


def _timing(path: Path, size: object, fields: Record, record: Record | None = None) -> Record:
    size = 0 if size is None and record and was_not_run(record) else size
    return {**fields, "id": "::".join(path), "duration": size}


def _size_key(record: Record, options: ReadOptions) -> str | None:
    if options.size_column in record:
        return options.size_column
    if len(record) > 1 and all(map(names_a_test, record)) and all(map(is_timing, record.values())):
        return None  # among other tests, "test_load" is a test too
    keys = [key for key, value in record.items() if not isinstance(value, dict | list)]
    return next((keys[at] for at in best_for("size", keys)), None)


def _lists_timings(record: Record, options: ReadOptions) -> bool:
    lists = (
        value for key, value in record.items() if _is_list_of_records(value) and not is_report_field(key)
    )
    return any(is_record(item, options) for items in lists for item in items)


def _has_sizes_by_machine(record: Record, has_id_outside: bool) -> bool:
    keys = [
        key
        for key, value in record.items()
        if isinstance(value, dict | list) and not _is_list_of_records(value)
    ]
    return "sizes" in keys or (not has_id_outside and bool(best_for("size", keys)))


def _name_of(record: Record) -> str | None:
    return next((record[key] for key in _NAMES if isinstance(record.get(key), str) and record[key]), None)


def _is_list_of_records(value: object) -> bool:
    """Or of pairs of an id and a size."""
    return (
        isinstance(value, list)
        and bool(value)
        and all(isinstance(item, dict) or _is_pair(item) for item in value)
    )


def _is_pair(item: object) -> bool:
    return isinstance(item, list) and len(item) == 2 and isinstance(item[0], str)
