"""The schedule that a solve is told to start from. `submit` checks it here too, so this loads no kernel."""

from tightspan.checker import check_rules, machine_of_each_job
from tightspan.errors import InputError, VerificationError
from tightspan.instance import Instance
from tightspan.options import Plan
from tightspan.plans import matched


def initial_schedule(instance: Instance, assignment: Plan) -> list[int]:
    """Each job's machine, by number. Raises InputError if the plan breaks a rule of the instance."""
    try:
        machine_of = machine_of_each_job(instance, matched(assignment, instance))
        check_rules(instance, machine_of)
    except VerificationError as fault:
        raise InputError(
            f"the initial schedule does not fit {instance.name}: {fault}; correct it, or give it as --keep, "
            "which takes a plan that no longer fits"
        ) from None
    return machine_of
