"""`Repository`, the context passed to every service: configuration, stores and a clock."""

import secrets
import threading
import time
from collections.abc import Callable
from datetime import UTC, date, datetime
from typing import Any, TypeVar

from repo.config import Config
from repo.domain.site import MEGABYTE, Secret, Site
from repo.domain.site.units import UnitTree
from repo.storage.backends import open_files, open_records, read_signing_key
from repo.storage.cache import ReaderCache
from repo.storage.files import FileStore
from repo.storage.records import Reader, RecordStore, Transaction

T = TypeVar("T")

SITE_CACHE_SECONDS = 2
# Cache sizes for records and for derived values. Datastore bills each record that is read again,
# while on one machine rendering pages is the main cost.
_CACHE_MEGABYTES = {"google": (24, 6), "local": (10, 20)}
_BYTES_OF_A_SITE = 5_000


def system_clock() -> datetime:
    return datetime.now(UTC)


class Repository:
    def __init__(self, config: Config, clock: Callable[[], datetime] = system_clock) -> None:
        self.config = config
        self.now = clock
        self.store = open_records(config)
        self.cache = open_cache(self.store, config.backend)
        self.wake_jobs: Callable[[], None] = lambda: None
        """Tells the job runner that there is work. Never raises; call it after a commit."""
        self._shared: dict[Callable[[Repository], Any], Any] = {}
        self._shared_lock = threading.RLock()
        self._site: tuple[float, Site] | None = None

    def shared(self, build: Callable[["Repository"], T]) -> T:
        """Return the result of `build`, cached on first use and closed with the repository."""
        if build not in self._shared:
            with self._shared_lock:
                if build not in self._shared:
                    self._shared[build] = build(self)
        built: T = self._shared[build]
        return built

    @property
    def files(self) -> FileStore:
        return self.shared(_file_store)

    @property
    def secret_key(self) -> str:
        return self.config.secret_key or self.shared(_signing_key)

    def site(self) -> Site:
        """Return the site's settings, which callers must not modify. They are current in a request
        that uses the cache, and otherwise at most two seconds old.
        """
        if self.cache.in_use:
            return self.cache.remember(
                Site, lambda: read_site(self.cache), lambda _: _BYTES_OF_A_SITE
            )
        cached = self._site
        if cached is None or time.monotonic() > cached[0]:
            cached = self._site = (time.monotonic() + SITE_CACHE_SECONDS, read_site(self.store))
        return cached[1]

    def forget_site(self) -> None:
        self._site = None

    def units(self) -> UnitTree:
        return read_units(self.cache)

    def today(self) -> date:
        """The date in the repository's time zone."""
        return self.site().day_of(self.now())

    def close(self) -> None:
        while self._shared:
            _, built = self._shared.popitem()
            if hasattr(built, "close"):
                built.close()
        self.store.close()


def open_cache(store: RecordStore, backend: str) -> ReaderCache:
    records, derived = (size * MEGABYTE for size in _CACHE_MEGABYTES[backend])
    return ReaderCache(
        store, record_bytes=records, derived_bytes=derived, compressed=backend == "google"
    )


def read_site(reader: Reader) -> Site:
    return reader.get(Site, "site") or Site()


def read_units(reader: Reader) -> UnitTree:
    return reader.get(UnitTree, "units") or UnitTree()


def _file_store(repo: Repository) -> FileStore:
    files = open_files(repo.config)
    files.meter = repo.store.meter
    return files


def _signing_key(repo: Repository) -> str:
    if repo.config.secret_version:
        return read_signing_key(repo.config)
    return stored_secret(repo, "signing")


def stored_secret(repo: Repository, name: str) -> str:
    """Return a random secret, generated on first use and kept in the record store."""

    def create(transaction: Transaction) -> Secret:
        secret = transaction.get(Secret, name)
        if secret is None:
            secret = Secret(id=name, value=secrets.token_urlsafe(48))
            transaction.put(secret)
        return secret

    return (repo.store.get(Secret, name) or repo.store.transaction(create)).value
