"""Extra worker processes that share the listening socket. Only the main process runs jobs."""

import logging
import multiprocessing
import os
import signal
import socket
import sys
import threading
from contextlib import closing, suppress

from repo.app import create_app
from repo.cli import server
from repo.config import Config
from repo.services.context import Repository
from repo.web import logs

log = logging.getLogger(__name__)

_RESTART_SECONDS = 1
_STOP_SECONDS = 15


class ExtraWorker:
    """Supervises one extra worker process, and restarts it if it dies.

    A socket pair connects the two. The worker sends a byte to wake the job runner, and each side
    reads end-of-file when the other exits, even if it was killed.
    """

    def __init__(self, repo: Repository, listener: socket.socket) -> None:
        self._repo, self._listener = repo, listener
        self._stopped = threading.Event()
        self._line: socket.socket | None = None
        self._thread = threading.Thread(target=self._supervise, name="worker", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stopped.set()
        if self._line:
            with suppress(OSError):
                self._line.shutdown(socket.SHUT_RDWR)
        self._thread.join(_STOP_SECONDS)

    def _supervise(self) -> None:
        while True:
            status = self._run_one()
            if self._stopped.wait(_RESTART_SECONDS):
                return
            log.error("A worker ended with status %s and is started again.", status)

    def _run_one(self) -> int | None:
        self._line, other_end = socket.socketpair()
        # Not forked: this process has threads and open databases.
        process = multiprocessing.get_context("spawn").Process(
            target=_serve, args=(self._repo.config, self._listener, other_end), daemon=True
        )
        with other_end:
            process.start()
        with self._line as line, suppress(OSError):
            while not self._stopped.is_set() and line.recv(4096):
                self._repo.wake_jobs()
        process.join()
        return process.exitcode


def _serve(config: Config, listener: socket.socket, line: socket.socket) -> None:
    def wake_jobs() -> None:
        with suppress(OSError):
            line.send(b"!")

    def stop_with_the_server() -> None:
        with suppress(OSError):
            line.recv(1)
        os.kill(os.getpid(), signal.SIGTERM)

    def stop(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a second one would interrupt shutdown
        sys.exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, stop)
    logs.send_to_terminal()
    threading.Thread(target=stop_with_the_server, daemon=True).start()
    with closing(Repository(config)) as repo:
        repo.wake_jobs = wake_jobs
        server.create(create_app(repo), listener).run()
