"""Celery's broker: messages that hold a job's id and nothing else of it."""

import ssl
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, urlsplit

import structlog
from redis.connection import parse_url

from schemas.settings import Settings
from store.connection import PREFIX, TIMEOUT
from store.script import Record

if TYPE_CHECKING:
    from celery import Celery

TASK = "tailfront.run_job"
LANES = [f"{PREFIX}queue:retries", f"{PREFIX}queue:jobs"]

log = structlog.get_logger()


def celery_app(settings: Settings) -> "Celery":
    """The configuration that senders and workers share."""
    from celery import Celery  # Here, because the gateway's helper processes never need it.

    app = Celery("tailfront", set_as_current=False, fixups=[])
    app.conf.update(
        **_broker(settings.redis_address()),
        broker_connection_timeout=TIMEOUT,
        broker_transport_options={
            "socket_timeout": TIMEOUT,
            "socket_connect_timeout": TIMEOUT,
            "max_retries": 0,
            "health_check_interval": 5,
            "queue_order_strategy": "priority",
            "priority_steps": [0],
            # The sweep redelivers. kombu's own scheme would repeat long jobs, and fails on a full server.
            "ack_emulation": False,
        },
        task_queues={lane: {"exchange": lane, "routing_key": lane} for lane in LANES},
        task_default_queue=LANES[-1],
        task_ignore_result=True,
        task_publish_retry=False,
    )
    return app


def overdue_after(seconds: float, lease: float) -> float:
    """When a job with this time limit counts as hung."""
    return 1.1 * seconds + 1 + lease


class Queue:
    """Sends the messages that the store's operations ask for."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    @cached_property
    def app(self) -> "Celery":
        return celery_app(self._settings)

    def prepare(self) -> None:
        """Load Celery and connect, so that the first job doesn't wait for either."""
        with suppress(Exception), self.app.producer_or_acquire() as producer:
            _ = self.app.backend, self.app.amqp.router, producer.channel.connection

    def send(self, messages: Iterable[Record]) -> None:
        """Never raises: the job is already stored, and the sweep sends again what didn't arrive."""
        lease = self._settings.lease_seconds
        for message in messages:
            try:
                self.app.send_task(
                    TASK,
                    [message["job_id"]],
                    queue=f"{PREFIX}queue:{message['lane']}",
                    headers={"sent_at": message["sent_at"]},
                    # The last resort, for a process too stuck to end its own job.
                    time_limit=overdue_after(message["seconds"], lease) + lease,
                    ignore_result=True,
                )
            except Exception as error:
                log.warning("message_not_sent", job_id=message["job_id"], cause=type(error).__name__)
                return


def _broker(url: str) -> dict[str, Any]:
    """Restate a redis-py URL for kombu, which spells sockets differently and trusts any certificate."""
    scheme, parts = urlsplit(url).scheme, parse_url(url)  # type: ignore[no-untyped-call]
    login = ":".join(quote(parts.get(part, ""), safe="") for part in ("username", "password"))
    login = "" if login == ":" else f"{login}@"
    database = parts.get("db", 0)
    if scheme == "unix":
        return {"broker_url": f"redis+socket://{login}{quote(parts['path'])}?virtual_host={database}"}
    host = parts.get("host", "localhost")
    address = f"{f'[{host}]' if ':' in host else host}:{parts.get('port', 6379)}"
    tls = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
    tls |= {option: value for option, value in parts.items() if option.startswith("ssl_")}
    return {
        "broker_url": f"{scheme}://{login}{address}/{database}",
        "broker_use_ssl": scheme == "rediss" and tls,
    }
