"""The Celery app, and connections to its Redis server."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from celery import Celery
from kombu.exceptions import KombuError
from redis import RedisError

from tightspan.db.faults import OutageError
from tightspan.errors import ServiceError, TightspanError
from tightspan.worker.broker_url import BrokerAddress, parse_broker_url
from tightspan.worker.run_queue import QUEUE, RunQueue

_TIMEOUTS = {"socket_timeout": 5, "socket_connect_timeout": 2}
_CONFIGURATION = {
    "accept_content": ["json"],
    "task_serializer": "json",
    "task_default_queue": QUEUE,
    # Under Celery's own name, another app's `control shutdown` on the same server would reach our workers.
    "control_exchange": QUEUE,
    "task_ignore_result": True,
    "task_publish_retry": False,
    # Leases do the work of late acknowledgement, which stalls a worker when Redis dies under it.
    "task_acks_late": False,
    "broker_connection_max_retries": None,
    "broker_connection_retry_on_startup": True,
    "worker_disable_prefetch": True,
    "worker_prefetch_multiplier": 1,
    "worker_enable_prefetch_count_reduction": False,
}
# The first row whose words occur in the error applies. Celery passes on no more than the words.
_ADVICE: list[tuple[tuple[str, ...], type[ServiceError], str]] = [
    (("unexpected keyword",), ServiceError, "remove that option from"),
    (("no master",), OutageError, "make sure that a Sentinel is running, and check master_name in"),
    (("password", "auth"), ServiceError, "check the password in"),
    (("certificate",), ServiceError, "add ?ssl_ca_certs=FILE to"),
    (("permission",), OutageError, "grant the missing right to the user in"),
    (("read only",), OutageError, "wait for the failover to end, or name the primary in"),
    (("",), OutageError, "make sure that Redis is running, and check"),
]


class App(Celery):  # type: ignore[misc]
    """A Celery app that ignores the CELERY_* variables, which may be set for another program."""

    def __init__(self, address: BrokerAddress) -> None:
        super().__init__("tightspan", loader="app", backend="disabled", set_as_current=False, fixups=[])
        self._url = address.url
        options: dict[str, Any] = {**_TIMEOUTS, "ack_emulation": False, "health_check_interval": 5}
        if address.master_name:
            options["master_name"] = address.master_name
            options["sentinel_kwargs"] = {**_TIMEOUTS, "password": address.sentinel_password, "retry": None}
        self.config_from_object(
            {**_CONFIGURATION, "broker_url": address.url, "broker_transport_options": options}
        )

    def connection_for_write(self, url: str | None = None, **options: Any) -> Any:
        """A connection to Tightspan's broker, whatever URL Celery proposes."""
        return super().connection_for_write(self._url, **options)

    connection_for_read = connection_for_write


class Broker:
    """The Redis server at this URL. Making one checks the URL's form, and does not connect."""

    def __init__(self, url: str) -> None:
        address = parse_broker_url(url)
        self.location = address.location
        self.app = App(address)

    @contextmanager
    def queue(self) -> Iterator[RunQueue]:
        """Connects for the block. Any fault of the broker in it raises ServiceError."""
        try:
            with self.app.connection_for_write() as connection:
                yield RunQueue(self.app, connection.ensure_connection(max_retries=0))
        except TightspanError:
            raise
        except (KombuError, RedisError, OSError, TypeError, ValueError) as error:
            raise self._explain(str(error)) from None

    def check(self) -> int:
        """The number of messages waiting. Raises ServiceError unless the server can be read and written."""
        with self.queue() as queue:
            queue.take_turn()
            return len(queue)

    def channel_refusal(self) -> str | None:
        """Why Celery's events and remote control cannot work, or None if they can. Runs need neither."""
        with self.queue() as queue:
            if queue.may_use_channels():
                return None
        return (
            f"the user of the broker at {self.location} may not use channels, so Celery's tools and Flower "
            "cannot see the workers; grant it `allchannels +@pubsub` with ACL SETUSER, and restart them"
        )

    def _explain(self, cause: str) -> ServiceError:
        kind, fix = next(row[1:] for row in _ADVICE if any(sign in cause.lower() for sign in row[0]))
        # After "caused error: " comes the server's answer, and before it a whole message or connection pool.
        cause = cause.rpartition("caused error: ")[2].partition(" : <")[0].rstrip(".")
        return kind(f"cannot use the broker at {self.location}: {cause}; {fix} TIGHTSPAN_BROKER_URL")
