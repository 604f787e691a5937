"""`tightspan resume`"""

from tightspan.cli.batches import Concurrency, Wait, conclude, open_client, run_batch
from tightspan.cli.options import Batch, Json


def resume(batch: Batch, wait: Wait = False, concurrency: Concurrency = None, as_json: Json = False) -> None:
    """Finish a batch that was paused or interrupted.

    Finished runs are kept. Without a broker, the rest are solved on this machine; with one, the workers
    are woken.

    \b
    Examples:
      tightspan resume monday
    """
    client = open_client()
    conclude(client, run_batch(client, client.status(batch), wait, concurrency), as_json)
