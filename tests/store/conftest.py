import pytest

from schemas.settings import Settings
from store.store import Store
from tests.processes import await_valkey, valkey


@pytest.fixture(scope="session")
def _server(tmp_path_factory):
    server = valkey(tmp_path_factory.mktemp("store"), "--appendonly", "no").start()
    yield await_valkey(server)
    server.stop()


@pytest.fixture
def open_store(_server):
    """Opens an emptied real server with these settings. No gateway or worker is watching it."""

    def open_with(**settings):
        store = Store(Settings(redis_url=_server.url, **settings))
        store.redis.flushall()
        return store

    return open_with


@pytest.fixture
def store(open_store):
    return open_store()
