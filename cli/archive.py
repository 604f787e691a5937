"""The `Client`, for the commands that only read stored runs."""

from tightspan.cli.batches import open_client as open_archive

__all__ = ["open_archive"]
