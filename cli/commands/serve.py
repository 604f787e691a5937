"""`tightspan serve`"""

from functools import partial
from typing import Annotated

import typer

from tightspan.cli.batches import Concurrency
from tightspan.cli.flags import with_flags
from tightspan.client.options import Limits

Host = Annotated[
    str,
    typer.Option("--host", metavar="ADDRESS", help="Where to listen. Any but loopback needs a token first."),
]
Port = Annotated[
    int, typer.Option("--port", metavar="N", min=0, max=65535, help="The port; 0 for any free one.")
]
RootPath = Annotated[
    str, typer.Option("--root-path", metavar="PREFIX", help="The path under which a proxy offers the server.")
]


@partial(with_flags, parameter="limits", options=Limits, defaults={})
def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    root_path: RootPath = "",
    concurrency: Concurrency = None,
    *,
    limits: Limits,
) -> None:
    """Offer the service over HTTP and in a browser, until stopped.

    With TIGHTSPAN_BROKER_URL set, it queues runs for the workers, and any number of servers may run. Without
    it, it solves them on this machine. It asks for no token until `tightspan token create` has made one.

    \b
    Examples:
      tightspan serve
      tightspan serve --host 0.0.0.0 --root-path /tightspan
    """
    from tightspan.server.running import serve

    serve(host, port, root_path, limits, concurrency)
