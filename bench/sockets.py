"""What the benchmarks over a socket share: a light client, rival servers and processor time."""

import multiprocessing
import os
import re
import shutil
import socket
from contextlib import closing
from pathlib import Path

from repo.cli import server
from repo.config import Config
from repo.services.context import Repository
from repo.services.jobs import job_runner
from tests.support.servers import Server

BROWSER = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"
_LENGTH = re.compile(rb"content-length: *(\d+)", re.IGNORECASE)


class Connection:
    """Does little more than move the bytes, so that the server is what is timed."""

    def __init__(self, port, headers=""):
        self._socket = socket.create_connection(("127.0.0.1", port))
        self._headers = f"Host: 127.0.0.1:{port}\r\nUser-Agent: {BROWSER}\r\n{headers}"

    def close(self):
        self._socket.close()

    def get(self, path):
        self._socket.sendall(f"GET {path} HTTP/1.1\r\n{self._headers}\r\n".encode())
        received = self._some()
        while b"\r\n\r\n" not in received:
            received += self._some()
        head, _, start = received.partition(b"\r\n\r\n")
        assert head.startswith(b"HTTP/1.1 200"), (path, head)
        parts, missing = [start], int(_LENGTH.search(head)[1]) - len(start)
        while missing:
            parts.append(self._some())
            missing -= len(parts[-1])
        return b"".join(parts)

    def _some(self):
        received = self._socket.recv(256 * 1024)
        assert received, "The server closed the connection."
        return received


def _serve(listener, make_app, arguments):
    server.create(make_app(*arguments), listener).run()


class Rival:
    """The application that `make_app` returns, in a process of its own, on Lumbung's server."""

    def __init__(self, make_app, *arguments):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._process = multiprocessing.get_context("spawn").Process(
            target=_serve, args=(self._listener, make_app, arguments)
        )

    def __enter__(self):
        self._process.start()
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.join()
        self._listener.close()

    def processes(self):
        return [self._process.pid]


def prepared(stack, folder, data, fill):
    """A repository in `folder` with no job left to do: a copy of `data`, or what `fill` stores."""
    if data:
        shutil.copytree(data, folder, dirs_exist_ok=True)
    repo = stack.enter_context(closing(Repository(Config(data=Path(folder), crossref_url=""))))
    if not data:
        fill(repo)
    job_runner.run_until_idle(repo)
    return repo


def lumbung(repo, workers=1):
    settings = {"DATA": str(repo.config.data), "RATE_LIMITS": "off", "CROSSREF_URL": "off"}
    made = Server({f"LUMBUNG_{name}": value for name, value in settings.items()})
    made.options = ["--workers", str(workers)]
    return made


def processor_seconds(processes):
    """Of all their threads so far. Linux only."""
    fields = (
        Path(f"/proc/{each}/stat").read_text().rpartition(")")[2].split() for each in processes
    )
    return sum(int(each[11]) + int(each[12]) for each in fields) / os.sysconf("SC_CLK_TCK")
