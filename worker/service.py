"""`tightspan worker`: a pool of slots, fed by a Celery consumer and checked by a sweeper."""

from contextlib import suppress
from functools import partial

from tightspan.db.database import Database
from tightspan.db.leases import require_write_access
from tightspan.errors import ServiceError
from tightspan.worker.broker import Broker
from tightspan.worker.consumer import Consumer
from tightspan.worker.log import log
from tightspan.worker.outages import persist
from tightspan.worker.pool import SlotPool
from tightspan.worker.settings import Settings, require_broker
from tightspan.worker.shutdown import Shutdown
from tightspan.worker.sweeper import Sweeper
from tightspan.worker.task import register_task

_START_SECONDS = 15
_TICK_SECONDS = 0.1


def serve(settings: Settings, slots: int, shutdown: Shutdown, exit_when_idle: float | None = None) -> None:
    """Solve queued runs until the shutdown begins. Raises the fault, if one has ended the worker."""
    broker, pool = Broker(require_broker(settings)), SlotPool(settings, slots, shutdown)
    persist(partial(_require_writable, pool.database), _START_SECONDS, shutdown.draining)
    persist(broker.check, _START_SECONDS, shutdown.draining)
    name = pool.heartbeat.identity.name
    sweeper, consumer = Sweeper(pool, broker), Consumer(broker, name, slots, shutdown)
    register_task(broker.app, pool, sweeper.correct_queue_soon)
    pool.heartbeat.problem = "its solvers have not started yet"
    with pool:
        pool.start_solvers()
        if not shutdown.draining.is_set():
            consumer.start()
            shutdown.in_background(sweeper.keep_queue)
            shutdown.in_background(partial(sweeper.watch_idle_slots, exit_when_idle))
            _announce(pool, consumer)
        shutdown.draining.wait()
        log.info("worker %s is stopping", name)
        consumer.stop_fetching()
        while not (pool.idle.await_all(_TICK_SECONDS) or shutdown.stopping.is_set()):
            pass
        consumer.stop()
    # Its last request for a message must have ended, or it would swallow one of the runs handed back.
    consumer.join(1.5)
    shutdown.in_background(partial(_leave_queue_right, broker, pool.database)).join(3)
    if shutdown.fault:
        raise shutdown.fault


def _require_writable(database: Database) -> None:
    with database.write() as connection:
        require_write_access(connection)


def _announce(pool: SlotPool, consumer: Consumer) -> None:
    """By the time that it logs this, `workers --check` passes and Celery's tools see the worker."""
    pool.heartbeat.problem = None
    with suppress(ServiceError):  # the heartbeat reports it, and tries again
        pool.heartbeat.beat()
    consumer.connected.wait(2)
    identity = pool.heartbeat.identity
    log.info(
        "worker %s is ready: slots=%d database=%s", identity.name, identity.slots, pool.database.location
    )


def _leave_queue_right(broker: Broker, database: Database) -> None:
    """This may be the last worker, and an autoscaler may look at the queue to start the next."""
    with broker.queue() as queue:
        queue.mirror(database)
