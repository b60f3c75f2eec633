"""Opens the stores that the settings choose. Google's libraries load only when they are used."""

from repo.config import Config, ConfigError
from repo.storage.files import FileStore
from repo.storage.folder import FolderStore
from repo.storage.records import RecordStore


def open_records(config: Config) -> RecordStore:
    if config.backend == "google":
        from repo.storage.google.watched_datastore import WatchedDatastore

        return WatchedDatastore(config.project, config.namespace, remote=not config.on_app_engine)
    from repo.storage.sqlite import SqliteStore

    try:
        config.data.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ConfigError(
            f"LUMBUNG_DATA is {config.data}, which cannot be used as a folder: {error.strerror}."
        ) from error
    return SqliteStore(config.data / "records.sqlite3")


def open_files(config: Config) -> FileStore:
    if config.backend == "google":
        from repo.storage.google.bucket import BucketStore

        return BucketStore(config.project, config.bucket, remote=not config.on_app_engine)
    return FolderStore(config.data / "files")


def read_signing_key(config: Config) -> str:
    """Read the signing key that `config.secret_version` names from Secret Manager."""
    from repo.storage.google.secrets import read_secret

    return read_secret(config.secret_version)
