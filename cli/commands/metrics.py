"""`tightspan metrics`"""

from tightspan.cli.batches import open_client
from tightspan.cli.options import Json
from tightspan.cli.output import print_json

GAUGES = {
    "runs": "Runs in each state, over all batches.",
    "waiting_runs": "Runs that need a worker: queued, or held by one whose lease has ended.",
    "oldest_wait_seconds": "Time since the oldest waiting run was submitted or retried.",
    "workers": "Live workers that can solve.",
    "slots": "Slots of those workers.",
    "busy_slots": "Slots that are solving.",
}


def metrics(as_json: Json = False) -> None:
    """Print the service's state for Prometheus or an autoscaler.

    It gives the runs by state, the oldest wait, and the live and busy slots, in Prometheus's text format. It
    reads only the database, so it works with no worker and no broker.

    \b
    Examples:
      tightspan metrics
      tightspan metrics --json | jq .waiting_runs
    """
    figures = open_client().metrics()
    if as_json:
        print_json(figures)
        return
    for key, value in figures.items():
        name = f"tightspan_{key}"
        print(f"# HELP {name} {GAUGES[key]}\n# TYPE {name} gauge")
        if isinstance(value, dict):
            print("\n".join(f'{name}{{state="{state}"}} {count}' for state, count in value.items()))
        else:
            print(f"{name} {value}")
