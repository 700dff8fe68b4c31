"""The Celery worker's parent process: it consumes, reports that it does, sweeps, and stops gracefully."""

import os
import secrets
import socket
import threading
import time
from contextlib import suppress
from typing import Any

import structlog
from celery import bootsteps, signals
from celery.worker import state
from redis import RedisError

from schemas.settings import Settings
from store.logs import configure_logs
from store.queue import celery_app
from store.store import Store
from store.sweep import keep_sweeping
from worker.cores import share, usable_cores

TICK_SECONDS = 0.1
ANNOUNCE_SECONDS = 1.0
STOP_SECONDS = 4.0

log = structlog.get_logger()


def run_worker(settings: Settings) -> int:
    """Run until SIGTERM or SIGINT, and return the exit code."""
    configure_logs(settings.log_level, "worker")
    cores = settings.cores or usable_cores()
    jobs, threads = share(cores, settings.workers)
    presence = Presence(Store(settings))
    app = celery_app(settings)
    app.conf.update(
        include=["worker.tasks"],
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_pool_start_method="spawn",  # Native thread pools don't survive a fork.
        worker_proc_alive_timeout=900,  # The first warm-up compiles.
        worker_lost_wait=0.5,
        worker_enable_remote_control=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        tailfront_settings=settings,
        tailfront_worker=presence.name,
        tailfront_threads=threads,
    )
    app.steps["consumer"].add(_consuming(presence))
    signals.worker_shutting_down.connect(presence.on_stop_signal)
    log.info("worker_started", worker=presence.name, cores=cores, jobs=jobs, threads=threads)
    if jobs > cores:
        log.warning("more_jobs_than_cores", jobs=jobs, cores=cores)
    worker = app.Worker(
        concurrency=jobs,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    presence.start()
    worker.start()
    presence.leave()
    return 0 if presence.was_told_to_stop else 1


def is_consuming_here(settings: Settings) -> bool:
    """Whether a worker on this host is warmed up and consuming."""
    try:
        return any(name.startswith(f"{socket.gethostname()}/") for name in Store(settings).claims.workers())
    except RedisError:
        return False


class Presence:
    """Tells the store that this worker consumes, and hands back its jobs when it stops."""

    def __init__(self, store: Store) -> None:
        self.name = f"{socket.gethostname()}/{os.getpid()}/{secrets.token_hex(3)}"
        self.consumed_at = float("-inf")
        self.was_told_to_stop = False
        self._store = store
        self._left = threading.Event()
        self._leaving = threading.Lock()

    def start(self) -> None:
        threading.Thread(target=self._report, daemon=True).start()
        threading.Thread(target=keep_sweeping, args=(self._store, self._left), daemon=True).start()

    def on_stop_signal(self, **_: Any) -> None:
        self.was_told_to_stop = True

    def leave(self) -> None:
        """Children see their claims gone and stop, which lets Celery's warm shutdown finish."""
        with self._leaving, suppress(RedisError):  # Without Redis, the leases run out instead.
            if not self._left.is_set():
                self._left.set()
                log.info("worker_stopping", handed_back=self._store.claims.depart(self.name))

    def _report(self) -> None:
        announced = float("-inf")
        while not self.was_told_to_stop:
            now = time.monotonic()
            if now - self.consumed_at < ANNOUNCE_SECONDS <= now - announced:
                with suppress(RedisError):
                    self._store.claims.announce(self.name)
                    announced = now
            time.sleep(TICK_SECONDS / 4)
        deadline = time.monotonic() + STOP_SECONDS
        self.leave()
        # Celery would wait for a child that is compiling or hung, or for a Redis that is gone.
        time.sleep(max(0.0, deadline - time.monotonic()))
        os._exit(0)


def _consuming(presence: Presence) -> type:
    class Consuming(bootsteps.StartStopStep):  # type: ignore[misc]
        """Ticks from the consumer's own loop, because a worker that has stopped consuming still answers pings."""

        requires = ("celery.worker.consumer.tasks:Tasks",)
        timer: Any = None

        def start(self, consumer: Any) -> None:
            def warm_children() -> int:
                return len(consumer.pool._pool._fileno_to_inq)  # Celery has no public count of these.

            def tick() -> None:
                if warm_children():
                    presence.consumed_at = time.monotonic()

            # Take a message only for a child that can start it now. Another worker may be free.
            qos = consumer.task_consumer.channel.qos
            qos.can_consume = lambda: len(state.reserved_requests) < warm_children()
            self.timer = consumer.timer.call_repeatedly(TICK_SECONDS, tick)

        def stop(self, consumer: Any) -> None:
            if self.timer is not None:
                self.timer.cancel()

        shutdown = stop

    return Consuming
