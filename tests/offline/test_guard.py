"""The guard's decisions. No test here makes a connection: each raises only the event that precedes one."""

import subprocess
import sys

import pytest

from tests.offline.sitecustomize import is_local

ELSEWHERE = "archive.invalid"


@pytest.mark.parametrize(
    "host", ["localhost", b"LOCALHOST", "127.0.0.1", "127.0.0.2", "::1", "0.0.0.0", None]
)
def test_loopback_is_allowed(host):
    assert is_local(host)


@pytest.mark.parametrize(
    "host", [ELSEWHERE, "192.0.2.1", "2001:db8::1", "localhost.invalid", "127.0.0.1.invalid"]
)
def test_anything_else_is_not(host):
    assert not is_local(host)


@pytest.mark.parametrize(
    "event", [("socket.getaddrinfo", ELSEWHERE, 443, 0, 0, 0), ("socket.connect", None, (ELSEWHERE, 443))]
)
def test_it_refuses_and_records_here_and_in_each_python_that_a_test_starts(event, refusals):
    with pytest.raises(PermissionError, match=ELSEWHERE):
        sys.audit(*event)
    child = subprocess.run([sys.executable, "-c", f"import sys; sys.audit(*{event})"], capture_output=True)
    assert b"only loopback" in child.stderr
    assert refusals.read_text(encoding="utf-8").split() == [ELSEWHERE] * 2
    refusals.unlink()
