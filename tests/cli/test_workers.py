"""`lumbung serve --workers N`, as real processes."""

import os
import signal
import time
from contextlib import suppress
from pathlib import Path

import pytest

from repo.domain.statistics.usage import WorkUsage, total_of
from tests.support.campus import Campus
from tests.support.servers import Client, installation

pytestmark = pytest.mark.skipif(not Path("/proc/self").exists(), reason="Reads /proc")
BROWSER = {"User-Agent": "Mozilla/5.0 (X11) Firefox/140.0", "Connection": "close"}


def until(answer):
    deadline = time.monotonic() + 60
    while not (found := answer()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def workers(server):
    """Those that have started their threads."""
    found = []
    for process in server.processes():
        with suppress(OSError):
            threads = len(list(Path(f"/proc/{process}/task").iterdir()))
            if b"spawn_main" in Path(f"/proc/{process}/cmdline").read_bytes() and threads > 8:
                found.append(process)
    return found


def has_ended(process):
    try:
        return not Path(f"/proc/{process}/cmdline").read_bytes()
    except OSError:
        return True


def pause(server):
    """Called inside a transaction, so that the server does not stop with the database locked."""
    server.process.send_signal(signal.SIGSTOP)
    os.waitpid(server.process.pid, os.WUNTRACED)


def test_a_worker_serves_is_replaced_when_killed_and_ends_with_the_server():
    with installation("local") as (repo, server):
        campus = Campus(repo)
        work = campus.publish()
        server.options = ["--workers", "2"]
        server.start()
        [first] = until(lambda: workers(server))
        os.kill(first, signal.SIGKILL)
        until(lambda: set(workers(server)) - {first})

        # While the first process is stopped, only the worker can answer.
        repo.store.transaction(lambda _: pause(server))
        assert (
            "Mutu Air Sungai" in Client(server.url, BROWSER).get(f"/p/{work.id}", timeout=30).text
        )
        server.process.send_signal(signal.SIGCONT)

        [second] = workers(server)
        server.process.kill()
        until(lambda: has_ended(second))
        campus.run_jobs()
        assert total_of(repo.store.get(WorkUsage, work.id).months).views == 1
