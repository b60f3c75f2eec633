"""The application as App Engine runs it, with relays before the emulators."""

from contextlib import closing

import pytest

from tests.support.cloud import BucketRelay, DatastoreRelay, TasksApi
from tests.support.google import QUEUE


@pytest.fixture
def datastore(google_environment, monkeypatch):
    with closing(DatastoreRelay(google_environment["DATASTORE_EMULATOR_HOST"])) as relay:
        monkeypatch.setenv("DATASTORE_EMULATOR_HOST", relay.host)
        yield relay


@pytest.fixture
def bucket(google_environment, monkeypatch):
    with closing(BucketRelay(google_environment["STORAGE_EMULATOR_HOST"])) as relay:
        monkeypatch.setenv("STORAGE_EMULATOR_HOST", relay.url)
        yield relay


@pytest.fixture
def queue(monkeypatch):
    with closing(TasksApi(QUEUE)) as api:
        monkeypatch.setenv("CLOUD_TASKS_EMULATOR_HOST", api.host)
        yield api


@pytest.fixture
def app_engine(google_environment, datastore, bucket, queue):
    """A module runs on it by overriding `environment` to return this."""
    return google_environment | {"GAE_ENV": "standard"}
