"""Signed notices to `callback_url`, in the Standard Webhooks form, delivered at least once."""

import asyncio
import random
from contextlib import suppress
from datetime import UTC, datetime
from http.cookiejar import CookieJar, DefaultCookiePolicy

import httpx
import structlog
from anyio import to_thread
from redis import RedisError
from standardwebhooks.webhooks import Webhook

from schemas import VERSION
from schemas.errors import InvalidInputError, invalid
from schemas.job import JobEvent
from schemas.settings import Settings
from store.outbox import Callback, Outcome
from store.store import Store

TIMEOUT_SECONDS = 10
MOST_TRIES = 36  # With waits that double from 1 s to 1 h, about a day.
LONGEST_WAIT = 3600
AT_ONCE = 32

log = structlog.get_logger()


def check_callback(text: str, settings: Settings) -> httpx.URL:
    """Parsed by the client that will use it, so that the host checked is the host called."""
    try:
        url = httpx.URL(text)
        host = url.raw_host.decode()
        port = url.port or {"http": 80, "https": 443}.get(url.scheme, 0)
    except (httpx.InvalidURL, ValueError):
        raise invalid("bad_callback_url", "callback_url is not a URL.", "/callback_url") from None
    if url.scheme not in ("http", "https") or not host or not 0 < port < 65536:
        raise invalid("bad_callback_url", "callback_url must be an http or https URL.", "/callback_url")
    host = f"[{host}]" if ":" in host else host
    if not {host, f"{host}:{port}"} & set(settings.callback_hosts):
        detail = (
            f"{host}:{port} is not on the operator's allow-list for callbacks (TAILFRONT_CALLBACK_HOSTS)."
        )
        raise invalid("callback_not_allowed", detail, "/callback_url")
    return url


async def deliver_callbacks(store: Store) -> None:
    """Runs until cancelled. A slow receiver holds up only its own notices."""
    if not store.settings.callback_hosts or store.settings.callback_secret is None:
        return
    signer = Webhook(store.settings.callback_secret.get_secret_value())
    sending: set[asyncio.Task[None]] = set()
    no_cookies = CookieJar(DefaultCookiePolicy(allowed_domains=[]))  # Owners share this client.
    async with httpx.AsyncClient(follow_redirects=False, timeout=None, cookies=no_cookies) as client:
        while True:
            with suppress(RedisError):
                due = await to_thread.run_sync(store.outbox.take, AT_ONCE - len(sending), TIMEOUT_SECONDS + 5)
                sending |= {asyncio.create_task(_deliver(store, client, signer, one)) for one in due}
            await asyncio.sleep(0.25)
            sending = {task for task in sending if not task.done()}


async def _deliver(store: Store, client: httpx.AsyncClient, signer: Webhook, callback: Callback) -> None:
    outcome: Outcome = "retried" if callback.tries < MOST_TRIES else "abandoned"
    answer: int | str
    try:
        async with asyncio.timeout(TIMEOUT_SECONDS):
            answer = await _post(client, check_callback(callback.url, store.settings), signer, callback)
        if 200 <= answer < 300:
            outcome = "delivered"
        elif answer == 410:  # The standard's way for a receiver to say "stop".
            outcome = "abandoned"
    except InvalidInputError as error:  # The allow-list has changed since the job was accepted.
        outcome, answer = "abandoned", error.code
    except Exception as error:
        answer = type(error).__name__
    report = log.info if outcome == "delivered" else log.warning
    report("callback", job_id=callback.job.id, outcome=outcome, answer=answer, tries=callback.tries)
    wait = min(2 ** (callback.tries - 1), LONGEST_WAIT) * random.uniform(1, 1.2)
    with suppress(RedisError):  # It then falls due again by itself.
        await to_thread.run_sync(store.outbox.settle, callback, outcome, wait)


async def _post(client: httpx.AsyncClient, url: httpx.URL, signer: Webhook, callback: Callback) -> int:
    job, now = callback.job, datetime.now(UTC)
    body = JobEvent(type=f"job.{job.status}", timestamp=job.finished_at or now, data=job).model_dump_json()
    notice_id = f"msg_{job.id}"
    headers = {
        "content-type": "application/json",
        "user-agent": f"tailfront/{VERSION}",
        "webhook-id": notice_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": signer.sign(notice_id, now, body),
    }
    # Streamed and left unread: the receiver's body could be of any size.
    async with client.stream("POST", url, content=body, headers=headers) as reply:
        return reply.status_code
