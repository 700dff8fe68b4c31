"""Holds a reply until its job ends."""

import asyncio
import threading
from contextlib import suppress

from anyio import to_thread
from redis import RedisError

from schemas.job import Job
from store.jobs import ENDED_CHANNEL
from store.store import Store

# Redis announces each ending. An announcement can be missed, so waiters also look this often.
POLL_SECONDS = 0.5


class Waiting:
    """One subscription serves all of a gateway's waiting requests, and none of them holds a thread."""

    def __init__(self, store: Store, stopping: threading.Event) -> None:
        self._store = store
        self._stopping = stopping
        self._loop = asyncio.get_running_loop()
        self._waiters: dict[str, set[asyncio.Event]] = {}

    async def until_ended(self, owner: str, job_id: str, seconds: float) -> Job:
        """The job once it has ended, or as it stands when time is up or the gateway is stopping."""
        deadline, ended = self._loop.time() + seconds, asyncio.Event()
        waiters = self._waiters.setdefault(job_id, set())
        waiters.add(ended)
        try:
            while True:
                job = await to_thread.run_sync(self._store.jobs.get, owner, job_id)
                left = deadline - self._loop.time()
                if job.ended or left <= 0 or self._stopping.is_set():
                    return job
                with suppress(TimeoutError):
                    await asyncio.wait_for(ended.wait(), min(left, POLL_SECONDS))
                ended.clear()
        finally:
            waiters.remove(ended)
            if not waiters:
                del self._waiters[job_id]

    def listen(self) -> None:
        """Runs in a thread of its own until the gateway stops."""
        while not self._stopping.is_set():
            with suppress(RedisError), self._store.redis.pubsub() as channel:
                channel.subscribe(ENDED_CHANNEL)
                while not self._stopping.is_set():
                    if message := channel.get_message(ignore_subscribe_messages=True, timeout=1):
                        self._loop.call_soon_threadsafe(self._wake, message["data"].decode())
            self._stopping.wait(1)

    def _wake(self, job_id: str) -> None:
        for waiter in self._waiters.get(job_id, ()):
            waiter.set()
