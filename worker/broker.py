"""The Celery app, and publishing to it.

A message holds one run's id, and wakes one slot. That slot goes on to claim further runs straight from
the database. So the broker needs only the head of the queue, and losing a message loses no run.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from urllib.parse import parse_qs, urlsplit

from celery import Celery
from kombu.exceptions import KombuError
from redis import RedisError

from tightspan.db.faults import OutageError
from tightspan.db.urls import ESCAPE_HINT
from tightspan.errors import ServiceError

QUEUE = "tightspan"
TASK = "tightspan.solve"
MAX_BACKLOG = 256

_CONFIGURATION = {
    "accept_content": ["json"],
    "task_serializer": "json",
    "task_default_queue": QUEUE,
    "task_ignore_result": True,
    "task_publish_retry": False,
    # Leases do the work of late acknowledgement, which stalls a worker when Redis dies under it.
    "task_acks_late": False,
    "broker_transport_options": {"ack_emulation": False, "socket_timeout": 5, "socket_connect_timeout": 2},
    "broker_connection_max_retries": None,
    "broker_connection_retry_on_startup": True,
    "worker_disable_prefetch": True,
    "worker_prefetch_multiplier": 1,
    "worker_enable_prefetch_count_reduction": False,
    "worker_enable_remote_control": False,
}


class Broker:
    def __init__(self, url: str) -> None:
        url, self.location = _parse(url)
        self.app = Celery("tightspan", set_as_current=False, fixups=[])
        # Unlike broker_url, these two are not overridden by another program's CELERY_BROKER_URL.
        self.app.conf.update(_CONFIGURATION, broker_read_url=url, broker_write_url=url)

    def backlog(self) -> int:
        with self._connection() as connection:
            return _backlog(connection)

    def publish(self, run_ids: Sequence[int], up_to: int = MAX_BACKLOG) -> int:
        """Publish as many as keep the backlog within `up_to`. Returns how many that was."""
        with self._connection() as connection:
            fitting = run_ids[: max(up_to - _backlog(connection), 0)]
            producer = self.app.amqp.Producer(connection, auto_declare=False)
            for run_id in fitting:
                self.app.send_task(TASK, [run_id], producer=producer, ignore_result=True)
        return len(fitting)

    @contextmanager
    def _connection(self) -> Iterator[Any]:
        try:
            with self.app.connection_for_write() as connection:
                yield connection.ensure_connection(max_retries=0)
        except (KombuError, RedisError, OSError, TypeError, ValueError) as error:
            raise self._explain(str(error).rstrip(".")) from None

    def _explain(self, cause: str) -> ServiceError:
        problem = f"cannot use the broker at {self.location}: {cause}"
        if any(sign in cause.lower() for sign in ("password", "auth")):
            return ServiceError(f"{problem}; check the password in TIGHTSPAN_BROKER_URL")
        if "certificate" in cause.lower():
            return ServiceError(f"{problem}; add ?ssl_ca_certs=FILE to TIGHTSPAN_BROKER_URL")
        return OutageError(f"{problem}; make sure that Redis is running, and check TIGHTSPAN_BROKER_URL")


def _backlog(connection: Any) -> int:
    return int(connection.default_channel.queue_declare(QUEUE).message_count)


def _parse(url: str) -> tuple[str, str]:
    """The URL to connect to, and a form of it to show. A faulty one is not echoed: it may hold a secret."""
    try:
        parts = urlsplit(url)
        port, number = parts.port or 6379, int(parts.path.strip("/") or 0)
        usable = (
            parts.scheme in ("redis", "rediss") and parts.hostname and "@" not in parts.query + parts.fragment
        )
    except ValueError:
        usable = False
    if not usable:
        raise ServiceError(
            "the broker URL is not a Redis URL; set TIGHTSPAN_BROKER_URL to redis://:PASSWORD@HOST:6379/0, "
            f"or rediss://... for TLS, and {ESCAPE_HINT}"
        )
    if parts.scheme == "rediss" and "ssl_cert_reqs" not in parse_qs(parts.query):
        url += f"{'&' if parts.query else '?'}ssl_cert_reqs=required"  # Celery would trust any server
    return url, f"{parts.scheme}://{parts.hostname}:{port}/{number}"
