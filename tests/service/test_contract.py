import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.jobs import ended, submit
from tests.processes import serving

PATH = Path(__file__).parents[2] / "openapi.json"
SPEC = json.loads(PATH.read_text())
EXAMPLES = SPEC["paths"]["/jobs"]["post"]["requestBody"]["content"]["application/json"]["examples"]
CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,response_headers_conformance,"
    "response_schema_conformance,use_after_free,unsupported_method"
)


def test_the_committed_spec_is_the_one_served(client):
    assert client.get("/openapi.json").json() == SPEC, "run: python -m service.contract > openapi.json"


def test_every_operation_parameter_and_field_is_described():
    operations = [operation for path in SPEC["paths"].values() for operation in path.values()]
    parts = {operation["operationId"]: operation for operation in operations}
    parts |= {(one["operationId"], p["name"]): p for one in operations for p in one.get("parameters", ())}
    for model, schema in SPEC["components"]["schemas"].items():
        parts |= {(model, name): field for name, field in schema.get("properties", {}).items()}
    models = SPEC["components"]["schemas"]
    parts = {name: models.get(part.get("$ref", "").split("/")[-1], {}) | part for name, part in parts.items()}
    assert [name for name, part in parts.items() if not part.get("description")] == []


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_runs_to_a_front(client, name):
    job = ended(client, client.post("/jobs", json=EXAMPLES[name]["value"]).json()["id"])
    assert job["status"] == "succeeded", job["error"]
    assert len(client.get(job["links"]["result"]).json()["points"]) > 1


def test_the_examples_of_a_backtest_and_an_evaluation_run(client):
    walk, book = (
        next(
            iter(
                SPEC["paths"][path]["post"]["requestBody"]["content"]["application/json"]["examples"].values()
            )
        )
        for path in ("/backtests", "/evaluations")
    )
    assert ended(client, submit(client, walk["value"]), "backtests")["status"] == "succeeded"
    assert client.post("/evaluations", json=book["value"]).json()["portfolios"][0]["violations"]


def test_the_manuals_request_runs_and_its_error_is_the_real_one(client):
    manual = (PATH.parent / "docs/api.md").read_text()
    request, problem = map(json.loads, re.findall(r"```json\n(.*?)```", manual, re.DOTALL))
    assert ended(client, submit(client, request))["status"] == "succeeded"
    reply = client.post(
        "/jobs", json=request | {"cardinality": 2}, headers={"X-Request-ID": problem["request_id"]}
    )
    assert reply.json() == problem


def test_schemathesis_finds_no_server_error_and_no_reply_outside_the_spec(tmp_path):
    command = [sys.executable, "-m", "schemathesis.cli", "run", str(PATH), "--seed=1", f"--checks={CHECKS}"]
    options = ["--max-examples=10", "--generation-database=none", "--suppress-health-check=all", "--no-color"]
    with serving(tmp_path, CORES=1) as service:  # Its own, because it deletes whatever it finds.
        run = subprocess.run(
            [*command, *options, f"--url={service.url}"], cwd=tmp_path, capture_output=True, text=True
        )
    assert run.returncode == 0, run.stdout[-6000:] + run.stderr[-2000:]
    assert service.events("request", operation="get_result", status=200)
    assert not service.events("job_crashed")
