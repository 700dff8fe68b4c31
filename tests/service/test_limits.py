import gzip
import json
import sys
import urllib.error
import urllib.request

import httpx
import psutil
import pytest

from tests.jobs import market_data, quick_job, refusal, submit
from tests.processes import tailfront

GZIP = {"Content-Encoding": "gzip"}
MEGABYTE = b" " * 1_000_000


def flat(assets, periods):
    return {"assets": [f"A{number}" for number in range(assets)], "returns": [[0] * assets] * periods}


@pytest.mark.parametrize(
    ("fields", "setting"),
    [
        ({"data": flat(401, 3)}, "MAX_ASSETS"),
        ({"data": flat(2, 502)}, "MAX_SCENARIOS"),
        ({"data": flat(400, 300)}, "MAX_CELLS"),
        ({"front": {"points": 51}}, "MAX_POINTS"),
        ({"front": {"target_returns": [0] * 51}}, "MAX_POINTS"),
        ({"search": {"time_limit": 20.5}}, "MAX_TIME_LIMIT"),
        ({"name": json.loads("[" * 40 + "]" * 40)}, "MAX_NESTING"),
    ],
)
def test_a_request_past_a_limit_is_a_422_that_names_it(desk, fields, setting):
    reply = desk.post("/jobs", json=quick_job(**fields))
    assert reply.status_code == 422
    assert f"TAILFRONT_{setting}" in reply.json()["detail"]


def test_defaults_stay_within_lower_limits(guarded, desk):
    job_id = submit(desk, {"data": market_data(5, 60)})
    assert desk.get(f"/jobs/{job_id}/request").json()["front"] == {"points": 50}
    assert guarded.store.claims.claim(job_id, "w").seconds == 20


@pytest.mark.parametrize("path", ["/jobs", "/jobs/validate", "/datasets"])
def test_the_body_is_counted_as_declared_as_streamed_and_after_gzip(desk, path):
    for content, headers in [
        (MEGABYTE * 4, {}),
        (iter([MEGABYTE] * 4), {}),
        (gzip.compress(MEGABYTE * 4), GZIP),
    ]:
        problem = refusal(desk.post(path, content=content, headers=headers), 413, "body_too_large")
        assert "3,000,000 (TAILFRONT_MAX_BODY_BYTES)" in problem["detail"]


def test_a_client_that_is_still_sending_gets_to_read_its_refusal(guarded):
    with pytest.raises(urllib.error.HTTPError) as refused:
        urllib.request.urlopen(f"{guarded.url}/jobs", MEGABYTE * 40)
    assert json.load(refused.value)["code"] == "missing_key"


def test_a_large_body_in_several_gzip_members_is_read_whole(desk):
    text = json.dumps(quick_job(name="Whole")).encode()
    members = b"".join(map(gzip.compress, (text[:99], text[99:-1], MEGABYTE * 2, text[-1:])))
    assert desk.post("/jobs", content=members, headers=GZIP).json()["name"] == "Whole"


@pytest.mark.parametrize(
    ("content", "encoding"), [(b"{}", "gzip"), (gzip.compress(b"{}", mtime=0)[:-3], "gzip"), (b"{}", "br")]
)
def test_a_body_that_cannot_be_decoded_is_a_400(desk, content, encoding):
    refusal(desk.post("/jobs", content=content, headers={"Content-Encoding": encoding}), 400, "bad_encoding")


def test_a_full_queue_refuses_new_jobs_of_that_key_only_and_still_answers_a_retry(desk, rival):
    job_ids = [submit(desk, quick_job(), **{"Idempotency-Key": str(number)}) for number in range(12)]
    reply = desk.post("/jobs", json=quick_job())
    assert "TAILFRONT_MAX_QUEUED_JOBS" in refusal(reply, 429, "too_many_jobs")["detail"]
    assert int(reply.headers["Retry-After"]) > 0
    assert submit(desk, quick_job(), **{"Idempotency-Key": "0"}) == job_ids[0]
    submit(rival, quick_job())
    desk.post(f"/jobs/{job_ids[0]}/cancel")
    submit(desk, quick_job())


def test_stored_bytes_are_limited_across_jobs_and_datasets(desk):
    job_id = submit(desk, quick_job(data=market_data(200, 400)))
    other = market_data(200, 400, seed=1)
    for reply in (desk.post("/jobs", json=quick_job(data=other)), desk.post("/datasets", json=other)):
        assert "TAILFRONT_MAX_STORED_BYTES" in refusal(reply, 429, "storage_quota")["detail"]
    desk.delete(f"/jobs/{job_id}")
    assert desk.post("/datasets", json=other).status_code == 201


@pytest.mark.skipif(sys.platform != "linux", reason="caps another process's memory")
def test_the_default_limits_hold_under_a_memory_cap(guarded, tmp_path):
    url = guarded.store.settings.redis_address()
    gateway = tailfront(tmp_path, "gateway", REDIS_URL=url)
    gateway.env |= {"OPENBLAS_NUM_THREADS": "1"}  # Each of its threads reserves memory that the cap counts.
    row = b"[" + b"0," * 9_999 + b"0],"
    bombs = {
        "MAX_BODY_BYTES": gzip.compress(MEGABYTE * 10) * 1000,
        "MAX_NESTING": gzip.compress(b'{"name":' + b"[" * 5_000_000),
        "MAX_ASSETS": gzip.compress(b'{"data":{"returns":[[' + b"0," * 20_000_000 + b"0]]}}", 1),
        "MAX_CELLS": gzip.compress(b'{"data":{"returns":[' + row * 2_600 + b"[0]]}}", 1),
    }
    try:
        process = psutil.Process(gateway.start().await_reply("/healthz").popen.pid)
        process.rlimit(psutil.RLIMIT_DATA, (800_000_000, 800_000_000))
        for setting, bomb in bombs.items():
            reply = httpx.post(f"{gateway.url}/jobs", content=bomb, headers=GZIP, timeout=60)
            assert reply.status_code in (413, 422)
            assert f"TAILFRONT_{setting}" in reply.json()["detail"]
        assert httpx.post(f"{gateway.url}/jobs", json=quick_job(), timeout=60).status_code == 202
    finally:
        gateway.stop()
