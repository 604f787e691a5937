"""The service's figures in Prometheus's text format."""

from collections.abc import Iterator

from tightspan.records import Metrics

_GAUGES = {
    "runs": "Runs in each state, over all batches.",
    "waiting_runs": "Runs that need a worker: queued, or held by one whose lease has ended.",
    "oldest_wait_seconds": "Time since the oldest waiting run was submitted or retried.",
    "workers": "Live workers that can solve.",
    "slots": "Slots of those workers.",
    "busy_slots": "Slots that are solving.",
}


def prometheus_text(figures: Metrics) -> str:
    """A gauge for each figure."""
    return "".join(f"{line}\n" for key, value in figures.items() for line in _gauge(key, value))


def _gauge(key: str, value: object) -> Iterator[str]:
    name = f"tightspan_{key}"
    yield from (f"# HELP {name} {_GAUGES[key]}", f"# TYPE {name} gauge")
    if isinstance(value, dict):
        yield from (f'{name}{{state="{state}"}} {count}' for state, count in value.items())
    else:
        yield f"{name} {value}"
