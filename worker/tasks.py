"""What runs in the pool's child processes."""

import os
import time
from functools import cache
from typing import Any

import structlog
from celery import current_app, shared_task, signals

from store.logs import configure_logs
from store.queue import TASK
from store.store import Store

RETRY_SECONDS = 5


@cache
def _store() -> Store:
    return Store(current_app.conf.tailfront_settings)


def _keep_own_logs(**_: Any) -> None:
    """Celery leaves logging alone if this signal has a receiver."""


def _warm_up(**_: Any) -> None:
    """The pool gives a child no job until this returns, so no job pays for compilation."""
    if os.getppid() != current_app.conf.tailfront_parent:  # It was killed while this child started.
        os._exit(1)
    configure_logs(_store().settings.log_level, "worker")
    try:
        # Imported here because the parent loads this module too, and has no use for the engine.
        import worker.attempt  # noqa: F401
        from engine.solve import warm_up

        warm_up()
    except Exception:  # Celery would carry on, and this child would count as ready.
        structlog.get_logger().exception("warm_up_failed")
        time.sleep(RETRY_SECONDS)
        os._exit(1)


def _run_job(job_id: str) -> None:
    from worker.attempt import attempt

    attempt(_store(), job_id, current_app.conf.tailfront_worker, current_app.conf.tailfront_threads)


signals.setup_logging.connect(_keep_own_logs)
signals.worker_process_init.connect(_warm_up)
shared_task(name=TASK)(_run_job)
