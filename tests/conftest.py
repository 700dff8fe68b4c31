import httpx
import pytest

from tests.processes import serving


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """One real `tailfront serve` without keys, for tests that don't harm it."""
    with serving(tmp_path_factory.mktemp("service")) as running:
        yield running


@pytest.fixture
def client(service):
    with httpx.Client(base_url=service.url, timeout=120) as opened:
        yield opened
