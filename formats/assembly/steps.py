"""From a draft to an instance. The reading options that do not depend on the format are applied here."""

from decimal import Decimal

from tightspan.building.builder import Builder
from tightspan.formats.assembly.guards import check_sizes_by_machine
from tightspan.formats.assembly.job_options import add_groups, fill_missing_sizes, keep_only, make_copies
from tightspan.formats.assembly.machine_options import apply_exclusions, find_machines, remove_machines
from tightspan.formats.assembly.repeats import merge_pairs, merge_timings
from tightspan.formats.assembly.side_files import SideFiles
from tightspan.formats.draft import Draft
from tightspan.formats.fields.unused import warn_of_exclusions_as_machines
from tightspan.formats.options import ReadOptions
from tightspan.formats.values.numerals import BLANKS
from tightspan.instance import Instance, from_columns
from tightspan.parsing.numbers import Ratio
from tightspan.parsing.problems import BadValueError, show

_UNKNOWN_SIZES = BLANKS | {"null", "none", "nan", "?"}


def assemble(draft: Draft, options: ReadOptions, side: SideFiles) -> Instance:
    """The checked instance. The draft is left with the instance's jobs, each at the position of its row.

    The order matters: machines are found before `--only` drops the jobs that name them, a dropped job needs
    neither a size nor a machine, and `--max-jobs equal` counts the jobs and machines that are left.
    """
    warn_of_exclusions_as_machines(options, draft.problems)
    merge_pairs(draft)
    _make_sizes_exact(draft, options)
    merge_timings(draft)
    check_sizes_by_machine(draft, options)
    machines = find_machines(draft, options, side.machines)
    if side.only is not None:
        keep_only(draft, side.only, options.default_size)
    fill_missing_sizes(draft, options)
    groups = side.machines.groups if side.machines else {}
    apply_exclusions(draft, machines, groups)
    if options.without:
        machines = remove_machines(draft, machines, options.without, groups)
    make_copies(draft)
    add_groups(draft, options.together_prefix)
    if options.max_jobs is not None and machines and draft.jobs:
        equal = -(-len(draft.jobs) // len(machines))
        draft.rules.cap_jobs(machines, equal if options.max_jobs == "equal" else int(options.max_jobs))
    builder = Builder(draft.problems, machines, draft.rules)
    for job in draft.jobs:
        builder.add(job)
    instance = from_columns(builder.build(draft.name))
    if not draft.jobs:
        draft.problems.warn("it holds no jobs" if side.only is None else "--only leaves no jobs")
    return instance


def _make_sizes_exact(draft: Draft, options: ReadOptions) -> None:
    """A missing size becomes None, and a machine whose size is `--ineligible` is taken from the job."""
    reader, problems, has_marker = draft.sizes, draft.problems, options.ineligible is not None

    missing = {""} if options.default_size is None else _UNKNOWN_SIZES

    def exact(value: object) -> Ratio | None:
        try:
            return reader.size(value)
        except BadValueError:
            if value is None or (isinstance(value, str | Decimal) and str(value).lower() in missing):
                return None
            if job.sizes is not None and not any(map(str.isdigit, str(value))):
                problems.advise('If such a word means "not allowed", give it as --ineligible VALUE.')
            raise

    for job in draft.jobs:
        if has_marker and job.sizes is not None:
            job.sizes = {machine: size for machine, size in job.sizes.items() if not reader.is_marker(size)}
        elif has_marker and draft.origin != "ticks" and reader.is_marker(job.size):
            job.fault(
                problems, f"has no machine, since its one size {show(job.size)} is that of --ineligible"
            )
            job.size = 0
        job.make_exact(exact, problems)
    reader.warn_of_conversion(problems, "sizes")
