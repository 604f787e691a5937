"""A Celery worker. Its threads only supervise; each solve runs in a solver process."""

from collections.abc import Callable
from functools import partial
from typing import Any

from celery.worker import state

from tightspan.db.columns import MAX_ID
from tightspan.errors import InputError, TightspanError
from tightspan.worker.broker import TASK, Broker
from tightspan.worker.crew import Crew, in_background
from tightspan.worker.log import log
from tightspan.worker.outages import persist
from tightspan.worker.settings import Settings
from tightspan.worker.slot import Slot
from tightspan.worker.sweeper import sweep

_START_SECONDS = 15
_TICK_SECONDS = 0.1


def serve(settings: Settings, slots: int) -> None:
    """Work until an exception, such as KeyboardInterrupt, reaches this thread; then hand the runs back."""
    if not settings.broker_url:
        raise InputError(
            "a worker needs a broker; set TIGHTSPAN_BROKER_URL, such as redis://localhost:6379/0. "
            "Without one, `tightspan submit` solves on this machine"
        )
    broker, crew = Broker(settings.broker_url), Crew(settings, slots)
    persist(crew.keeper.database.upgrade, _START_SECONDS)
    persist(broker.backlog, _START_SECONDS)
    name = crew.keeper.identity.name
    with crew:
        for thread in [in_background(partial(_use_slot, crew, Slot.prepare)) for _ in range(slots)]:
            thread.join()
        consuming = in_background(_consumer(crew, broker).start)
        in_background(partial(sweep, crew, broker, partial(_use_slot, crew, Slot.drain)))
        log.info("worker %s is ready: slots=%d database=%s", name, slots, crew.keeper.database.location)
        try:
            crew.stopping.wait()
        finally:
            log.info("worker %s is stopping", name)
            crew.stopping.set()
            state.should_stop = 0  # Celery's flag holds an exit code
            consuming.join(1)


def _consumer(crew: Crew, broker: Broker) -> Any:
    def solve(run_id: object) -> None:
        named = run_id if isinstance(run_id, int) and 0 < run_id <= MAX_ID else None
        _use_slot(crew, partial(Slot.drain, run_id=named))

    broker.app.task(name=TASK, shared=False)(solve)
    broker.app.set_default()
    controller = broker.app.WorkController(
        hostname=f"tightspan@{crew.keeper.identity.name}",
        pool_cls="threads",
        concurrency=len(crew.slots),
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    # A thread that finishes does not wake Celery's event loop, which would be slow to fetch again.
    controller.timer.call_repeatedly(_TICK_SECONDS, lambda: None)
    return controller


def _use_slot(crew: Crew, work: Callable[[Slot], object]) -> None:
    try:
        crew.with_idle_slot(work)
    except (TightspanError, OSError) as error:
        log.error("%s", error)
