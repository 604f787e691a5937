"""The Celery task `tightspan.solve`."""

from collections.abc import Callable
from typing import Any

from celery.worker import state

from tightspan.db.claims import Selection
from tightspan.db.columns import MAX_ID
from tightspan.db.records import AttemptId
from tightspan.worker.pool import SlotPool
from tightspan.worker.run_queue import TASK

TINY_JOBS = 100
FURTHER_RUNS_SECONDS = 0.5


def register_task(app: Any, pool: SlotPool, on_stale: Callable[[], None]) -> None:
    """Have the app solve its tasks in this pool. `on_stale` is called when a message led to no run."""

    def solve(task: Any, run: object = None, batch: object = None) -> dict[str, list[int]]:
        """Solve the run, or another owner's whose turn it is, and then tiny runs for up to half a second.

        Those cost less to solve than a message does to deliver. Returns the ids of all that it started.
        """

        def show_in_inspect(attempt: AttemptId) -> None:
            if request := state.requests.get(task.request.id):
                request.kwargs.update(batch=attempt.batch_id, run=attempt.run_id)

        named = Selection(run_id=run if isinstance(run, int) and 0 < run <= MAX_ID else 0)
        solved: list[AttemptId] = []
        with pool.shutdown.failing_on_error():
            solved = pool.solve(named, Selection(max_jobs=TINY_JOBS), FURTHER_RUNS_SECONDS, show_in_inspect)
        if not solved:
            on_stale()
        return {"runs": [attempt.run_id for attempt in solved]}

    app.task(name=TASK, bind=True, shared=False, lazy=False)(solve)
