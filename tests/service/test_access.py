import re

import httpx
import pytest

from tests.jobs import market_data, quick_job, refusal, submit

OPEN = {"/healthz", "/readyz"}


def test_every_route_but_the_probes_needs_a_right_key(guarded):
    key = guarded.keys["desk"]
    wrong = [{"X-API-Key": key[:-1]}, {"Authorization": f"Bearer desk:{key}"}, {"X-API-Key": b"\xe9"}]
    with httpx.Client(base_url=guarded.url) as stranger:
        for template, operations in stranger.get("/openapi.json").json()["paths"].items():
            path = re.sub(r"{\w+}", "0a", template)
            for method in operations if path not in OPEN else ():
                reply = stranger.request(method, path)
                refusal(reply, 401, "missing_key")
                assert reply.headers["WWW-Authenticate"] == "Bearer"
                for headers in wrong:
                    refusal(stranger.request(method, path, headers=headers), 401, "wrong_key")
        assert [stranger.get(path).status_code for path in ("/healthz", "/", "/docs")] == [200] * 3


def test_a_name_sees_only_its_own_jobs_datasets_and_idempotency_keys(desk, rival):
    job_id = submit(desk, quick_job(), **{"Idempotency-Key": "k"})
    dataset_id = desk.post("/datasets", json=market_data(5, 60)).json()["id"]
    job, dataset = f"/jobs/{job_id}", f"/datasets/{dataset_id}"
    reads = [("GET", path) for path in (job, f"{job}/result", f"{job}/request", dataset)]
    for method, path in [*reads, ("POST", f"{job}/cancel"), ("DELETE", job), ("DELETE", dataset)]:
        refusal(rival.request(method, path), 404, "not_found")
    refusal(rival.post("/jobs", json={"data": {"dataset_id": dataset_id}}), 404, "not_found")
    assert rival.get("/jobs").json()["items"] == rival.get("/datasets").json()["items"] == []
    assert submit(rival, quick_job(name="Other"), **{"Idempotency-Key": "k"}) != job_id
    assert (desk.get(job).json()["status"], desk.get(dataset).status_code) == ("queued", 200)


def test_keys_reach_no_log_even_when_sent_in_the_wrong_place(guarded, desk, rival):
    key = guarded.keys["desk"]
    rival.get("/jobs")
    for path in (f"/jobs?api_key={key}", f"/jobs/{key}", f"/{key}"):
        desk.get(path)
    desk.get("/jobs", headers={"X-API-Key": key + "x"})
    desk.get("/jobs")
    assert guarded.events("request", owner="rival")
    for secret in (*guarded.keys.values(), guarded.settings["CALLBACK_SECRET"]):
        assert secret not in guarded.output()


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({"Origin": "https://other.example"}, "cross_origin"),
        ({"Origin": "http://127.0.0.1:1"}, "cross_origin"),
        ({"Origin": "null"}, "cross_origin"),
        ({"Sec-Fetch-Site": "cross-site"}, "cross_origin"),
        ({"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "document"}, "cross_origin"),
        ({"Host": "rebound.example:8000", "Sec-Fetch-Site": "same-origin"}, "unknown_host"),
        ({"Host": "127.0.0.1.rebound.example"}, "unknown_host"),
    ],
)
def test_without_keys_another_sites_page_cannot_drive_the_service(client, headers, code):
    for path in ("/jobs", "/datasets", "/jobs/0a/cancel"):
        reply = client.post(path, content="{}", headers=headers | {"Content-Type": "text/plain"})
        refusal(reply, 403, code)
        assert "Access-Control-Allow-Origin" not in reply.headers


def test_without_keys_its_own_page_and_plain_clients_can(service, client):
    for headers in (
        {"Origin": service.url},
        {"Host": "localhost:8000"},
        {"Host": "[::1]:8000"},
        {"Host": "[::1]"},
    ):
        assert client.get("/jobs", headers=headers).status_code == 200
