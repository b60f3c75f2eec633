import os
import threading

import pytest
from hypothesis import HealthCheck, settings
from waitress import wasyncore
from waitress.server import create_server

from repo.app import create_app
from repo.config import Config
from repo.services.context import Repository
from tests.support.campus import Campus, Clock

pytest_plugins = [
    "tests.support.google",
    "tests.support.browser",
    "tests.support.crawling",
    "tests.support.mail",
    "tests.support.shortcuts",
]

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

BACKENDS = ["local", pytest.param("google", marks=pytest.mark.google)]


def pytest_configure(config):
    config.addinivalue_line("markers", "both_backends: run on the local and the Google backend")


def pytest_generate_tests(metafunc):
    if metafunc.definition.get_closest_marker("both_backends"):
        metafunc.parametrize("backend", BACKENDS)


@pytest.fixture(autouse=True)
def _own_settings(monkeypatch):
    """A developer's own settings must not reach the tests."""
    for name in [name for name in os.environ if name.startswith("LUMBUNG_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def backend():
    return "local"


@pytest.fixture
def environment(request, backend, tmp_path):
    """The settings of an empty repository, as environment variables."""
    variables = {"LUMBUNG_DATA": str(tmp_path / "data"), "LUMBUNG_CROSSREF_URL": "off"}
    if backend == "google":
        variables |= request.getfixturevalue("google_environment")
    return variables


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def repo(environment, clock):
    repository = Repository(Config.from_environment(environment), clock)
    yield repository
    repository.close()


@pytest.fixture
def app(repo):
    application = create_app(repo)
    application.testing = True
    return application


@pytest.fixture
def campus(repo, request):
    return Campus(repo, lambda: request.getfixturevalue("app"))


@pytest.fixture
def live_url(app):
    """The app on a real loopback port. Jobs run only when the test says so."""
    app.testing = False
    channels = {}
    server = create_server(app, map=channels, host="127.0.0.1", port=0, threads=4)
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    yield f"http://127.0.0.1:{server.effective_port}"
    server.task_dispatcher.shutdown()
    server.trigger.pull_trigger(lambda: wasyncore.close_all(channels))
    thread.join(timeout=10)
