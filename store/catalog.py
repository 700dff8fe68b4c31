"""Each owner's datasets: a summary, and the blob that holds the numbers."""

import secrets
from dataclasses import asdict, dataclass
from datetime import datetime

from schemas.settings import Settings
from store.blobs import Staged
from store.script import Record, Script, milliseconds, moment


@dataclass(frozen=True)
class Entry:
    """One dataset."""

    id: str
    created_at: datetime
    expires_at: datetime
    digest: str
    size: int
    summary: str


class Catalog:
    """Another owner's dataset is not found."""

    def __init__(self, script: Script, settings: Settings) -> None:
        self._script = script
        self._ttl = milliseconds(settings.dataset_ttl_seconds)

    def add(self, owner: str, staged: Staged, summary: str) -> Entry:
        new = {"id": secrets.token_hex(12), "owner": owner, "ttl": self._ttl}
        return _entry(self._script("add_dataset", summary, **new, **asdict(staged))["record"])

    def get(self, owner: str, dataset_id: str) -> Entry:
        return _entry(self._script("get", kind="dataset", id=dataset_id, owner=owner)["record"])

    def page(self, owner: str, limit: int, cursor: str | None) -> tuple[list[Entry], str | None]:
        """Newest first, and the cursor of the next page."""
        page = self._script("page", kind="dataset", index="datasets", owner=owner, limit=limit, cursor=cursor)
        return [_entry(record) for record in page["records"]], page.get("cursor")

    def delete(self, owner: str, dataset_id: str) -> None:
        """Jobs that still need the numbers keep them."""
        self._script("delete_dataset", id=dataset_id, owner=owner)


def _entry(record: Record) -> Entry:
    created, expires = moment(record["created_at"]), moment(record["expires_at"])
    return Entry(record["id"], created, expires, record["digest"], int(record["size"]), record["summary"])
