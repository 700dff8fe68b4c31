"""Watching a job to its end."""

from rich.progress import (
    BarColumn,
    Progress,
    SpinnerColumn,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
)

from cli.client import Client, Json, problem_error
from cli.exits import CommandError, Exit
from cli.terminal import err, tell

_POLL = 0.25  # seconds that the service holds each reply
_STAGES = {"queued": "Waiting for a worker", "running": "Searching"}


def is_active(job: Json) -> bool:
    return job["status"] in _STAGES


def follow(client: Client, job: Json) -> Json:
    """Shows a progress bar until the job ends, and returns it. Raises if it failed."""
    columns = (SpinnerColumn(), TextColumn("{task.description}"), BarColumn(), TaskProgressColumn())
    with Progress(
        *columns, TimeElapsedColumn(), console=err, transient=True, disable=not err.is_terminal
    ) as bar:
        task = bar.add_task("", total=1)
        while is_active(job):
            bar.update(task, description=_STAGES[job["status"]], completed=job["progress"])
            job = client.job(job["id"], wait=_POLL)
    if job["status"] == "failed":
        raise problem_error(Exit.FAILED, job["error"])
    return job


def follow_or_cancel(client: Client, job: Json) -> Json:
    """As `follow`, but Ctrl-C cancels the job, which keeps its best front. A second one just leaves."""
    try:
        return follow(client, job)
    except KeyboardInterrupt:
        tell("Stopping, and keeping the best front so far.")
    job = follow(client, client.cancel(job["id"]))
    try:
        client.result(job["id"])
    except CommandError as error:
        if error.exit is Exit.MISSING:
            raise CommandError(
                Exit.INTERRUPTED, "The job was stopped before it found a portfolio."
            ) from error
        raise
    return job
