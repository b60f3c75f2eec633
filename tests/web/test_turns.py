"""Searches take turns, and a slow one holds up nobody."""

import threading
from concurrent.futures import ThreadPoolExecutor, wait

import pytest

from repo.web import turns
from repo.web.turns import Turns


def test_a_search_waits_for_its_turn(campus, repo, monkeypatch):
    monkeypatch.setattr(turns, "LONGEST_SECONDS", 600)
    client = campus.client()
    assert client.get("/search?q=air").status_code == 200
    with ThreadPoolExecutor(1) as thread:
        with repo.shared(Turns).take():
            search = thread.submit(client.get, "/search?q=sungai")
            assert not wait([search], timeout=0.5).done
        assert search.result(60).status_code == 200


def test_a_turn_that_lasts_too_long_is_passed():
    shared, passed = Turns(), threading.Event()

    def go():
        with shared.take():
            passed.set()

    with ThreadPoolExecutor(1) as thread, shared.take():
        thread.submit(go)
        assert passed.wait(60)


def test_a_failure_ends_the_turn():
    shared = Turns()
    with pytest.raises(ZeroDivisionError), shared.take():
        raise ZeroDivisionError
    assert not shared._lock.locked()
