"""The tables and lists of a comparison with the peers."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import mean

from peers_contests import Contest, Suite
from peers_runs import TIGHTSPAN
from solver_tables import heading, row
from tightspan.exact import Number

_SUMMARY = (
    *("suite", "solver", "cases", "makespan above the best known", "proven gap"),
    *("best makespan", "proven optimal", "no schedule", "mean time"),
)
_OPTIMA = ("suite", "solver", "cases", "makespan above the optimum", "optimum found", "bounds above it")
_LEGEND = (
    'Shares are means. "Best makespan" counts ties. The proven gap is against the solver\'s own bound. '
    "A case without a schedule has a gap of 100%, and is left out of the mean above the best known."
)


def markdown(suites: Sequence[Suite]) -> str:
    """The summary, the faults, the losses, and then every case."""
    contests = [contest for suite in suites for contest in suite.contests]
    entries = [(suite, name) for suite in suites if suite.contests for name in suite.contenders]
    versions = {
        f"{name} {own.version}" for at in contests for name, own in at.outcomes.items() if own.version
    }
    sections = [_table(_SUMMARY, (_summary(*entry) for entry in entries)), _LEGEND]
    sections.append(f"Versions: {', '.join(sorted(versions)) or 'none'}.")
    if published := [cells for entry in entries if (cells := _against_optima(*entry))]:
        sections += ["The cases with a published optimum:", _table(_OPTIMA, published)]
    lists = {
        "Claims that contradict a known schedule or a published optimum": map(_contradictions, contests),
        "Where Tightspan loses": [_losses(at) for at in contests if TIGHTSPAN in at.outcomes],
        "Notes": [*map(_unfinished, suites), *map(_notes, contests)],
    }
    for title, groups in lists.items():
        sections += [f"{title}:", "\n".join(f"- {line}" for lines in groups for line in lines) or "- none"]
    for suite in suites:
        cases = ([at.name, *(_pair(at, name) for name in suite.contenders)] for at in suite.contests)
        sections += [f"Makespan / lower bound ({suite.title}):", _table(["case", *suite.contenders], cases)]
    return "\n\n".join(sections) + "\n"


def _table(names: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    return "\n".join([heading(names), *map(row, rows)])


def _summary(suite: Suite, contender: str) -> list[object]:
    contests = suite.contests
    solved = [at for at in contests if at.outcomes[contender].makespan is not None]
    return [
        *(suite.title, contender, len(contests)),
        _mean_share([at.excess(contender) for at in solved]),
        _mean_share([at.gap(contender) for at in contests]),
        sum(at.outcomes[contender].makespan == at.shortest for at in solved),
        sum(at.outcomes[contender].gap == 0 and not at.is_refuted(contender) for at in solved),
        len(contests) - len(solved),
        f"{mean(at.outcomes[contender].seconds for at in contests):.1f} s",
    ]


def _against_optima(suite: Suite, contender: str) -> list[object]:
    pairs = [(at.outcomes[contender], at.optimum) for at in suite.contests if at.optimum is not None]
    if not pairs:
        return []
    solved = [(own.makespan, optimum) for own, optimum in pairs if own.makespan is not None]
    return [
        *(suite.title, contender, len(pairs)),
        _mean_share([float(makespan / optimum - 1) for makespan, optimum in solved]),
        sum(makespan == optimum for makespan, optimum in solved),
        sum(own.bound > optimum for own, optimum in pairs),
    ]


def _contradictions(contest: Contest) -> Iterator[str]:
    best, optimum = contest.best_known, contest.optimum
    for name, own in contest.outcomes.items():
        if contest.is_refuted(name):
            known = "the published optimum" if best == optimum else "a schedule"
            yield f"{contest.name}: {name}'s bound {_shown(own.bound)} is above {known} of {_shown(best)}"
    if optimum is not None and best < optimum:
        yield f"{contest.name}: a schedule of {_shown(best)} beats the published optimum {_shown(optimum)}"


def _losses(contest: Contest) -> Iterator[str]:
    ours, outcomes, shortest = contest.outcomes[TIGHTSPAN], contest.outcomes, contest.shortest
    if ours.makespan != shortest:
        winners = ", ".join(name for name, own in outcomes.items() if own.makespan == shortest)
        yield f"{contest.name}: makespan {_shown(shortest)} by {winners}, against {_shown(ours.makespan)}"
    bounds = {name: own.bound for name, own in outcomes.items() if not contest.is_refuted(name)}
    if (highest := max(bounds.values(), default=0)) > ours.bound:
        winners = ", ".join(name for name, bound in bounds.items() if bound == highest)
        yield f"{contest.name}: bound {_shown(highest)} by {winners}, against {_shown(ours.bound)}"


def _unfinished(suite: Suite) -> Iterator[str]:
    if suite.unfinished:
        yield f"{suite.title}: cases left out because a solver has yet to run on them: {suite.unfinished}"


def _notes(contest: Contest) -> Iterator[str]:
    return (f"{contest.name}, {name}: {own.note}" for name, own in contest.outcomes.items() if own.note)


def _pair(contest: Contest, contender: str) -> str:
    return f"{_shown(contest.outcomes[contender].makespan)} / {_shown(contest.outcomes[contender].bound)}"


def _mean_share(shares: Sequence[float]) -> str:
    return f"{mean(shares):.3%}" if shares else "-"


def _shown(value: Number | None) -> str:
    if value is None:
        return "none"
    return f"{int(value):,}" if value == int(value) else f"{float(value):,.8g}"
