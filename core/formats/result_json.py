"""Reading a result from JSON."""

import json
from fractions import Fraction
from typing import Any

from tightspan.certificate import Branch, Certificate, Leaf
from tightspan.result import Estimate, Iterations, LocalSearch, Progress, Result


def parse_result(text: str | bytes, source: str) -> Result:
    data = json.loads(text, parse_float=Fraction)
    plain = ("status", "makespan", "lower_bound", "assignment", "loads", "stop_reason", "name", "method")
    estimate = data["estimate"]
    return Result(
        **{key: data[key] for key in (*plain, "seed", "version")},
        certificate=data["certificate"] and _certificate(data["certificate"]),
        failures=[_certificate(failure) for failure in data["failures"]],
        estimate=estimate and Estimate(estimate["lp_lower"], estimate["lp_upper"]),
        iterations=Iterations(**data["iterations"]),
        local_search=data["local_search"] and LocalSearch(**data["local_search"]),
        history=[Progress(float(p["seconds"]), p["makespan"], p["lower_bound"]) for p in data["history"]],
        seconds=float(data["seconds"]),
        work=float(data["work"]),
    )


def _certificate(data: dict[str, Any]) -> Certificate:
    proof = [Branch(**node) if "job" in node else Leaf(**node) for node in data["proof"]]
    return Certificate(data["target"], proof, data.get("grid"), data.get("source"))
