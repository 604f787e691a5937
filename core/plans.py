"""Matches the names in a plan with those of an instance, which a table may spell a little differently."""

from collections.abc import Collection, Iterable, Mapping

from tightspan.errors import InputError
from tightspan.model import Columns
from tightspan.parsing.names import tidy
from tightspan.parsing.problems import show
from tightspan.text import printable


class PlanWithRepeats(dict[str, str]):
    """A plan whose file repeats ids, which is a fault unless the instance has copies of those jobs.

    Attributes:
        repeats: For each such id, the file and the place of its second row.
    """

    repeats: dict[str, str]


def copy_id(job_id: str, number: int) -> str:
    """The id of a job's copy. The job itself is the first."""
    return f"{job_id}#{number}" if number > 1 and job_id else job_id


def matched(plan: Mapping[str, str], instance: Columns) -> Mapping[str, str]:
    """The plan with the instance's own names, where just spaces, accents or escapes set the two apart.

    A name that the instance has, or that could be either of two, stays as it is.
    """
    job_ids = set(instance.job_ids)
    for job_id, place in plan.repeats.items() if isinstance(plan, PlanWithRepeats) else ():
        if job_id in job_ids and copy_id(job_id, 2) not in job_ids:
            raise InputError(
                f"{place}: job {show(job_id)} is repeated, but {instance.name} has it just once; keep one "
                "row for each job",
                code="repeated_id",
            )
    jobs = _spellings(plan.keys() - job_ids, job_ids.difference(plan))
    machines = _spellings({*plan.values()}.difference(instance.machines), instance.machines)
    if len({*jobs.values()}) < len(jobs):
        jobs = {}  # two rows would become one
    if not jobs and not machines:
        return plan
    return {jobs.get(job, job): machines.get(machine, machine) for job, machine in plan.items()}


def _spellings(strangers: Collection[str], names: Iterable[str]) -> dict[str, str]:
    """For each stranger that looks like just one of the names, that name."""
    by_look: dict[str, set[str]] = {}
    for name in names if strangers else ():
        for look in tidy(name), tidy(printable(name)):
            by_look.setdefault(look, set()).add(name)
    alike = {stranger: by_look.get(tidy(stranger), ()) for stranger in strangers}
    return {stranger: min(found) for stranger, found in alike.items() if len(found) == 1}
