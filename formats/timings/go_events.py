"""The events that `go test -json` prints, one a line."""

from collections.abc import Iterable
from typing import Any


def is_go_event(document: object) -> bool:
    """Whether a parsed line is such an event."""
    return (
        isinstance(document, dict)
        and "Action" in document
        and ("Package" in document or "ImportPath" in document)
    )


def go_timings(events: Iterable[Any]) -> list[dict[str, Any]]:
    """A record for each test that ended. A subtest is part of its test, and a rerun counts once."""
    records = {}
    for event in filter(is_go_event, events):
        package, test = event.get("Package"), event.get("Test")
        if event["Action"] in ("pass", "fail", "skip") and isinstance(test, str) and "/" not in test:
            job_id = f"{package}::{test}"
            records[job_id] = {"id": job_id, "seconds": event.get("Elapsed", 0), "package": package}
    return list(records.values())
