import json

import pytest

from tests.jobs import quick_job, refusal, submit


@pytest.mark.parametrize(
    ("fields", "at", "words"),
    [
        ({"constraints": {"min_wieght": 0.1}}, "/constraints/min_wieght", "mean /constraints/min_weight?"),
        ({"cardinality": 3}, "/cardinality", "mean /constraints/cardinality?"),
        ({"constraints": {"min_weight": 5}}, "/constraints/min_weight", "less than or equal to 1"),
        ({"constraints": {"min_weight": "0.1"}}, "/constraints/min_weight", "number"),
        ({"constraints": {"cardinality": 0}}, "/constraints/cardinality", "greater than or equal to 1"),
        ({"constraints": {"cardinality": {"max": 0}}}, "/constraints/cardinality/max", "greater"),
        ({"constraints": {"groups": [{"name": "Banks"}]}}, "/constraints/groups/0/assets", "required"),
        ({"model": {"expected_returns": {"BRK/B": "x"}}}, "/model/expected_returns/BRK~1B", "number"),
        ({"model": {"confidence": float("nan")}}, "/model/confidence", "finite"),
        ({"trading": {"capital": 1e6, "lot_shares": {"A": 0}}}, "/trading/lot_shares/A", "greater"),
        ({"front": {"points": 2, "target_returns": [0.1]}}, "/front", "not both"),
    ],
)
def test_a_faulty_field_gets_one_pointer_and_its_cause(desk, fields, at, words):
    reply = desk.post("/jobs", content=json.dumps(quick_job(**fields)))
    assert reply.status_code == 422
    (error,) = reply.json()["errors"]
    assert error["pointer"] == at
    assert words in error["detail"]


@pytest.mark.parametrize("body", [b"", b"{", b"[]", b"null", b"{}", b"\xff\xfe\xfd", b'{"name": "\\ud800"}'])
def test_a_body_that_is_no_request_is_a_422(desk, body):
    reply = desk.post("/jobs", content=body)
    assert (reply.status_code, reply.headers["content-type"]) == (422, "application/problem+json")
    assert reply.json()["errors"][0]["detail"]


def test_an_error_stays_small_and_never_echoes_the_matrix(desk):
    request = quick_job(**{f"{'x' * 1000}{number}": 1 for number in range(500)})
    request["name"] = request["data"]["returns"]
    reply = desk.post("/jobs", json=request)
    assert reply.status_code == 422
    assert len(reply.content) < 10_000
    assert repr(request["name"][0][0]) not in reply.text


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("/jobs?state=queued", "state"),
        ("/jobs?status=done", "status"),
        ("/jobs?status=queued&status=failed", "status"),
        ("/jobs?limit=0", "limit"),
        ("/jobs?cursor=x", "cursor"),
        ("/jobs/0a?wait=61", "wait"),
        ("/jobs/0a?wait=nan", "wait"),
        ("/jobs/0a/result?point=0", "point"),
    ],
)
def test_a_faulty_parameter_is_named(desk, path, name):
    assert refusal(desk.get(path), 422, "invalid_request")["errors"][0]["pointer"] == f"/query/{name}"


def test_wrong_routes_methods_and_ids_are_problems_too(desk):
    job_id = submit(desk, quick_job())
    for path in ("/job", "/static/none.js", f"/jobs/{job_id}:request", "/jobs/%00%ff", f"/datasets/{job_id}"):
        refusal(desk.get(path), 404, "not_found")
    reply = desk.put(f"/jobs/{job_id}")
    refusal(reply, 405, "method_not_allowed")
    assert reply.headers["Allow"] == "GET, DELETE"


def test_an_unforeseen_fault_is_a_500_that_points_to_the_log(guarded, desk):
    job_id = submit(desk, quick_job())
    guarded.store.redis.hset(f"tailfront:job:{job_id}", "warnings", "damaged")
    problem = refusal(desk.get(f"/jobs/{job_id}"), 500, "internal_error")
    assert "Traceback" in guarded.events("request_failed", request_id=problem["request_id"])[0]["exception"]
