import sys
from unittest.mock import ANY

import pytest

from georoute import report
from georoute.cli.terminal import Terminal
from georoute.compiled import compiled


def test_compiling_is_announced_once_and_only_when_it_happens(capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with report.listening(Terminal()):
        with report.stage("Adding"):
            report.progress(1, "[done]")
        assert capsys.readouterr().err.split() == ["Adding", ANY, "s", "[done]"]
        with report.stage("Adding"):
            assert compiled(lambda: 1)() + compiled(lambda x: x)(2) == 3
    assert capsys.readouterr().err.count("Compiling") == 1


def test_the_guard_on_tests_refuses_an_outside_host(outside_hosts):
    # Only the event is raised: no socket is opened.
    sys.audit("socket.connect", None, ("127.0.0.1", 80))
    with pytest.raises(OSError, match="may not contact"):
        sys.audit("socket.connect", None, ("elsewhere.invalid", 80))
    assert outside_hosts.pop() == "elsewhere.invalid"
