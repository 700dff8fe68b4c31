"""Measures a fresh `tailfront serve` over HTTP, on synthetic markets.

    python -m benchmarks.service_load [small] [cancel] [big-body] [dataset] [batch]

With no name it runs them all. It needs the dev extra, and an otherwise idle machine.
"""

import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import httpx
import numpy as np
import orjson
import psutil

from marketdata.synthetic import synthetic_market
from tests.processes import Process, serving

RULES = {"cardinality": 10, "min_weight": 0.01, "lot_size": 0.01}


def body(assets: int, periods: int, seed: int = 0, **fields: Any) -> bytes:
    market = synthetic_market(assets, periods, seed)
    data = {"assets": market.assets, "returns": np.ascontiguousarray(market.returns)}
    return orjson.dumps({"data": data, **fields}, option=orjson.OPT_SERIALIZE_NUMPY)


def small_job(seed: int) -> bytes:
    return body(30, 250, seed, constraints=RULES, front={"points": 20})


def post(client: httpx.Client, path: str, content: bytes) -> Any:
    # In pieces, so that this process's own copying doesn't delay the polls that it is timing.
    pieces = (content[start : start + (1 << 20)] for start in range(0, len(content), 1 << 20))
    headers = {"Content-Type": "application/json", "Content-Length": str(len(content))}
    return client.post(path, content=pieces, headers=headers).raise_for_status().json()


def finish(client: httpx.Client, job: Any) -> Any:
    while job["finished_at"] is None:
        job = client.get(job["links"]["self"], params={"wait": 60}).raise_for_status().json()
    if job["status"] != "succeeded" or not client.get(job["links"]["result"]).json()["points"]:
        sys.exit(f"A job has no front: {job}")
    return job


def run_seconds(job: Any) -> float:
    started, finished = (datetime.fromisoformat(job[field]) for field in ("started_at", "finished_at"))
    return (finished - started).total_seconds()


def timed(action: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    began = time.perf_counter()
    return action(*arguments), time.perf_counter() - began


def spread(seconds: list[float]) -> str:
    return f"median {1000 * statistics.median(seconds):,.0f} ms, worst {1000 * max(seconds):,.0f} ms"


def percentiles(seconds: list[float]) -> str:
    median, high = 1000 * np.percentile(seconds, [50, 99])
    return f"median {median:,.0f} ms, p99 {high:,.0f} ms, of {len(seconds)}"


@contextmanager
def sampling(measure: Callable[[], float], pause: float) -> Iterator[list[float]]:
    samples: list[float] = []
    done = threading.Event()

    def sample() -> None:
        while not done.wait(pause):
            samples.append(measure())

    with ThreadPoolExecutor(1) as pool:
        sampler = pool.submit(sample)
        try:
            yield samples
        finally:
            done.set()
        sampler.result()


def memory_of(service: Process, role: str) -> Callable[[], float]:
    """Megabytes resident in a role's process and its children."""
    (parent,) = [process for process in service.family() if role in process.cmdline()]

    def measure() -> float:
        total = 0
        for process in (parent, *parent.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
        return total / 1e6

    return measure


def small(service: Process, client: httpx.Client) -> None:
    requests = [small_job(seed) for seed in range(10)]
    runs = [timed(lambda sent: finish(client, post(client, "/jobs", sent)), request) for request in requests]
    print("small job, POST to result:", spread([seconds for _, seconds in runs]))
    print("  of which outside the run:", spread([seconds - run_seconds(job) for job, seconds in runs]))


def cancel(service: Process, client: httpx.Client) -> None:
    request, seconds = body(500, 500, constraints=RULES, search={"generations": 1_000_000}), []
    for _ in range(5):
        job = post(client, "/jobs", request)
        time.sleep(1.2)
        seconds.append(timed(post, client, job["links"]["cancel"], b"")[1])
    print("cancel, until the job has ended:", spread(seconds))


def big_body(service: Process, client: httpx.Client) -> None:
    polled = finish(client, post(client, "/jobs", small_job(0)))["links"]["self"]
    for seed in range(3):
        request = body(9090, 487, seed, constraints=RULES, search={"time_limit": 2})
        with (
            sampling(lambda: timed(lambda: client.get(polled).raise_for_status())[1], 0.005) as polls,
            sampling(memory_of(service, "gateway"), 0.03) as gateway,
        ):
            job, seconds = timed(post, client, "/jobs", request)
        with sampling(memory_of(service, "worker"), 0.03) as worker:
            job = finish(client, job)
        megabytes = len(request) / 1e6
        print(f"9,090 x 487 inline, {megabytes:.0f} MB: accepted in {seconds:.2f} s")
        print("  polls beside it:", percentiles(polls))
        print(f"  gateway's peak: {max(gateway):.0f} MB, {max(gateway) / megabytes:.1f} times the body")
        print(f"  with a 2 s limit it ran {run_seconds(job):.2f} s; worker's peak: {max(worker):.0f} MB")


def dataset(service: Process, client: httpx.Client) -> None:
    stored = post(client, "/datasets", orjson.dumps(orjson.loads(body(9090, 500))["data"]))
    request, seconds = orjson.dumps({"data": {"dataset_id": stored["id"]}, "constraints": RULES}), []
    for _ in range(7):
        job, taken = timed(post, client, "/jobs", request)
        seconds.append(taken)
        client.delete(job["links"]["self"])
        finish(client, post(client, "/jobs", body(3, 30)))  # The worker is idle again.
    print("job on a stored 9,090 x 500 dataset, accepted:", spread(seconds))


def batch(service: Process, client: httpx.Client) -> None:
    """20 clients send 10 jobs each, and then wait for them."""
    requests = [
        body(30, 250, seed, constraints=RULES, front={"points": 20}, search={"time_limit": 0.25})
        for seed in range(200)
    ]

    def one_client(own: list[bytes]) -> list[tuple[Any, float]]:
        accepted = [timed(post, client, "/jobs", request) for request in own]
        return [(finish(client, job), seconds) for job, seconds in accepted]

    with ThreadPoolExecutor(20) as pool:
        shares, seconds = timed(lambda: list(pool.map(one_client, [requests[n::20] for n in range(20)])))
    jobs, waits = zip(*(run for share in shares for run in share), strict=True)
    once = len({job["id"] for job in jobs if job["attempt"] == 1})
    print(f"200 jobs of 0.25 s from 20 clients: {once} succeeded at the first attempt, in {seconds:.1f} s")
    print(f"  the worker was busy {sum(map(run_seconds, jobs)) / seconds:.0%} of that time")
    print("  POST:", percentiles(list(waits)))


BENCHMARKS = {"small": small, "cancel": cancel, "big-body": big_body, "dataset": dataset, "batch": batch}


def main(names: list[str]) -> None:
    if not set(names) <= set(BENCHMARKS):
        sys.exit(__doc__)
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(Path(folder), WORKERS=1) as service,
        httpx.Client(base_url=service.url, timeout=120) as client,
    ):
        for name in names or BENCHMARKS:
            BENCHMARKS[name](service, client)


if __name__ == "__main__":
    main(sys.argv[1:])
