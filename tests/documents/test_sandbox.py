import os
import sys
import threading
import time

import pytest

from repo.documents import sandbox
from repo.domain.errors import Unavailable


def test_the_result_comes_from_another_process():
    assert sandbox.run(divmod, 7, 2) == (3, 1)
    assert sandbox.run(os.getpid) != os.getpid()


def test_what_the_function_prints_does_not_spoil_its_result():
    assert sandbox.run(os.write, 1, b"noise") == 5


def test_the_child_does_not_get_the_servers_secrets(monkeypatch):
    monkeypatch.setenv("LUMBUNG_SECRET_KEY", "hush")
    assert sandbox.run(os.getenv, "LUMBUNG_SECRET_KEY") is None


def test_a_hang_is_ended():
    with pytest.raises(sandbox.OverLimit, match=r"0\.5 seconds"):
        sandbox.run(time.sleep, 600, seconds=0.5)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_memory_is_limited():
    with pytest.raises(sandbox.OverLimit, match="100 MB"):
        sandbox.run(bytearray, 200 * 1024 * 1024, memory_mb=100)


def test_an_exception_is_named():
    with pytest.raises(sandbox.Crashed, match="ZeroDivisionError"):
        sandbox.run(divmod, 1, 0)


def test_a_death_is_contained():
    with pytest.raises(sandbox.Died):
        sandbox.run(os.abort)


def test_a_busy_machine_is_not_blamed_on_the_file(monkeypatch):
    monkeypatch.setattr(sandbox, "_slots", threading.Semaphore(0))
    monkeypatch.setattr(sandbox, "_WAIT_SECONDS", 0.01)
    with pytest.raises(Unavailable):
        sandbox.run(os.getpid)


def test_a_turn_taken_beforehand_is_kept_for_the_run_and_then_given_back(monkeypatch):
    monkeypatch.setattr(sandbox, "_slots", slots := threading.BoundedSemaphore(1))
    monkeypatch.setattr(sandbox, "_WAIT_SECONDS", 0.01)
    with sandbox.turn():
        assert sandbox.run(divmod, 7, 2) == (3, 1)
        assert not slots.acquire(blocking=False)
    assert slots.acquire(blocking=False)
