"""Every accepted job ends once, whichever processes are killed."""

import signal
import threading
import time
from contextlib import suppress

import httpx

from tests.jobs import best_so_far, ended, long_job, quick_job, running, state, submit
from tests.processes import is_running, until


def count(cluster, metric):
    return int(cluster.store.redis.hget("tailfront:metrics", metric) or 0)


def assert_no_worse(later, earlier):
    """A front of a few points may be spread anew, but its two ends can only improve."""
    assert later["points"][0]["cvar"] <= earlier["points"][0]["cvar"] + 1e-12
    assert later["points"][-1]["expected_return"] >= earlier["points"][-1]["expected_return"] - 1e-12


def assert_each_succeeds_once(cluster, job_ids, succeeded_before):
    for job_id in job_ids:
        assert ended(cluster.client, job_id)["status"] == "succeeded"
        assert cluster.client.get(f"/jobs/{job_id}/result").json()["final"] is True
    jobs = cluster.client.get("/jobs", params={"limit": 1000}).json()["items"]
    assert all(ended(cluster.client, job["id"]) for job in jobs)
    assert count(cluster, "ended:succeeded") - succeeded_before == len(jobs)


def busy(cluster):
    """One job that is running and has a front, and two that wait behind it."""
    job_ids = [submit(cluster.client, request) for request in (long_job(3), quick_job(), quick_job())]
    return job_ids, best_so_far(cluster.client, job_ids[0]), count(cluster, "ended:succeeded")


def test_a_killed_pool_childs_job_runs_again_and_keeps_its_front(cluster):
    job_id = submit(cluster.client, long_job())
    before = best_so_far(cluster.client, job_id)
    cluster.pool_child().kill()
    until(
        lambda: (
            state(cluster.client, job_id)["status"] == "queued"
            or state(cluster.client, job_id)["attempt"] > 1
        )
    )
    assert_no_worse(best_so_far(cluster.client, job_id), before)
    running(cluster.client, job_id, attempt=2)
    assert cluster.client.post(f"/jobs/{job_id}/cancel").json()["status"] == "cancelled"
    assert_no_worse(best_so_far(cluster.client, job_id), before)


def test_killing_the_worker_loses_no_job(cluster):
    job_ids, before, succeeded = busy(cluster)
    family = cluster.worker.family()
    cluster.worker.popen.kill()
    until(lambda: not any(map(is_running, family)), what="the pool to die with its parent")
    cluster.restart()
    assert_each_succeeds_once(cluster, job_ids, succeeded)
    assert state(cluster.client, job_ids[0])["attempt"] == 2
    assert_no_worse(best_so_far(cluster.client, job_ids[0]), before)


def test_killing_the_gateway_amid_submissions_loses_no_job(cluster):
    succeeded, accepted = count(cluster, "ended:succeeded"), []

    def keep_submitting():
        with suppress(httpx.TransportError):
            while True:
                accepted.append(submit(cluster.client, quick_job()))

    sender = threading.Thread(target=keep_submitting)
    sender.start()
    until(lambda: len(accepted) >= 3)
    cluster.gateway.kill()
    sender.join()
    cluster.restart()
    assert_each_succeeds_once(cluster, accepted, succeeded)


def test_killing_redis_loses_no_job_and_costs_the_running_one_no_attempt(cluster):
    job_ids, _, succeeded = busy(cluster)
    cluster.redis.kill()
    time.sleep(cluster.store.settings.lease_seconds + 0.5)
    cluster.restart()
    assert_each_succeeds_once(cluster, job_ids, succeeded)
    assert state(cluster.client, job_ids[0])["attempt"] == 1


def test_killing_everything_at_once_loses_no_job(cluster):
    job_ids, before, succeeded = busy(cluster)
    job_ids.append(submit(cluster.client, quick_job()))
    for process in cluster.processes:
        process.kill()
    cluster.restart()
    assert_each_succeeds_once(cluster, job_ids, succeeded)
    assert_no_worse(best_so_far(cluster.client, job_ids[0]), before)


def test_a_worker_that_wakes_after_its_lease_cannot_overwrite_its_successor(cluster):
    job_id = submit(cluster.client, long_job(2))
    successor = cluster.new_worker()
    try:
        running(cluster.client, job_id)
        cluster.worker.send(signal.SIGSTOP)
        child = cluster.pool_child()
        successor.start()
        job = ended(cluster.client, job_id)
        result = best_so_far(cluster.client, job_id)
        cluster.worker.send(signal.SIGCONT)
        # Its own watchdogs may end it first, if it slept for long enough.
        until(lambda: cluster.worker.events("claim_lost", job_id=job_id) or not is_running(child))
    finally:
        successor.stop()
    assert (job["status"], job["attempt"]) == ("succeeded", 2)
    assert state(cluster.client, job_id) == job
    assert best_so_far(cluster.client, job_id) == result


def test_sigterm_hands_a_running_job_back_at_no_cost_to_it(cluster):
    job_id = submit(cluster.client, long_job())
    before, lost = best_so_far(cluster.client, job_id), count(cluster, "retries:worker_lost")
    family, began = cluster.worker.family(), time.monotonic()
    assert cluster.worker.stop() == 0
    assert time.monotonic() - began < 8
    assert state(cluster.client, job_id)["status"] == "queued"
    until(lambda: not any(map(is_running, family)), what="the pool to end")
    assert cluster.client.get("/readyz").json()["code"] == "no_worker"
    cluster.restart()
    running(cluster.client, job_id, attempt=2)
    assert count(cluster, "retries:worker_lost") == lost
    assert_no_worse(best_so_far(cluster.client, job_id), before)
