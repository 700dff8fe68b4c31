import signal
import sys
from types import SimpleNamespace

import pytest

from cli.main import main
from cli.terminal import warn


@pytest.fixture
def tailfront(service, monkeypatch, capsysbinary, tmp_path):
    """Runs the command in this process, in an empty folder, against the shared service."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TAILFRONT_URL", service.url)
    on_sigterm = signal.getsignal(signal.SIGTERM)

    def run(*arguments):
        warn.cache_clear()
        monkeypatch.setattr(sys, "argv", ["tailfront", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        out, err = capsysbinary.readouterr()
        return SimpleNamespace(code=ending.value.code, out=out.decode(), err=err.decode())

    yield run
    signal.signal(signal.SIGTERM, on_sigterm)
