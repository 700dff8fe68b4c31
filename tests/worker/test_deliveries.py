"""Celery only delivers: a message may come twice, or never."""

import orjson

from service.body import Body
from service.intake import prepare
from store.store import Store
from tests.jobs import best_so_far, ended, long_job, quick_job, running, state, submit
from tests.processes import until


def deliver(cluster, job_id):
    cluster.store.queue.send([{"job_id": job_id, "lane": "jobs", "sent_at": 0, "seconds": 5}])


def test_a_duplicate_delivery_does_nothing(cluster):
    job_id = submit(cluster.client, long_job(1))
    running(cluster.client, job_id)
    deliver(cluster, job_id)
    job, result = ended(cluster.client, job_id), best_so_far(cluster.client, job_id)
    deliver(cluster, job_id)
    until(lambda: len(cluster.worker.events("delivery_ignored", job_id=job_id)) >= 2)
    assert (job["status"], job["attempt"]) == ("succeeded", 1)
    assert (state(cluster.client, job_id), best_so_far(cluster.client, job_id)) == (job, result)


def test_a_job_that_was_stored_but_never_queued_still_runs(cluster, monkeypatch):
    gateway = Store(cluster.store.settings)
    monkeypatch.setattr(gateway.queue, "send", lambda messages: None)
    text = orjson.dumps(quick_job())
    job = gateway.jobs.create("default", prepare(gateway, "default", Body(text, len(text), "")), None, "r")
    assert ended(cluster.client, job.id)["status"] == "succeeded"
