"""The sweep: requeues jobs whose worker or message was lost, and erases what has expired.

Every gateway and worker runs it. It is atomic, so they need no leader.
"""

import threading

import structlog
from redis import RedisError

from schemas.job import Failure
from store.connection import explain
from store.store import Store

MAX_LOSSES = 3
WORKER_LOST = Failure(
    code="worker_lost",
    detail=f"The worker died or stopped responding in each of {MAX_LOSSES} attempts. "
    "The usual cause is a job that needs more memory than the worker has.",
)

log = structlog.get_logger()


def sweep(store: Store) -> None:
    answer = store.script("sweep", max_losses=MAX_LOSSES, failure=WORKER_LOST.model_dump_json())
    for job in answer["lost"]:
        log.warning("lease_expired", job_id=job["id"], worker=job["worker"], status=job["status"])
    for message in answer["messages"]:
        log.info("job_requeued", job_id=message["job_id"])
    store.queue.send(answer["messages"])


def keep_sweeping(store: Store, stop: threading.Event) -> None:
    """Sweep until `stop` is set. An outage is logged as it begins and as it ends."""
    reachable = True
    while not stop.is_set():
        try:
            sweep(store)
            if not reachable:
                log.info("store_recovered")
            reachable = True
        except RedisError as error:
            if reachable:
                log.warning("store_unavailable", detail=explain(error).detail, cause=str(error))
            reachable = False
        except Exception:
            log.exception("sweep_failed")
        stop.wait(min(1.0, store.settings.lease_seconds / 6))
