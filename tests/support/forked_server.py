"""A server that restarts cheaply and whose clock can skip, for runs that kill it many times.

A parent process imports the code once and opens nothing. Each server is a fork of it that runs the
usual command line, so no state passes from one server to the next except what is stored.
"""

import gc
import importlib
import json
import os
import pkgutil
import runpy
import subprocess
import sys
import tempfile
import traceback
from datetime import datetime, timedelta

from flask import Flask
from jinja2 import FileSystemBytecodeCache

import repo
from repo.services.context import system_clock
from tests.support.servers import Server

_SERVERS = ("waitress", "gunicorn.app.wsgiapp", "gunicorn.workers.gthread")


class ForkedServer(Server):
    """`clock.advance` takes effect at the next start."""

    _parent = None

    def __exit__(self, *_):
        self.kill()
        if self._parent:
            self._parent.communicate()
        super().__exit__()

    def spawn(self, command, log):
        if self._parent is None:
            self._parent = subprocess.Popen(
                [sys.executable, "-m", __name__],
                cwd=self.source,
                env=self.environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                start_new_session=True,
            )
        order = [command[2:], log.name, self.clock.offset.total_seconds()]
        print(json.dumps(order), file=self._parent.stdin, flush=True)
        return _Fork(command, self._parent.stdout)


class _Fork:
    """As much of `Popen` as `Server` uses. The parent reports the pid, and later the status."""

    def __init__(self, args, reports):
        self.args, self._reports = args, reports
        self.pid = int(reports.readline())
        self.returncode = None

    def poll(self):
        try:
            os.kill(self.pid, 0)
        except ProcessLookupError:
            return self.wait()
        return None

    def wait(self):
        if self.returncode is None:
            self.returncode = int(self._reports.readline())
        return self.returncode


def _preload():
    on_google = "GAE_ENV" in os.environ
    found = (each.name for each in pkgutil.walk_packages(repo.__path__, "repo."))
    for name in [*found, *_SERVERS]:
        if not name.endswith("__main__") and (on_google or ".google" not in name):
            importlib.import_module(name)
    gc.freeze()


def _shift_clock(offset):
    class Shifted(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + offset

    system_clock.__globals__["datetime"] = Shifted


def _run(arguments, log, seconds):
    """In the fork. It never returns."""
    status = 1
    try:
        os.setsid()
        print(os.getpid(), flush=True)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(output := os.open(log, os.O_WRONLY | os.O_APPEND), 1)
        os.dup2(output, 2)
        _shift_clock(timedelta(seconds=seconds))
        sys.argv = arguments
        runpy.run_module(arguments[0], run_name="__main__")
    except SystemExit as end:
        status = int(bool(end.code))
    except BaseException:
        traceback.print_exc()
    finally:
        sys.stdout.flush()
        os._exit(status)


def main():
    _preload()
    Flask.jinja_options = {"bytecode_cache": FileSystemBytecodeCache(tempfile.mkdtemp())}
    for order in sys.stdin:
        if not (fork := os.fork()):
            _run(*json.loads(order))
        print(os.waitstatus_to_exitcode(os.waitpid(fork, 0)[1]), flush=True)


if __name__ == "__main__":
    main()
