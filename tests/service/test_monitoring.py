import json

from prometheus_client.parser import text_string_to_metric_families

from tests.jobs import ended, made_up_front, quick_job, refusal, submit
from tests.processes import until


def test_without_a_worker_the_gateway_is_alive_but_not_ready(desk):
    assert desk.get("/healthz").json()["status"] == "ok"
    assert "No worker" in refusal(desk.get("/readyz"), 503, "no_worker")["detail"]


def test_metrics_count_what_happened(guarded, desk):
    claims = guarded.store.claims
    done, handed_back, held, cancelled, _ = (submit(desk, quick_job()) for _ in range(5))
    claims.finish(claims.claim(done, "w1"), "succeeded", made_up_front())
    claims.claim(handed_back, "w2")
    claims.depart("w2")
    claims.claim(held, "w1")
    desk.post(f"/jobs/{cancelled}/cancel")
    claims.announce("w1")
    samples = {
        (sample.name.removeprefix("tailfront_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(desk.get("/metrics").text)
        for sample in family.samples
    }
    expected = {
        ("queue_depth",): 2,
        ("jobs_running",): 1,
        ("workers_live",): 1,
        ("jobs_accepted_total",): 5,
        ("jobs_ended_total", "succeeded"): 1,
        ("jobs_ended_total", "cancelled"): 1,
        ("jobs_ended_total", "failed"): 0,
        ("job_retries_total", "handed_back"): 1,
        ("job_wait_seconds_count",): 3,
        ("job_wait_seconds_bucket", "60"): 3,
        ("job_run_seconds_count",): 1,
    }
    assert {name: samples[name] for name in expected} == expected
    assert samples["job_wait_seconds_sum",] > 0
    assert samples["http_requests_total", "submit_job", "202"] >= 5


def test_one_request_id_follows_a_job_from_gateway_to_worker(service, client):
    job_id = submit(client, quick_job(), **{"X-Request-ID": "trace-7"})
    ended(client, job_id)
    until(lambda: service.events("job_ended", job_id=job_id, request_id="trace-7", role="worker"))
    assert service.events("request", job_id=job_id, request_id="trace-7", role="gateway", status=202)


def test_every_log_line_is_json_whatever_a_caller_sends(guarded, desk):
    reply = desk.get("/jobs/a%0Ab", headers={"X-Request-ID": 'x" "level": "forged'})
    until(lambda: guarded.events("request", request_id=reply.headers["X-Request-ID"], code="not_found"))
    assert "forged" not in guarded.output()
    for line in guarded.output().splitlines():
        assert json.loads(line).keys() >= {"time", "level", "event", "role"}
