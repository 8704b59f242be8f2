"""What every test gets: a scratch cache, no network, the command line and the large data sets."""

import gc
import ipaddress
import os
import shutil
import signal
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from georoute.cli import main

_off_loopback = []


def _is_loopback(host):
    host = host.decode() if isinstance(host, bytes) else host
    try:
        return host in (None, "", "localhost") or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _refuse_outside_hosts(event, arguments):
    if event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    if not _is_loopback(host):
        _off_loopback.append(host)
        raise OSError(f"Tests may not contact {host}.")


sys.addaudithook(_refuse_outside_hosts)
# A job in the background inherits a deaf ear for Ctrl-C, and the tests of it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    gc.freeze()  # Or each full collection would walk through every module and test again.
    gc.set_threshold(100_000)  # As the command does.


@pytest.fixture(autouse=True)
def outside_hosts():
    """Fail a test that tried to leave this machine, even if the error was swallowed."""
    yield _off_loopback
    tried, _off_loopback[:] = list(_off_loopback), []
    assert not tried, f"The test tried to contact {tried}."


@pytest.fixture(scope="session", autouse=True)
def _scratch_environment(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GEOROUTE_CACHE", str(tmp_path_factory.mktemp("cache")))
        # A proxy on loopback would carry a request past the guard.
        for name in ("no_proxy", "NO_PROXY"):
            patch.setenv(name, "*")
        patch.setenv("COLUMNS", "120")
        patch.delenv("FORCE_COLOR", raising=False)
        yield


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    """A cache of the test's own, in place of the one that the session shares."""
    monkeypatch.setenv("GEOROUTE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of extracts and benchmark instances, which are too large to keep here."""
    folder = os.environ.get("GEOROUTE_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("GEOROUTE_TEST_DATA does not name the folder of test data")
    return Path(folder).resolve()


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run `georoute ARGUMENTS` in this process, in `tmp_path`, and check its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        capsys.readouterr()
        result = Run(main([str(argument) for argument in arguments]), *capsys.readouterr())
        assert result.status == status, result.out + result.err
        return result

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI, a missing browser or tool is a failure. Only missing test data may skip a test."""
    result = yield
    is_skip = result.skipped and not hasattr(result, "wasxfail")
    if os.environ.get("CI") and is_skip and "GEOROUTE_TEST_DATA" not in str(result.longrepr):
        result.outcome, result.longrepr = "failed", f"No test may skip in CI: {result.longrepr}"
    return result


@pytest.fixture(scope="session")
def comb_town(tmp_path_factory):
    """The file of the streets in comb.py."""
    from comb import town

    return town().save(tmp_path_factory.mktemp("comb") / "comb.osm")


@pytest.fixture(scope="module")
def browser():
    """Chromium, to which no host exists but loopback."""
    from playwright.sync_api import sync_playwright
    from sample_plans import lacking

    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if not program:
        lacking("chromium")
    with sync_playwright() as playwright:
        flags = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-gpu"]
        yield playwright.chromium.launch(executable_path=program, args=flags)
