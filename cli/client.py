"""`tightspan.Client`. It is completed here, in the one layer that sees both the service and the reports."""

from pathlib import Path

from tightspan import report
from tightspan.worker import client


class Client(client.Client):
    """Submits, follows, reads and draws batches. A batch is given by its id or its name.

    The URLs default to TIGHTSPAN_DATABASE_URL and TIGHTSPAN_BROKER_URL; `broker_url=""` means no broker.
    """

    def report(self, batch: int | str, path: str | Path) -> None:
        """Write a batch's HTML page."""
        report.write_batch_page(self, batch, path)

    def report_run(self, run: int, path: str | Path) -> None:
        """Write one run's HTML page."""
        report.write_run_page(self, run, path)
