"""The geometry of the page's charts. The templates turn it into SVG and HTML."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from tightspan.exact import Number
from tightspan.result_parts import Progress
from tightspan.text import brief, compact

MOST_BINS = 8
PROFILE_STEPS = 400


class Tick(NamedTuple):
    """A mark on an axis."""

    at: float
    """Per cent of the way along the axis."""
    label: str


class Lines(NamedTuple):
    """Two step lines, as SVG paths in a box of 100 by 100."""

    value: str
    bound: str
    across: list[Tick]
    up: list[Tick]


class Scatter(NamedTuple):
    """The dots of each series, as an SVG path in a box of 100 by 100."""

    dots: dict[str, str]
    across: list[Tick]
    up: list[Tick]


class Bin(NamedTuple):
    """A bar of a histogram."""

    label: str
    runs: int
    length: float
    """Per cent of the longest bar."""


def share(part: Number, whole: Number) -> float:
    """The part in per cent. The division is exact, since sizes may differ only beyond a float's digits."""
    return round(float(Fraction(100 * part, whole)), 2) if whole else 0


def round_time(seconds: float) -> str:
    """A time on an axis, such as "2 s" or "50 ms"."""
    return f"{seconds:g} s" if seconds >= 1 else f"{seconds * 1000:g} ms"


def history_chart(points: Sequence[Progress]) -> Lines | None:
    """Value and bound against time, which is on a log scale because most gains come early."""
    if not points:
        return None
    end = max(points[-1].seconds, 1e-4)
    start = min(max(points[0].seconds, end / 1e4), end / 3)

    def across(seconds: float) -> float:
        return round(100 * math.log(min(max(seconds, start), end) / start, end / start), 1)

    values = [(across(point.seconds), point.value) for point in points]
    bounds = [(across(point.seconds), point.bound) for point in points if point.bound is not None]
    heights = [height for _, height in (*values, *bounds)]
    up, ticks = _axis(min(heights), max(heights))
    moments = [at for at in _edges([start, end]) if start <= at <= end]
    return Lines(
        _steps([(at, up(value)) for at, value in values]),
        _steps([(at, up(bound)) for at, bound in bounds]) if bounds else "",
        [Tick(across(at), round_time(at)) for at in moments],
        ticks,
    )


def profile_chart(loads: Sequence[Number], bound: Number) -> Lines:
    """Every machine's load, given busiest first, as one line."""
    up, ticks = _axis(min(loads[-1], bound), max(loads[0], bound))
    sampled = [*range(0, len(loads), len(loads) // PROFILE_STEPS + 1), len(loads) - 1]
    corners = [(share(rank, len(loads)), up(loads[rank])) for rank in sampled]
    ranks = [len(loads) * quarter // 4 for quarter in range(1, 4)]
    across = [Tick(share(rank, len(loads)), f"{rank:,}") for rank in ranks]
    return Lines(_steps(corners), _steps([(0, up(bound))]), across, ticks)


def scatter_chart(
    series: Mapping[str, Sequence[tuple[float, float]]], wording: Callable[[float], str]
) -> Scatter:
    """Positive values against counts, both on log scales. `wording` labels the values."""
    counts, values = zip(*(point for points in series.values() for point in points), strict=True)
    (across, count_ticks), (up, value_ticks) = _log_axis(counts, compact), _log_axis(values, wording)
    return Scatter(
        {
            name: dots((across(count), 100 - up(value)) for count, value in points)
            for name, points in series.items()
        },
        count_ticks,
        [Tick(100 - tick.at, tick.label) for tick in value_ticks],
    )


def dots(places: Iterable[tuple[float, float]]) -> str:
    """A path of strokes without length, whose round caps are dots. Close ones are drawn once."""
    distinct = {(round(across * 2) / 2, round(up)) for across, up in places}
    return "".join(f"M{across:g} {up:g}h0" for across, up in sorted(distinct))


def histogram(values: Sequence[float], wording: Callable[[float], str]) -> list[Bin]:
    """Count the values in bins that grow by round factors and hold their upper edge. Zeros have their own."""
    edges = _edges([value for value in values if value > 0])
    counts = Counter(bisect_left(edges, value) if value > 0 else -1 for value in values)
    labels = {-1: "0"} if counts[-1] else {}
    for at, edge in enumerate(edges):
        labels[at] = f"{wording(edges[at - 1])} to {wording(edge)}" if at else f"up to {wording(edge)}"
    return [Bin(label, counts[at], share(counts[at], max(counts.values()))) for at, label in labels.items()]


def _edges(values: Sequence[float]) -> list[float]:
    """Round numbers up to one that covers the values: 1, 2, 5, 10 and so on, or else powers of ten."""
    if not values:
        return []
    low, high = min(values), max(values)
    powers = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 2)
    for digits in ((1, 2, 5), (1,)):
        ladder = [float(f"{digit}e{power}") for power in powers for digit in digits]
        edges = ladder[bisect_left(ladder, low) : bisect_left(ladder, high) + 1]
        if len(edges) <= MOST_BINS:
            break
    return edges[-MOST_BINS:]


def _log_axis(
    values: Sequence[float], wording: Callable[[float], str]
) -> tuple[Callable[[float], float], list[Tick]]:
    """A scale in per cent, between round ticks that enclose the values."""
    low = 10.0 ** math.floor(math.log10(min(values)))
    edges = _edges([low, max(*values, 2 * low)])

    def place(value: float) -> float:
        return round(max(100 * math.log(value / edges[0], edges[-1] / edges[0]), 0), 1)

    return place, [Tick(place(edge), wording(edge)) for edge in edges]


def _axis(low: Number, high: Number) -> tuple[Callable[[Number], float], list[Tick]]:
    """A scale from the top of the chart down, with round ticks that enclose the range."""
    span = Fraction(high - low or high or 1, 1 if high > low else 10)
    power = Fraction(10) ** math.floor(math.log10(span / 4))
    step = next(power * digit for digit in (1, 2, 5, 10, 20) if power * digit * 4 >= span)
    first, last = max(math.ceil(low / step) - 1, 0), math.floor(high / step) + 1

    def up(value: Number) -> float:
        return min(share(last * step - value, (last - first) * step), 100)

    return up, [Tick(up(at * step), brief(at * step, 20)) for at in range(first, last + 1)]


def _steps(corners: Sequence[tuple[float, float]]) -> str:
    path, height = "M{:g} {:g}".format(*corners[0]), corners[0][1]
    for across, up in corners:
        if up != height:
            path, height = f"{path}H{across:g}V{up:g}", up
    return f"{path}H100"
