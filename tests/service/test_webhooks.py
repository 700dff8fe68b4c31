"""Every callback here goes to a receiver that the test starts on loopback."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from standardwebhooks.webhooks import Webhook

from schemas.errors import InvalidInputError
from schemas.settings import Settings
from service.webhooks import check_callback
from tests.jobs import made_up_front, quick_job, refusal, state, submit
from tests.processes import until


@pytest.fixture
def receiver():
    """Answers with each of `statuses` in turn, and then with 204."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            calls.append(
                SimpleNamespace(path=self.path, headers=dict(self.headers), body=body, at=time.monotonic())
            )
            self.send_response(statuses.pop(0) if statuses else 204)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *_):
            pass

    calls, statuses = [], []
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield SimpleNamespace(
            url=f"http://127.0.0.1:{server.server_port}/hook?t=hush", calls=calls, statuses=statuses
        )
        server.shutdown()


def cancelled_job(desk, receiver):
    job_id = submit(desk, quick_job(callback_url=receiver.url))
    desk.post(f"/jobs/{job_id}/cancel")
    return job_id


def await_outcome(gateway, job_id, outcome):
    until(lambda: gateway.events("callback", job_id=job_id, outcome=outcome))
    until(lambda: gateway.store.redis.hget("tailfront:metrics", f"callbacks:{outcome}"))


def test_an_ended_job_sends_a_signed_notice(guarded, desk, receiver):
    job_id = submit(desk, quick_job(callback_url=receiver.url, name="平安"))
    guarded.store.claims.finish(guarded.store.claims.claim(job_id, "w"), "succeeded", made_up_front())
    await_outcome(guarded, job_id, "delivered")
    (call,), job = receiver.calls, state(desk, job_id)
    notice = Webhook(guarded.settings["CALLBACK_SECRET"]).verify(call.body, call.headers)
    assert notice == {"type": "job.succeeded", "timestamp": job["finished_at"], "data": job}
    assert not guarded.store.redis.exists("tailfront:callbacks")
    assert "hush" not in guarded.output()


def test_a_refused_notice_is_retried_with_backoff_and_no_redirect_is_followed(guarded, desk, receiver):
    receiver.statuses += [500, 307]
    await_outcome(guarded, cancelled_job(desk, receiver), "delivered")
    first, second, third = receiver.calls
    assert {(call.path, call.headers["webhook-id"]) for call in receiver.calls} == {
        ("/hook?t=hush", first.headers["webhook-id"])
    }
    assert second.at - first.at >= 1
    assert third.at - second.at >= 2


def test_a_receiver_that_says_gone_is_not_called_again(guarded, desk, receiver):
    receiver.statuses += [410]
    await_outcome(guarded, cancelled_job(desk, receiver), "abandoned")
    assert not guarded.store.redis.exists("tailfront:callbacks")


def test_a_notice_survives_the_gateways_death(guarded, desk, receiver):
    receiver.statuses += [503] * 50
    job_id = cancelled_job(desk, receiver)
    await_outcome(guarded, job_id, "retried")
    guarded.kill()
    receiver.statuses.clear()
    guarded.start()
    await_outcome(guarded, job_id, "delivered")
    assert json.loads(receiver.calls[-1].body)["type"] == "job.cancelled"


def test_no_host_is_allowed_by_default(client, receiver):
    problem = refusal(
        client.post("/jobs", json=quick_job(callback_url=receiver.url)), 422, "callback_not_allowed"
    )
    assert problem["errors"][0]["pointer"] == "/callback_url"


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("https://Books.example/hook", True),
        ("http://books.example:9000/", True),
        ("https://ledger.example/", True),
        ("http://[::1]:9000/", True),
        ("http://ledger.example/", False),
        ("https://books.example.other.example/", False),
        ("https://books.example@other.example/", False),
        ("https://other.example/#@books.example", False),
        ("ftp://books.example/", False),
        ("https://books.example:99999/", False),
        ("https://books.example/\r\nX: y", False),
        ("books.example", False),
    ],
)
def test_the_allow_list_matches_whole_hosts_and_ports(url, allowed):
    """Only parses: nothing is sent."""
    settings = Settings(callback_hosts="books.example, ledger.example:443, [::1]", callback_secret="A" * 32)
    if allowed:
        assert check_callback(url, settings).scheme in ("http", "https")
    else:
        with pytest.raises(InvalidInputError):
            check_callback(url, settings)
