"""What runs in the pool's child processes."""

from functools import cache
from typing import Any

from celery import current_app, shared_task, signals

from store.logs import configure_logs
from store.queue import TASK
from store.store import Store


@cache
def _store() -> Store:
    return Store(current_app.conf.tailfront_settings)


def _keep_own_logs(**_: Any) -> None:
    """Celery leaves logging alone if this signal has a receiver."""


def _warm_up(**_: Any) -> None:
    """The pool gives a child no job until this returns, so no job pays for compilation."""
    configure_logs(_store().settings.log_level, "worker")
    # Imported here because the parent loads this module too, and has no use for the engine.
    from engine.solve import warm_up

    import worker.attempt  # noqa: F401

    warm_up()


def _run_job(job_id: str) -> None:
    from worker.attempt import attempt

    attempt(_store(), job_id, current_app.conf.tailfront_worker, current_app.conf.tailfront_threads)


signals.setup_logging.connect(_keep_own_logs)
signals.worker_process_init.connect(_warm_up)
shared_task(name=TASK)(_run_job)
