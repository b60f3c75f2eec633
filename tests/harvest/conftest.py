import pytest

from tests.support.harvest import Harvester


@pytest.fixture
def environment(environment):
    return environment | {"LUMBUNG_ALLOW_PRIVATE_HOSTS": "127.0.0.1"}


@pytest.fixture
def harvester(repo, clock):
    started = Harvester(repo, clock)
    yield started
    for server in started.servers:
        server.close()
