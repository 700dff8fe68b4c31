"""Jobs that crash or hang, made so by faults/sitecustomize.py."""

import signal
import time

import pytest

from tests.jobs import best_so_far, ended, long_job, quick_job, refusal, running, submit
from tests.processes import is_running, until


def assert_still_works(cluster):
    assert ended(cluster.client, submit(cluster.client, quick_job()))["status"] == "succeeded"


def test_a_job_that_kills_its_worker_fails_after_three_attempts(cluster):
    job = ended(cluster.client, submit(cluster.client, quick_job(name="kills its worker")))
    assert (job["status"], job["attempt"], job["error"]["code"]) == ("failed", 3, "worker_lost")
    problem = refusal(cluster.client.get(job["links"]["result"]), 409, "no_result")
    assert "3 attempts" in problem["detail"]
    assert_still_works(cluster)


def test_a_job_that_hangs_is_ended(cluster):
    job = ended(cluster.client, submit(cluster.client, quick_job(name="hangs", search={"time_limit": 0.1})))
    assert (job["status"], job["attempt"], job["error"]["code"]) == ("failed", 1, "timed_out")
    assert_still_works(cluster)


def test_a_job_that_hangs_holding_the_gil_can_be_cancelled_and_frees_its_worker(cluster):
    child = cluster.pool_child()
    job_id = submit(cluster.client, quick_job(name="hangs with the GIL", search={"time_limit": 600}))
    running(cluster.client, job_id)
    assert cluster.client.post(f"/jobs/{job_id}/cancel").json()["status"] == "cancelled"
    until(lambda: not is_running(child), what="the watchdog")
    assert_still_works(cluster)


def test_a_frozen_pool_child_is_killed_and_its_job_runs_again(cluster):
    job_id = submit(cluster.client, long_job(1))
    running(cluster.client, job_id)
    cluster.pool_child().send_signal(signal.SIGSTOP)
    job = ended(cluster.client, job_id)
    assert (job["status"], job["attempt"]) == ("succeeded", 2)


@pytest.mark.parametrize(
    ("name", "code"), [("raises", "internal_error"), ("exhausts memory", "out_of_memory")]
)
def test_an_engine_error_fails_the_job_without_a_retry(cluster, name, code):
    job = ended(cluster.client, submit(cluster.client, quick_job(name=name)))
    assert (job["status"], job["attempt"], job["error"]["code"]) == ("failed", 1, code)


def test_a_cancel_stops_the_search_at_once_and_keeps_its_front(cluster):
    job_id = submit(cluster.client, long_job())
    assert best_so_far(cluster.client, job_id)["final"] is False
    began = time.monotonic()
    job = cluster.client.post(f"/jobs/{job_id}/cancel").json()
    assert time.monotonic() - began < 2  # The promise is 1 s. The rest is for a busy machine.
    result = best_so_far(cluster.client, job_id)
    assert (job["status"], result["final"], result["run"]["stop_reason"]) == ("cancelled", False, "cancelled")
    child = cluster.pool_child()
    assert_still_works(cluster)
    assert is_running(child)
