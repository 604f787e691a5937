"""A result as labelled lines of text, for the terminal, the page and the workbook alike."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from tightspan.certificate import Certificate, CostCertificate, Leaf
from tightspan.exact import Number, decimal_places, simplest
from tightspan.instance import Instance
from tightspan.objectives import OBJECTIVES, Objective
from tightspan.records import TAG_PREFIX, RunRow
from tightspan.report.changes import count_changes, price_of_few_moves
from tightspan.report.explain.reasons import Explanation, verdict, worst_off
from tightspan.result import Result
from tightspan.result_parts import GUARANTEE, MAX_MIN_GUARANTEE, Estimate, Iterations
from tightspan.text import Rounding, brief, counted, duration, listed, percent

Fact = tuple[str, str]
"""A label and its text."""

DIGITS = 20
STOP_REASONS = {
    "gap": "gap reached",
    "interrupted": "interrupted",
    "time_limit": "time limit reached",
    "work_limit": "work limit reached",
}
TARGET_FACTORS = {
    "paper": GUARANTEE,
    "local-search": GUARANTEE,
    "rounding": Fraction(2),
    "graph-balancing": Fraction(7, 4),
}
"""These methods stop at a schedule within this factor of the target."""


def dimensions(instance: Instance) -> str:
    """Such as "16 jobs on 5 machines"."""
    return f"{counted(len(instance.job_ids), 'job')} on {counted(len(instance.machines), 'machine')}"


def nouns(objective: Objective) -> tuple[str, str]:
    """What people call the objective's value and its bound."""
    terms = OBJECTIVES[objective]
    return terms.noun, terms.bound.replace("_", " ")


def value_noun(objectives: Iterable[Objective]) -> str:
    """The heading of a column of values: their noun, or "value" where the objectives differ."""
    first, *others = {OBJECTIVES[objective].noun for objective in objectives} or {"value"}
    return "value" if others else first


def figure(value: Number | None, rounding: Rounding = "nearest") -> str:
    """A makespan or a bound. One such as 10/3 is given as that ratio too, where the ratio is short."""
    if value is not None and decimal_places(value) is None and len(str(value)) <= DIGITS:
        return f"{brief(value, DIGITS)} ({value})"
    return brief(value, DIGITS, rounding)


def outcome(result: Result, target: Number | None) -> list[Fact]:
    """The status and how the solve ended, and then `figures`."""
    ending = STOP_REASONS.get(result.stop_reason, "finished")
    if result.status in ("optimal", "infeasible") and result.stop_reason != "interrupted":
        ending = "proven"
    return [
        ("status", f"{result.status} ({ending} after {duration(result.seconds)})"),
        *figures(result, target),
    ]


def figures(result: Result, target: Number | None) -> list[Fact]:
    """The objective's value, its bound and the gap, and then the plan's other figures.

    Where the rules leave no schedule, none of them has a meaning.
    """
    if result.status == "infeasible" and target is None:
        return []
    value, bound = nouns(result.objective)
    is_maximised = OBJECTIVES[result.objective].is_maximised
    others = {"makespan": result.makespan, "cost": result.cost}
    return [
        (value, figure(result.value, "down" if is_maximised else "up")),
        (bound, figure(result.bound, "up" if is_maximised else "down")),
        ("gap", percent(result.gap)),
        *(
            (noun, figure(other, "up"))
            for noun, other in others.items()
            if other is not None and noun != value
        ),
    ]


def conditions(instance: Instance, result: Result, target: Number | None) -> list[Fact]:
    """What the schedule was held to, if anything."""
    has_other_cost = result.objective != "cost" and result.cost is not None and result.cost_bound
    plans = "no plan this short" if result.objective == "makespan" else "no plan"
    lines = {
        "rules": rules(instance),
        "target": "" if target is None else _target(result, target),
        "changes": "" if result.changes is None else count_changes(result.changes, result.moves_bound),
        "cost bound": f"{plans} costs less than {figure(result.cost_bound, 'down')}"
        if has_other_cost
        else "",
    }
    return [(label, text) for label, text in lines.items() if text]


def rules(instance: Instance) -> str:
    """What the instance has beyond one size a job on equal machines. It is empty for a plain instance."""
    caps = [cap for cap in instance.max_jobs if cap is not None]
    deadlines = [load for load in instance.max_loads if load is not None]
    least = [count for count in instance.min_jobs if count]
    limited = [resource.name for resource in instance.resources if resource.is_limited]
    busy = sum(map(bool, instance.starting_loads))
    parts = (
        instance.units_by_machine and "sizes by machine",
        instance.speeds and f"speeds of {_span(instance.speeds)}",
        busy and f"a starting load on {counted(busy, 'machine')}",
        caps and f"max jobs of {_span(caps)} on {counted(len(caps), 'machine')}",
        instance.together and counted(len(instance.together), "together group"),
        instance.apart and counted(len(instance.apart), "apart group"),
        least and f"min jobs of {_span(least)} on {counted(len(least), 'machine')}",
        deadlines and f"a max load of {_span(deadlines)} on {counted(len(deadlines), 'machine')}",
        limited and f"capacities of {listed(limited)}",
        instance.spread and counted(len(instance.spread), "spread rule"),
        instance.pins and counted(sum(pin is not None for pin in instance.pins), "pin"),
        instance.max_cost is not None and f"a max cost of {brief(instance.max_cost)}",
    )
    return ", ".join(str(part) for part in parts if part)


def paragraphs(result: Result, explanation: Explanation) -> list[str]:
    """Who is worst off under max-min, why no schedule beats the bound, and what that means for this one."""
    reason = f"{worst_off(result)} {explanation.reason} {explanation.advice}"
    texts = reason, f"{verdict(result)} {price_of_few_moves(result)}"
    return [text.strip() for text in texts]


def effort(result: Result) -> list[Fact]:
    """What is known of the configuration-LP, and what each stage did."""
    blockers = ", ".join(f"{count:,} {kind}" for kind, count in result.iterations.blockers.items())
    return [
        *(_estimate(result, result.estimate) if result.estimate else []),
        ("local search", _local_search(result)),
        ("iterations", _iterations(result.iterations)),
        *([("blockers", blockers)] if result.local_search else []),
        ("solver", f"{result.method}, seed {result.seed}, version {result.version}"),
    ]


def scope_of_counts(target: Number | None) -> Fact:
    """Whether the counts of `effort` are for one target or for all."""
    return "counts", "summed over all the targets tried" if target is None else "for the one target given"


def handling(row: RunRow) -> list[Fact]:
    """What a stored run was asked to do, and which worker did it."""
    limits = [f"{row['time_limit']:g} s", f"gap {row['gap_limit']:g}"]
    if row["work_limit"] is not None:
        limits.append(f"work {row['work_limit']:g}")
    if row["target"] is not None:
        limits.append(f"target {brief(row['target'], DIGITS)}")
    if row["threads"] > 1:
        limits.append(counted(row["threads"], "thread"))
    facts = [("batch", f"{row['batch_name']} ({row['batch']})"), ("limits", ", ".join(limits))]
    if row["owner"]:
        facts.append(("owner", row["owner"]))
    if row["parent"]:
        facts.append(("changed from", f"run {row['parent']}"))
    if row["family"]:
        tags = (
            f"{key.removeprefix(TAG_PREFIX)} {tag}" for key, tag in row.items() if key.startswith(TAG_PREFIX)
        )
        facts.append(("family", ", ".join([row["family"], *tags])))
    if row["reused"]:
        facts.append(("reused", f"the result of run {row['reused_from']}"))
    if row["worker"]:
        facts.append(("worker", f"{row['worker']}, attempt {row['attempts']}"))
    return facts


def target_of(row: RunRow) -> Number | None:
    """The target that a stored run was given."""
    return None if row["target"] is None else simplest(Fraction(row["target"]))


def certificate_row(instance: Instance, certificate: Certificate) -> tuple[str, str, str, str]:
    """Its source, the target that it refutes, the bound that follows, and the number of its cases."""
    target, bound = (
        brief(value, DIGITS, "down")
        for value in (certificate.target, instance.next_makespan(certificate.target))
    )
    return certificate.source or "-", target, bound, _cases(certificate)


def certificates(result: Result) -> list[tuple[str, str, str]]:
    """For each certificate of the result: what it proves, its source, and the number of its cases."""
    cost, moves = figure(result.cost_bound, "down"), counted(result.moves_bound or 0, "move")
    most = figure(result.upper_bound, "up")
    claims: list[tuple[str, Certificate | CostCertificate | None]] = [
        (f"No plan is shorter than {figure(result.lower_bound, 'down')}.", result.certificate),
        (f"No plan{_within(result.cost_certificate)} costs less than {cost}.", result.cost_certificate),
        (f"No plan gives every machine more than {most}.", result.upper_certificate),
        (f"No plan{_within(result.moves_certificate)} makes fewer than {moves}.", result.moves_certificate),
        *(
            (f"No plan ends by {brief(failure.target, DIGITS, 'down')}.", failure)
            for failure in result.failures
            if failure != result.certificate
        ),
    ]
    if result.status == "infeasible" and result.stop_reason != "target":
        claims[0] = "No plan keeps every rule.", result.certificate
    return [(claim, proof.source or "-", _cases(proof)) for claim, proof in claims if proof]


def _within(certificate: CostCertificate | None) -> str:
    return (
        f" that ends by {brief(certificate.target)}" if certificate and certificate.target is not None else ""
    )


def _cases(certificate: Certificate | CostCertificate) -> str:
    return f"{sum(isinstance(node, Leaf) for node in certificate.proof):,}"


def _span(values: Sequence[Number]) -> str:
    low, high = min(values), max(values)
    return brief(low) if low == high else f"{brief(low)} to {brief(high)}"


def _target(result: Result, target: Number) -> str:
    shown, factor = brief(target, DIGITS), TARGET_FACTORS.get(result.method)
    sign, reaches = 1, "ends within"
    if OBJECTIVES[result.objective].is_maximised:
        sign, reaches, factor = -1, "gives every machine", factor and MAX_MIN_GUARANTEE
    if result.status == "infeasible" or (result.bound is not None and sign * result.bound > sign * target):
        return f"{shown} is proven out of reach."
    if result.value is not None and sign * result.value <= sign * target:
        return f"{shown} is met."
    if factor and result.value is not None and sign * result.value <= sign * factor * target:
        return (
            f"This plan {reaches} {factor} x {shown}, which is all that the method {result.method} "
            f"promises; use --method auto to learn whether {shown} itself can be met."
        )
    return f"{shown} is still open: the search ended before it could meet or refute it."


def _estimate(result: Result, estimate: Estimate) -> list[Fact]:
    low, high = brief(estimate.lp_lower, DIGITS, "down"), brief(estimate.lp_upper, DIGITS, "up")
    bracket = f"{low} <= OPT* <= {high}"
    if estimate.lp_lower == estimate.lp_upper:
        bracket = f"OPT* = {figure(estimate.lp_lower)}"
    if estimate.value is None:
        ceiling = "none, since the paper's 11/6 guarantee does not cover this instance's rules"
    else:
        value = brief(estimate.value, 6 if estimate.value < 1e5 else 12, "up")
        ceiling = f"{value} = 11/6 x {high}, the paper's worst case for the optimum"
        if result.status == "optimal" and result.objective == "makespan":
            ceiling += f"; the optimum itself is proven to be {figure(result.makespan)}"
    sharper = []
    if (sharpest := estimate.sharpest) and sharpest.factor < GUARANTEE:
        known = f"the worst case that is known for the class {sharpest.case}"
        sharper = [("sharpest", f"{brief(sharpest.value, 6, 'up')} = {sharpest.factor} x {high}, {known}")]
    return [
        ("LP bound", f"{bracket}, where OPT* is the least makespan that the configuration-LP allows"),
        *([("LP solver", estimate.solver)] if estimate.solver else []),
        ("estimate", ceiling),
        *sharper,
    ]


def _local_search(result: Result) -> str:
    if (search := result.local_search) is None:
        return "not run"
    value, failure = search.makespan, "did not place every job"
    if result.objective == "max-min":
        value, failure = search.min_load, "did not serve every machine"
    reached = failure if value is None else f"reached {brief(value, DIGITS)}"
    return f"{reached} at target {brief(search.target, DIGITS)}"


def _iterations(counts: Iterations) -> str:
    lp_solves = counted(counts.lp_solves, "LP solve")
    if counts.lp_solves and counts.cvxpy_solves is not None:
        lp_solves += f" ({counts.cvxpy_solves:,} through CVXPY)"
    others = (
        counted(counts.columns, "column"),
        counted(counts.local_search, "local search loop"),
        counted(counts.moves, "local search move"),
        counted(counts.improve, "improvement step"),
        counted(counts.nodes, "node"),
    )
    return ", ".join([lp_solves, *others])
