"""The public HTTP API, as the client commands use it."""

import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Self
from urllib.parse import quote
from uuid import uuid4

import httpx
from typer import Option

from cli.exits import CommandError, Exit
from schemas.errors import FieldError
from schemas.result import Result

Json = dict[str, Any]
ApiKey = Annotated[str | None, Option(envvar="TAILFRONT_API_KEY", help="The key, if the service needs one.")]

_PATIENCE = 30.0  # seconds for which a service that has answered before may be away
_EXITS = {
    401: Exit.UNAUTHORISED,
    403: Exit.UNAUTHORISED,
    404: Exit.MISSING,
    409: Exit.MISSING,
    429: Exit.UNAVAILABLE,
}


class Client:
    """Calls one service. Every failure is a CommandError that says what happened in a sentence."""

    def __init__(self, url: str, api_key: str | None = None) -> None:
        self.url = url.rstrip("/")
        self._answered = False
        if not self.url.startswith(("http://", "https://")):
            raise CommandError(Exit.REFUSED, f"The address {url} must start with http:// or https://.")
        if api_key and not (api_key.isascii() and api_key.isprintable()):
            raise CommandError(Exit.UNAUTHORISED, "An API key holds only printable ASCII characters.")
        try:
            address = httpx.URL(self.url)
        except httpx.InvalidURL as error:
            raise CommandError(Exit.REFUSED, f"The address {url} is not valid: {error}.") from error
        self._http = httpx.Client(
            base_url=address,
            headers={"X-API-Key": api_key.strip()} if api_key else {},
            timeout=httpx.Timeout(300, connect=10),
            # An office's proxy can't reach this machine's loopback.
            trust_env=address.host not in ("127.0.0.1", "localhost", "::1"),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def upload(self, files: Sequence[tuple[str, bytes]], options: Mapping[str, str]) -> Json:
        """Stores files, given by name and content, as one dataset."""
        return self._json("POST", "/datasets", params=options, files=[("file", file) for file in files])

    def example(self, name: str) -> bytes:
        return self._call("GET", f"/example/{name}").content

    def submit(self, request: Json) -> Json:
        # The key makes a retry harmless.
        return self._json("POST", "/jobs", json=request, headers={"Idempotency-Key": uuid4().hex})

    def job(self, job_id: str, wait: float = 0) -> Json:
        return self._json("GET", _job_path(job_id), params={"wait": wait} if wait else {})

    def jobs(self, status: str | None, limit: int) -> Iterator[Json]:
        """The newest jobs, at most `limit` of them."""
        query: Json = {"status": status} if status else {}
        while limit > 0:
            page = self._json("GET", "/jobs", params={**query, "limit": min(limit, 100)})
            yield from page["items"]
            limit -= len(page["items"])
            if not page["next_cursor"]:
                return
            query["cursor"] = page["next_cursor"]

    def cancel(self, job_id: str) -> Json:
        return self._json("POST", f"{_job_path(job_id)}/cancel")

    def result(self, job_id: str) -> Result:
        return Result.model_validate(self._json("GET", f"{_job_path(job_id)}/result"))

    def result_csv(self, job_id: str, point: int | None = None) -> bytes:
        """The front, or with `point` that point's orders."""
        query: Json = {"format": "csv"} if point is None else {"format": "csv", "point": point}
        return self._call("GET", f"{_job_path(job_id)}/result", params=query).content

    def _json(self, method: str, path: str, **options: Any) -> Json:
        body = _body(self._call(method, path, **options))
        if body is None:
            raise CommandError(Exit.UNAVAILABLE, f"What answers at {self.url} is not a Tailfront service.")
        return body

    def _call(self, method: str, path: str, **options: Any) -> httpx.Response:
        give_up = time.monotonic() + _PATIENCE
        while True:
            try:
                return self._once(method, path, **options)
            except CommandError as error:
                # A job outlives a restart of the gateway, so its watcher should too.
                transient = error.exit is Exit.UNAVAILABLE and self._answered
                if not transient or time.monotonic() > give_up:
                    raise
                time.sleep(1)

    def _once(self, method: str, path: str, **options: Any) -> httpx.Response:
        try:
            response = self._http.request(method, path, **options)
        except httpx.HTTPError as error:
            cause = str(error) or type(error).__name__
            raise CommandError(Exit.UNAVAILABLE, f"No service answers at {self.url}: {cause}.") from error
        if not response.is_success:
            raise self._refusal(response)
        self._answered = True
        return response

    def _refusal(self, response: httpx.Response) -> CommandError:
        status, problem = response.status_code, _body(response)
        if problem is None or "code" not in problem:
            detail = f"{self.url} answered {status} {response.reason_phrase}, and not as Tailfront does."
            return CommandError(Exit.UNAVAILABLE, detail)
        exit_code = _EXITS.get(status, Exit.UNAVAILABLE if status >= 500 else Exit.REFUSED)
        return problem_error(exit_code, problem)


def problem_error(exit_code: Exit, problem: Json) -> CommandError:
    """A refusal, or a failed job's `error`, as the error that ends a command."""
    errors = [FieldError.model_validate(error) for error in problem.get("errors") or ()]
    return CommandError(exit_code, problem["detail"], errors)


def _job_path(job_id: str) -> str:
    if not job_id.strip("."):
        raise CommandError(Exit.MISSING, f"There is no job '{job_id}'.")
    return f"/jobs/{quote(job_id, safe='')}"


def _body(response: httpx.Response) -> Json | None:
    try:
        body = response.json()
    except ValueError:
        return None
    return body if isinstance(body, dict) else None
