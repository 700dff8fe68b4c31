"""The /jobs routes: with a real worker through `client`, and with none through `desk`."""

import gzip
import json
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import numpy as np
import pytest

from tests.jobs import (
    best_so_far,
    ended,
    long_job,
    made_up_front,
    market_data,
    quick_job,
    refusal,
    state,
    submit,
)
from tests.processes import until
from worker.cores import share, usable_cores


def test_a_request_becomes_a_front_whose_figures_recompute_from_its_weights(client):
    request = long_job(name="Weekly", search={"time_limit": 1})
    reply = client.post("/jobs", json=request)
    assert (reply.status_code, reply.headers["Location"]) == (202, f"/jobs/{reply.json()['id']}")
    job = ended(client, reply.json()["id"])
    assert (job["name"], job["status"], job["attempt"], job["progress"]) == ("Weekly", "succeeded", 1, 1)
    times = [
        datetime.fromisoformat(job[f"{when}_at"]) for when in ("created", "started", "finished", "expires")
    ]
    assert times == sorted(times)
    result = client.get(job["links"]["result"]).json()
    assert (result["job_id"], result["final"], result["warnings"]) == (job["id"], True, job["warnings"])
    assert result["run"]["threads"] == share(usable_cores(), None)[1]
    assert len(result["points"]) > 1
    for point in result["points"]:
        weights = np.array([point["weights"].get(asset, 0) for asset in request["data"]["assets"]])
        returns = np.array(request["data"]["returns"]) @ weights
        assert (np.count_nonzero(weights), weights.sum()) == (6, pytest.approx(1))
        assert point["expected_return"] == pytest.approx(returns.mean())
        assert point["cvar"] == pytest.approx(-np.sort(returns)[:6].mean())


def test_a_running_job_shows_progress_and_deleting_it_frees_the_worker(client):
    job_id = submit(client, long_job(300))
    assert best_so_far(client, job_id)["final"] is False
    until(lambda: 0 < state(client, job_id)["progress"] < 1)
    refusal(client.get(f"/jobs/{job_id}/result?format=csv&point=0"), 409, "not_ended")
    assert client.delete(f"/jobs/{job_id}").status_code == 204
    refusal(client.get(f"/jobs/{job_id}"), 404, "not_found")
    assert ended(client, submit(client, quick_job()))["status"] == "succeeded"


def test_a_job_on_a_dataset_outlives_the_dataset_and_matches_the_inline_job(client):
    data = market_data(5, 60)
    dataset_id = client.post("/datasets", json=data).json()["id"]
    blocker = submit(client, long_job())
    job_ids = [submit(client, quick_job(data=given)) for given in ({"dataset_id": dataset_id}, data)]
    assert client.delete(f"/datasets/{dataset_id}").status_code == 204
    client.delete(f"/jobs/{blocker}")
    assert [ended(client, job_id)["status"] for job_id in job_ids] == ["succeeded"] * 2
    stored, inline = (best_so_far(client, job_id) for job_id in job_ids)
    assert stored["run"]["data_sha256"] == inline["run"]["data_sha256"]


def test_validate_gives_the_range_or_the_same_refusal_and_queues_nothing(desk):
    request = quick_job()
    means = np.mean(request["data"]["returns"], axis=0)
    found = desk.post("/jobs/validate", json=request).json()["return_range"]
    assert (found["min"], found["max"]) == pytest.approx((means.min(), means.max()))
    request["constraints"] = {"max_weight": 0.1}
    replies = [desk.post(path, json=request) for path in ("/jobs/validate", "/jobs")]
    assert [reply.status_code for reply in replies] == [422, 422]
    assert replies[0].json()["errors"] == replies[1].json()["errors"]
    assert desk.get("/jobs").json() == {"items": [], "next_cursor": None}


def test_listing_pages_newest_first_and_filters_by_status(desk):
    job_ids = [submit(desk, quick_job()) for _ in range(7)]
    for job_id in job_ids[::2]:
        assert desk.post(f"/jobs/{job_id}/cancel").json()["status"] == "cancelled"

    def walk(**query):
        page = desk.get("/jobs", params={"limit": 2} | query).json()
        rest = walk(**query | {"cursor": page["next_cursor"]}) if page["next_cursor"] else []
        return [job["id"] for job in page["items"]] + rest

    assert walk() == job_ids[::-1]
    assert walk(status="cancelled") == job_ids[::-2]
    assert walk(status="queued") == job_ids[-2::-2]
    assert walk(status="failed") == []


def test_waiting_holds_the_reply_until_the_job_ends_or_time_is_up(desk):
    job_id = submit(desk, quick_job())
    reply = desk.get(f"/jobs/{job_id}?wait=0.3")
    assert (reply.json()["status"], reply.elapsed.total_seconds() >= 0.3) == ("queued", True)
    refusal(desk.get(f"/jobs/{job_id}/result"), 409, "no_result")
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(desk.get, f"/jobs/{job_id}?wait=60")
        desk.get(f"/jobs/{job_id}?wait=0.1")
        desk.post(f"/jobs/{job_id}/cancel")
        assert waiting.result(30).json()["status"] == "cancelled"


def test_a_cancel_ends_a_job_whose_worker_is_silent_and_leaves_an_ended_one_alone(guarded, desk):
    silent, done = (guarded.store.claims.claim(submit(desk, quick_job()), "w") for _ in range(2))
    guarded.store.claims.renew(silent, 0.5, made_up_front())
    guarded.store.claims.finish(done, "succeeded", made_up_front())
    assert desk.post(f"/jobs/{silent.job_id}/cancel").json()["status"] == "cancelled"
    assert best_so_far(desk, silent.job_id)["run"]["stop_reason"] == "cancelled"
    assert desk.post(f"/jobs/{done.job_id}/cancel").json()["status"] == "succeeded"


def test_an_idempotency_key_gives_one_job_however_the_request_is_written(desk):
    request, key = quick_job(name="Once"), {"Idempotency-Key": "run-1"}
    with ThreadPoolExecutor(8) as pool:
        (job_id,) = set(pool.map(lambda _: submit(desk, request, **key), range(8)))
    rewritten = gzip.compress(json.dumps(request, indent=1, sort_keys=True).encode())
    assert (
        desk.post("/jobs", content=rewritten, headers=key | {"Content-Encoding": "gzip"}).json()["id"]
        == job_id
    )
    for other in (quick_job(name="Twice"), quick_job(name="Once", data=market_data(5, 60, seed=1))):
        assert (
            job_id
            in refusal(desk.post("/jobs", json=other, headers=key), 409, "idempotency_conflict")["detail"]
        )
    assert len(desk.get("/jobs").json()["items"]) == 1
    desk.delete(f"/jobs/{job_id}")
    assert submit(desk, request, **key) != job_id


def test_the_stored_request_has_the_fields_sent_and_no_series(desk):
    request = quick_job(name="<b>\x00\u2028平安", constraints={"max_weight": 0.5})
    job_id = submit(desk, request)
    request["data"]["returns"] = []
    assert desk.get(f"/jobs/{job_id}/request").json() == request
    assert state(desk, job_id)["name"] == request["name"]
