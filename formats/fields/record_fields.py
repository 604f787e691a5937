"""Which field of a list of records holds what."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, get_args

from tightspan.building.vocabulary import Role, best_for, is_remark
from tightspan.formats.fields.headings import may_identify, rule_advice
from tightspan.formats.fields.unused import IF_NO_SIZES, warn_of_absent, warn_of_unused, warn_of_unused_ids
from tightspan.formats.options import ReadOptions, RuleColumn
from tightspan.parsing.problems import Problems, show, show_some

Records = Sequence[dict[str, Any]]

_CANONICAL = {"id", "size", "sizes", "machines"}
_QUALIFIERS = ("classname", "className", "class", "file", "suite", "package", "module")


@dataclass(slots=True)
class Fields:
    """The fields of the records, by what they hold.

    Attributes:
        chosen: The field for a role, where its name alone would not lead to it.
        rules: The fields that the options for rules name.
        hidden: Fields that are neither the id, nor the size, nor the machines.
        matrix: Fields that each hold the size on one machine, if there is no other size.
        qualifier: A field that is put before the id, where ids are unique only with it.
        size_names: The fields from which sizes are read.
        machines_name: The field that lists the machines.
    """

    chosen: dict[Role, str] = field(default_factory=dict)
    rules: dict[RuleColumn, str] = field(default_factory=dict)
    hidden: set[str] = field(default_factory=set)
    matrix: list[str] = field(default_factory=list)
    qualifier: str | None = None
    size_names: list[str] = field(default_factory=list)
    machines_name: str = ""


def find_fields(
    records: Records,
    machines: Collection[str] | None,
    options: ReadOptions,
    problems: Problems,
    *,
    has_ids: bool,
    may_choose_ids: bool,
) -> Fields:
    """By the options, else by the fields' names.

    `has_ids` says that the records' ids stand outside them. With `may_choose_ids`, a field such as "spec"
    gives the ids where none has a usual name for them.
    """
    shapes = list(dict.fromkeys(map(tuple, records)))
    keys = list({key: None for shape in shapes for key in shape})
    fields = Fields(
        {role: _named(name, role, keys, problems) for role, name in options.role_columns.items() if records},
        {role: _named(name, role, keys, problems) for role, name in options.rule_columns.items() if records},
    )
    warn_of_absent(keys, "field", options, problems)
    ignored = {name.strip().casefold() for name in options.ignore_columns}
    fields.hidden = {key for key in keys if key.casefold() in ignored} | {*fields.rules.values()}
    free = [key for key in keys if key not in fields.hidden and key not in fields.chosen.values()]
    used = {role: _used(role, fields, shapes, free) for role in get_args(Role)}
    if "sizes" in free and "size" not in fields.chosen:
        used["size"].append("sizes")
    fields.size_names, fields.machines_name = used["size"], next(iter(used["machines"]), "")
    free = [key for key in free if not any(key in own for own in used.values())]
    if not has_ids and not used["job"] and (key := _fallback_id(records, free, fields)):
        free.remove(key)
        if may_choose_ids or options.uses_ids:
            fields.chosen["job"] = key
        else:
            warn_of_unused_ids(key, problems)
    elif len(used["job"]) == 1 and not has_ids and "apart" not in fields.rules and not used["machines"]:
        fields.qualifier = _qualifier(records, used["job"][0], free)
    if keys and not used["size"]:
        fields.matrix = [] if used["machines"] else _matrix(records, free)
        if not fields.matrix and options.default_size is None and all(records):
            problems.refuse(
                f"none of the jobs' fields {show_some(keys, 12)} is known to hold sizes; {IF_NO_SIZES}"
            )
    rest = {key: _values(records, key) for key in free if key not in fields.matrix}
    fields.hidden |= warn_of_unused(rest, "field", options, problems)
    if ticks := [key for key in rest if key in (machines or ())]:
        problems.warn(
            f"the jobs' field {show_some(ticks)} is ignored; list a job's machines under \"machines\""
        )
    return fields


def _named(name: str, role: str, keys: list[str], problems: Problems) -> str:
    found = [name] if name in keys else [key for key in keys if key.casefold() == name.strip().casefold()]
    if not found:
        fix = f"give --{role}-column one of {show_some(keys, 12)}" if keys else f"leave out --{role}-column"
        problems.refuse(f"its jobs have no field {show(name)}; {fix}")
    return found[0]


def _used(role: Role, fields: Fields, shapes: Sequence[tuple[str, ...]], free: Collection[str]) -> list[str]:
    """The fields that play the role in some record. Records need not all use the same."""
    if role in fields.chosen:
        return [fields.chosen[role]]
    usual, available = "id" if role == "job" else role, set(free)
    found: dict[str, None] = {}
    for shape in shapes:
        names = [key for key in shape if key in available]
        found.update({usual: None} if usual in names else {names[at]: None for at in best_for(role, names)})
    return list(found)


def _values(records: Records, key: str) -> Iterator[Any]:
    return (record.get(key) for record in records)


def _are_ids(values: list[Any]) -> bool:
    return all(type(value) is str and value for value in values) and len(set(values)) == len(values)


def _fallback_id(records: Records, free: Sequence[str], fields: Fields) -> str | None:
    """A field such as "spec" or "file" whose values all differ; else the one that labels replicas."""
    candidates = sorted(filter(may_identify, free), key=lambda key: not key.startswith("full"))
    apart = fields.rules.get("apart")
    names_jobs = (
        apart is not None
        and (may_identify(apart) or best_for("job", [apart]))
        and all(_values(records, apart))
    )
    return next(
        (key for key in candidates if _are_ids([*_values(records, key)])), apart if names_jobs else None
    )


def _qualifier(records: Records, id_key: str, free: Collection[str]) -> str | None:
    """Test reports repeat a test's name in several classes or files."""
    candidates = [key for key in _QUALIFIERS if key in free]
    if not candidates or len({str(name) for name in _values(records, id_key)}) == len(records):
        return None
    unique = (
        key for key in candidates if _are_ids([f"{own.get(key)}::{own.get(id_key)}" for own in records])
    )
    return next(unique, None)


def _matrix(records: Records, free: Sequence[str]) -> list[str]:
    """Two or more fields of numbers, as a matrix has when it is saved as records."""
    candidates = [key for key in free if not is_remark(key) and not rule_advice(key)]
    numeric = [key for key in candidates if {*map(type, _values(records, key))} <= {int, Decimal, type(None)}]
    return numeric if len(numeric) > 1 else []
