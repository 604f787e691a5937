"""`tightspan metrics`"""

from tightspan.cli.batches import open_client
from tightspan.cli.options import Json
from tightspan.cli.output import print_json
from tightspan.client.prometheus import prometheus_text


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
    else:
        print(prometheus_text(figures), end="")
