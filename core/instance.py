"""The problem: jobs, the machines that they may run on, and the rules that a schedule must keep."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from tightspan.canonical import json_text, parse_instance
from tightspan.errors import InputError
from tightspan.exact import Number
from tightspan.model import Columns, replaced


class Instance(Columns):
    """An immutable instance. Jobs and machines are numbered in input order.

    Args:
        jobs: A list or array of sizes, a dict of id to size, or a list of jobs. A job is a `Job`, a dict with
            the same fields, or a tuple of id, size and machines. A job without machines may run anywhere. A
            float counts as its repr, so 0.1 is one tenth.
        machines: A list of names, of `Machine`s or of dicts with the same fields; or a count of machines
            named "0", "1" and so on. By default they are those that the jobs name.
        eligible: The jobs' machines, if `jobs` does not give them: a list of names for each job, a dict of
            id to names, or a jobs x machines array of booleans.
        name: What results call the instance.
        together: Lists of job ids. The jobs of each list share a machine.
        apart: Lists of job ids. No two jobs of a list share a machine.
        spread: Dicts such as `{"jobs": ["a", "b"], "over": "zone", "max_jobs": 1}`. The machines with one
            value of that label hold at most `max_jobs` of those jobs, by default 1.
        max_cost: The most that a plan may cost.
        tags: Facts about the instance, as text or numbers by name. They become columns of its results.

    Raises:
        InputError: It lists what is wrong.
    """

    def __init__(
        self,
        jobs: Iterable[Any],
        machines: Iterable[Any] | int | None = None,
        *,
        eligible: Iterable[Any] | None = None,
        name: str = "instance",
        together: Iterable[Iterable[Any]] | None = None,
        apart: Iterable[Iterable[Any]] | None = None,
        spread: Iterable[Mapping[str, Any]] | None = None,
        max_cost: Number | float | None = None,
        tags: Mapping[str, str | Number | float] | None = None,
    ) -> None:
        from tightspan.building.arguments import Arguments, from_arguments

        given = Arguments(jobs, machines, eligible, name, together, apart, spread, max_cost, tags)
        vars(self).update(vars(from_arguments(given)))

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.job_ids):,} jobs, {len(self.machines):,} machines>"

    def to_json(self) -> str:
        """The canonical JSON: one line of ASCII, with every digit of every size."""
        return json_text(self)

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Read what `to_json` wrote, or JSON like it. A field that is not used gets an InputWarning."""
        return cls._from_columns(parse_instance(text))

    @classmethod
    def _from_columns(cls, columns: Columns) -> Self:
        instance = object.__new__(cls)
        vars(instance).update(vars(columns))
        return instance


def from_columns(columns: Columns) -> Instance:
    """An instance of columns that a reader has checked already."""
    return Instance._from_columns(columns)


def from_stored(text: str | bytes) -> Instance:
    """Read canonical JSON that was stored. A field that this version would not use is refused."""
    return from_columns(parse_instance(text, is_stored=True))


def renamed(instance: Instance, name: str) -> Instance:
    """The same instance under another name. The columns are shared."""
    return from_columns(replaced(instance, name=name))


def require_instance(given: object, caller: str) -> None:
    """Raise InputError, in the name of the calling function, for anything but an instance."""
    if not isinstance(given, Instance):
        raise InputError(
            f"{caller} needs an Instance; get one from tightspan.read(path) or tightspan.Instance(...)"
        )
