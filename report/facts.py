"""A result as labelled lines of text, for the terminal and the page alike."""

from tightspan.certificate import Certificate, Leaf
from tightspan.exact import Number
from tightspan.instance import Instance
from tightspan.records import RunRow
from tightspan.result import Result
from tightspan.text import brief, counted, duration, percent

Fact = tuple[str, str]

DIGITS = 20
ENDINGS = {
    "optimal": "proven",
    "gap": "gap reached",
    "target": "target decided",
    "time_limit": "time limit reached",
    "work_limit": "work limit reached",
}


def dimensions(instance: Instance) -> str:
    return f"{counted(len(instance.job_ids), 'job')} on {counted(len(instance.machines), 'machine')}"


def decision(result: Result, target: Number | None) -> list[Fact]:
    """What became of the target, if there was one."""
    if target is None:
        return []
    if result.makespan is None or result.lower_bound > target:
        answer = "proven out of reach"
    elif result.makespan <= target:
        answer = "met"
    else:
        within = "within" if 6 * result.makespan <= 11 * target else "not within"
        answer = f"neither met nor refuted; this plan is {within} 11/6 of it"
    return [("target", f"{brief(target, DIGITS)}: {answer}")]


def outcome(result: Result) -> list[Fact]:
    ending = ENDINGS.get(result.stop_reason, result.stop_reason)
    return [
        ("status", f"{result.status} ({ending} after {duration(result.seconds)})"),
        ("makespan", brief(result.makespan, DIGITS, "up")),
        ("lower bound", brief(result.lower_bound, DIGITS, "down")),
        ("gap", percent(result.gap)),
    ]


def effort(result: Result) -> list[Fact]:
    """The estimate, and what each stage did."""
    counts = result.iterations
    blockers = ", ".join(f"{count:,} {kind}" for kind, count in counts.blockers.items())
    iterations = (
        counted(counts.lp_solves, "LP solve"),
        counted(counts.columns, "column"),
        counted(counts.local_search, "local search loop"),
        counted(counts.moves, "move"),
        counted(counts.improve, "improvement step"),
        counted(counts.nodes, "node"),
    )
    return [
        ("estimate", _estimate(result)),
        ("local search", _local_search(result)),
        ("iterations", ", ".join(iterations)),
        ("blockers", blockers),
        ("solver", f"{result.method}, seed {result.seed}, version {result.version}"),
    ]


def certificate_row(instance: Instance, certificate: Certificate) -> tuple[str, str, str, str]:
    """Its source, the target it refutes, the bound that follows, and its size."""
    cases = sum(isinstance(node, Leaf) for node in certificate.proof)
    target, bound = (
        brief(value, DIGITS, "down")
        for value in (certificate.target, instance.next_makespan(certificate.target))
    )
    return certificate.source or "-", target, bound, f"{cases:,}"


def _estimate(result: Result) -> str:
    if result.estimate is None:
        return "-"
    low, high = brief(result.estimate.lp_lower, DIGITS, "down"), brief(result.estimate.lp_upper, DIGITS, "up")
    bracket = f"OPT* = {low}" if low == high else f"{low} <= OPT* <= {high}"
    if result.estimate.value is None:
        return bracket
    digits = 6 if result.estimate.value < 1e5 else 12
    return f"{brief(result.estimate.value, digits)}, which is 11/6 x {high}; {bracket}"


def _local_search(result: Result) -> str:
    if (search := result.local_search) is None:
        return "not run"
    reached = (
        "did not place every job" if search.makespan is None else f"reached {brief(search.makespan, DIGITS)}"
    )
    return f"{reached} at target {brief(search.target, DIGITS)}"


def handling(row: RunRow) -> list[Fact]:
    """What a stored run was asked to do, and who did it."""
    limits = [f"{row['time_limit']:g} s", f"gap {row['gap_limit']:g}"]
    if row["work_limit"] is not None:
        limits.append(f"work {row['work_limit']:g}")
    if row["target"] is not None:
        limits.append(f"target {brief(row['target'], DIGITS)}")
    facts = [("batch", f"{row['batch_name']} ({row['batch']})"), ("limits", ", ".join(limits))]
    if row["reused"]:
        facts.append(("reused", f"the result of run {row['reused_from']}"))
    if row["worker"]:
        facts.append(("worker", f"{row['worker']}, attempt {row['attempts']}"))
    return facts
