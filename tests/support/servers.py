"""The product as a process of its own, on loopback, for tests and benchmarks."""

import os
import shlex
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import requests
import yaml
from lxml import html

from repo.config import Config
from repo.services.context import Repository
from tests.support.campus import PASSWORD, Clock
from tests.support.cloud import TasksApi
from tests.support.google import LIBRARY_VARIABLES, QUEUE, Emulators, free_port
from tests.support.shared import ROOT

_START_SECONDS = 60


class Server:
    """`lumbung serve`; or, with App Engine's variables, gunicorn as app.yaml starts it."""

    def __init__(self, environment):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.source = ROOT
        self.options = []
        self.clock = Clock()
        self._scratch = tempfile.TemporaryDirectory()
        self._log = Path(self._scratch.name, "log")
        self.temporary = Path(self._scratch.name, "tmp")
        self.temporary.mkdir()
        own = {"TMPDIR": str(self.temporary), "PYTHONPATH": ""}
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("LUMBUNG_")}
        self.environment = inherited | own | environment
        self.process = None

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_):
        self.kill()
        self._scratch.cleanup()

    def command(self):
        if "GAE_ENV" not in self.environment:
            return [sys.executable, "-m", "repo", "serve", "--port", str(self.port), *self.options]
        entrypoint = _app_yaml(self.source)["entrypoint"]
        words = shlex.split(entrypoint.replace(":$PORT", f"127.0.0.1:{self.port}"))
        return [sys.executable, "-m", *words]

    def start(self):
        """Returns once the port is open. Requests then wait until the application has loaded."""
        with self._log.open("ab") as log:
            self.process = self.spawn(self.command(), log)
        wait_for_port(self.port, self.process, self.log)
        return self

    def run(self, *arguments):
        """The status and the output of another `lumbung` command on the same repository."""
        with tempfile.NamedTemporaryFile() as output:
            status = self.spawn([sys.executable, "-m", "repo", *arguments], output).wait()
            return status, Path(output.name).read_text(errors="replace")

    def spawn(self, command, log):
        return subprocess.Popen(
            command,
            cwd=self.source,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )

    def kill(self):
        """With no warning, and its children too."""
        if self.process:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self.process = None
            while _is_open(self.port):  # a worker outlives its master by a moment
                time.sleep(0.005)

    def processes(self):
        """The ids of the server and its descendants. Linux only."""
        found = []
        for process in (int(each.name) for each in Path("/proc").glob("[0-9]*")):
            with suppress(OSError):
                found += [process] * (os.getsid(process) == self.process.pid)
        return found

    def log(self):
        return self._log.read_text(errors="replace")


def _app_yaml(folder):
    return yaml.safe_load((folder / "app.yaml").read_text())


def wait_for_port(port, process, log):
    deadline = time.monotonic() + _START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        if _is_open(port):
            return
        time.sleep(0.005)
    raise RuntimeError(f"{process.args[0]} did not start:\n{log()}")


def _is_open(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Client(requests.Session):
    """Takes paths, and sends a form's CSRF token once it has seen one."""

    def __init__(self, url, headers=None):
        super().__init__()
        self.url, self.trust_env = url, False
        self.headers.update({"Accept-Language": "en", **(headers or {})})

    def request(self, method, url, **options):
        address = self.url + url if url.startswith("/") else url
        return super().request(method, address, **{"timeout": 120} | options)

    def send(self, request, **options):
        reply = super().send(request, **options)
        if self.url.startswith("http:"):
            # As a browser does on loopback. App Engine's front end would supply the TLS.
            for cookie in self.cookies:
                cookie.secure = False
        return reply

    def open_form(self, path):
        page = html.fromstring(self.get(path).text)
        self.headers["X-CSRF-Token"] = page.xpath("//input[@name='csrf_token']/@value")[0]

    def sign_in(self, email):
        self.open_form("/sign-in")
        form = {"email": email, "password": PASSWORD}
        assert self.post("/sign-in", form, allow_redirects=False).status_code == 303
        self.open_form("/account")
        return self


class Delivery:
    """Cloud Tasks' other half: calls the server with each task in turn, until it succeeds."""

    def __init__(self, queue, url, clock):
        self._queue, self._clock = queue, clock
        self._client = Client(url, {"X-AppEngine-QueueName": "lumbung"})
        self._closing = threading.Event()
        threading.Thread(target=self._run, daemon=True).start()

    def close(self):
        self._closing.set()

    def _run(self):
        while not self._closing.wait(0.1):
            due = [t for t in list(self._queue.waiting) if t.schedule_time <= self._clock()]
            with suppress(requests.RequestException):
                path = due and due[0].app_engine_http_request.relative_uri
                if path and self._client.post(path, timeout=600).ok:
                    self._queue.waiting.remove(due[0])


@contextmanager
def installation(backend, emulators=None, server_type=Server, **settings):
    """An empty repository, and a server for it that is not yet started.

    The Google backend is set up as on App Engine, with a queue that delivers its tasks.
    """
    with ExitStack() as stack:
        data = stack.enter_context(tempfile.TemporaryDirectory())
        environment = {"LUMBUNG_DATA": data, "LUMBUNG_CROSSREF_URL": "off"}
        if backend == "google":
            environment |= (emulators or stack.enter_context(Emulators())).environment()
            os.environ.update({name: environment[name] for name in LIBRARY_VARIABLES})
            queue = stack.enter_context(closing(TasksApi(QUEUE)))
            environment |= _app_yaml(ROOT)["env_variables"]
            environment |= {"GAE_ENV": "standard", "CLOUD_TASKS_EMULATOR_HOST": queue.host}
        server = server_type(environment | settings)
        stack.push(server)
        server.environment.setdefault("LUMBUNG_BASE_URL", server.url)
        if backend == "google":
            stack.enter_context(closing(Delivery(queue, server.url, server.clock)))
        repo = Repository(Config.from_environment(server.environment), server.clock)
        yield stack.enter_context(closing(repo)), server
