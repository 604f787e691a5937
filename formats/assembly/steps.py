"""From a draft to an instance. The reading options that do not depend on the format are applied here."""

from tightspan.building.builder import Builder
from tightspan.building.fields import JOB_FIELDS
from tightspan.formats.assembly.jobs import add_groups, add_pins, keep_only, make_copies
from tightspan.formats.assembly.limits import add_limits, spread_groups
from tightspan.formats.assembly.machines import apply_exclusions, find_machines, remove_machines
from tightspan.formats.assembly.repeats import advise_on_repeats, merge_pairs, merge_timings
from tightspan.formats.assembly.side_files import SideFiles, add_listed_costs
from tightspan.formats.assembly.sizes import fill_missing_sizes, make_sizes_exact
from tightspan.formats.draft import Draft
from tightspan.formats.guards import check_sizes_by_machine
from tightspan.formats.options import ReadOptions
from tightspan.formats.unused import warn_of_exclusions_as_machines
from tightspan.instance import Instance, from_columns


def assemble(draft: Draft, options: ReadOptions, side: SideFiles) -> Instance:
    """The checked instance. The draft is left with the instance's jobs, each at the position of its row.

    The order matters: machines are found before `--only` drops the jobs that name them, a dropped job needs
    neither a size nor a machine, `--pin` may name a copy, and `--max-jobs equal` and `--spread-over` count
    the jobs and machines that are left.
    """
    warn_of_exclusions_as_machines(options, draft.problems)
    merge_pairs(draft)
    make_sizes_exact(draft, options)
    merge_timings(draft)
    check_sizes_by_machine(draft, options)
    machines = find_machines(draft, options, side)
    groups = side.machines.groups if side.machines else {}
    if side.costs is not None:
        add_listed_costs(draft, side.costs, machines, groups)
    if side.only is not None:
        keep_only(draft, side.only, options.default_size)
    fill_missing_sizes(draft, options)
    apply_exclusions(draft, machines, groups)
    if options.without:
        machines = remove_machines(draft, machines, options.without, groups)
    make_copies(draft)
    add_groups(draft, options.together_prefix)
    add_pins(draft, list(options.pin))
    spread_groups(draft, machines, options, side.machines)
    add_limits(draft, machines, options, side.machines)
    builder, jobs = Builder(draft.problems, machines, draft.rules), draft.jobs
    details = {name: column for name, column in jobs.details.items() if name in JOB_FIELDS}
    builder.add_all(jobs.positions, jobs.ids, jobs.sizes, jobs.machines, details)
    if draft.problems.count and draft.repeats == "fault":
        advise_on_repeats(draft)
    instance = from_columns(builder.build(draft.name))
    if not jobs:
        draft.problems.warn(
            "it holds no jobs" if side.only is None else "--only leaves no jobs", code="no_jobs"
        )
    return instance
