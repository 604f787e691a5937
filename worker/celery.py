"""The app that `celery -A tightspan.worker` finds, for Celery's own tools and for Flower."""

from celery.signals import celeryd_init

from tightspan.errors import TightspanError
from tightspan.worker.broker import Broker
from tightspan.worker.settings import load_settings, require_broker

try:
    app = Broker(require_broker(load_settings())).app
except TightspanError as error:
    raise SystemExit(f"error: {error}") from None  # Celery would print a traceback


def _refuse_plain_worker(instance: object, **_: object) -> None:
    if getattr(instance, "app", None) is app:
        raise SystemExit(
            "error: start workers with `tightspan worker`, which adds the leases and the solvers"
        )


celeryd_init.connect(_refuse_plain_worker)
