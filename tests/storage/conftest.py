from contextlib import closing

import pytest

from repo.config import Config
from repo.storage.backends import open_files, open_records


@pytest.fixture(params=["local", pytest.param("google", marks=pytest.mark.google)])
def storage_config(request, tmp_path):
    if request.param == "local":
        return Config(data=tmp_path / "data")
    return Config.from_environment(request.getfixturevalue("google_environment"))


@pytest.fixture
def store(storage_config):
    with closing(open_records(storage_config)) as opened:
        yield opened


@pytest.fixture
def files(storage_config):
    return open_files(storage_config)
