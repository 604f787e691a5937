"""Reading a result from JSON. This checks its form only: whether its claims hold is for the checker."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, get_args

from tightspan.certificate import Branch, Certificate, Leaf
from tightspan.formats.bulk import collector_paused
from tightspan.formats.decoding import decode
from tightspan.formats.fields import Field
from tightspan.formats.json_text import load_json
from tightspan.formats.problems import Problems
from tightspan.result import FORMAT, Estimate, Iterations, LocalSearch, Progress, Result, Status


def parse_result(text: str | bytes, source: str) -> Result:
    problems = Problems(source)
    with collector_paused():
        document = load_json(text if isinstance(text, str) else decode(text, problems), problems)
        return result_from(Field(document, "", problems))


def result_from(root: Field) -> Result:
    _require_format(root)
    if root["status"].text() not in get_args(Status):
        root["status"].refuse("optimal, feasible or infeasible")
    readers: dict[str, Callable[[Field], Any]] = {
        "makespan": Field.number,
        "assignment": Field.names,
        "loads": Field.numbers,
        "certificate": certificate_from,
    }
    claims: dict[str, Any] = {key: root[key].unless_null(reader) for key, reader in readers.items()}
    notes = {key: reader(root[key]) for key, reader in _OPTIONAL.items() if root.has(key)}
    notes["_stated_gap"] = root["gap"].real() if root.has("gap") else None
    return Result(status=root["status"].value, lower_bound=root["lower_bound"].number(), **claims, **notes)


def certificate_from(field: Field) -> Certificate:
    return Certificate(
        field["target"].number(),
        [_node(node) for node in field["proof"].items()],
        field["grid"].number() if field.has("grid") else None,
        field["source"].text() if field.has("source") else None,
    )


def _require_format(root: Field) -> None:
    if root.has("jobs") and not root.has("format"):
        root.problems.refuse("it is an instance, not a result; give what `solve --json` printed")
    if (found := root["format"].integer()) > FORMAT:
        root.problems.refuse(
            f"its format is {found}, but this version reads format {FORMAT}; upgrade Tightspan"
        )
    if found < 1:
        root["format"].refuse(str(FORMAT))


def _node(node: Field) -> Leaf | Branch:
    if node.has("job"):
        return Branch(node["job"].text(), [machine.text() for machine in node["machines"].items()])
    z: Any = node["z"].numbers()
    y: Any = node["y"].numbers()
    return Leaf(z, y)


def _iterations(field: Field) -> Iterations:
    names = [own.name for own in fields(Iterations) if own.name != "blockers" and field.has(own.name)]
    counts: dict[str, Any] = {name: field[name].integer() for name in names}
    iterations = Iterations(**counts)
    for kind in iterations.blockers if field.has("blockers") else ():
        iterations.blockers[kind] = field["blockers"][kind].integer() if field["blockers"].has(kind) else 0
    return iterations


def _estimate(field: Field) -> Estimate | None:
    if not (field.has("lp_lower") and field.has("lp_upper")):
        return None
    return Estimate(field["lp_lower"].number(), field["lp_upper"].number())


def _local_search(field: Field) -> LocalSearch | None:
    makespan = field["makespan"].number() if field.has("makespan") else None
    return LocalSearch(field["target"].number(), makespan) if field.has("target") else None


def _progress(point: Field) -> Progress:
    return Progress(point["seconds"].real(), point["makespan"].number(), point["lower_bound"].number())


_OPTIONAL: dict[str, Callable[[Field], Any]] = {
    "failures": lambda field: [certificate_from(failure) for failure in field.items()],
    "estimate": _estimate,
    "iterations": _iterations,
    "local_search": _local_search,
    "history": lambda field: [_progress(point) for point in field.items()],
    **dict.fromkeys(("stop_reason", "name", "method", "version"), Field.text),
    **dict.fromkeys(("seconds", "work"), Field.real),
    "seed": Field.integer,
}
