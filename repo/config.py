"""Configuration from environment variables. Admin-editable settings are in `domain.site`."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

BACKENDS = ("local", "google")
_MEGABYTE = 1024 * 1024


class ConfigError(Exception):
    """A setting is wrong; the message names it."""


@dataclass(frozen=True)
class Config:
    data: Path = Path("lumbung-data")
    backend: str = "local"
    base_url: str = ""
    allow_private_hosts: frozenset[str] = frozenset()
    crossref_url: str = "https://api.crossref.org"
    """The Crossref API in which a pasted DOI is looked up. Empty turns the lookup off."""
    openid_url: str = "https://accounts.google.com/.well-known/openid-configuration"
    index_bytes: int = 4096 * _MEGABYTE
    """How large the search index may grow."""
    proxies: int = 0
    secret_key: str = field(default="", repr=False)
    secret_version: str = ""
    """The full resource name of the Secret Manager version that holds the signing key."""
    setup_hash: str = ""
    """The SHA-256 of the token in the first admin's setup link, if `lumbung deploy` made it."""
    on_app_engine: bool = False
    project: str = ""
    namespace: str = ""
    bucket: str = ""
    region: str = "asia-southeast2"
    queue: str = "lumbung"
    rate_limits: bool = True
    """Whether searches and downloads are rate-limited per IP address."""

    @classmethod
    def from_environment(cls, environ: Mapping[str, str] = os.environ) -> "Config":
        def read(name: str, default: str = "") -> str:
            return environ.get(name, "").strip() or default

        on_app_engine = read("GAE_ENV") == "standard"
        backend = read("LUMBUNG_BACKEND", "google" if on_app_engine else "local").lower()
        if backend not in BACKENDS:
            raise ConfigError(f"LUMBUNG_BACKEND is {backend!r}; it must be local or google.")
        project = read("LUMBUNG_PROJECT", read("GOOGLE_CLOUD_PROJECT"))
        if backend == "google" and not project:
            raise ConfigError("The google backend needs a project id in LUMBUNG_PROJECT.")
        hosts = read("LUMBUNG_ALLOW_PRIVATE_HOSTS").lower().split(",")
        crossref = read("LUMBUNG_CROSSREF_URL", cls.crossref_url)
        return cls(
            data=Path(read("LUMBUNG_DATA", str(cls.data))).expanduser().absolute(),
            backend=backend,
            base_url=_base_url(read("LUMBUNG_BASE_URL")),
            allow_private_hosts=frozenset(filter(None, map(str.strip, hosts))),
            crossref_url="" if crossref.lower() == "off" else crossref.rstrip("/"),
            openid_url=read("LUMBUNG_OPENID_URL", cls.openid_url),
            index_bytes=_index_bytes(read("LUMBUNG_INDEX_MB"), read("GAE_MEMORY_MB")),
            proxies=_count("LUMBUNG_PROXIES", read("LUMBUNG_PROXIES", "0")),
            secret_key=_secret_key(read("LUMBUNG_SECRET_KEY")),
            secret_version=_secret_version(read("LUMBUNG_SECRET_VERSION")),
            setup_hash=read("LUMBUNG_SETUP_HASH").lower(),
            on_app_engine=on_app_engine,
            project=project,
            namespace=read("LUMBUNG_NAMESPACE"),
            bucket=read("LUMBUNG_BUCKET", f"{project}.appspot.com" if project else ""),
            region=read("LUMBUNG_REGION", cls.region),
            queue=read("LUMBUNG_QUEUE", cls.queue),
            rate_limits=_switch("LUMBUNG_RATE_LIMITS", read("LUMBUNG_RATE_LIMITS", "on")),
        )


def _base_url(value: str) -> str:
    if not value:
        return ""
    try:
        parts = urlsplit(value)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or not value.isascii() or any(mark in value for mark in ' ?#@"<>'):
        raise ConfigError(
            f"LUMBUNG_BASE_URL is {value!r}; it must be the site's public address, "
            "such as https://repository.example.ac.id."
        )
    return parts.geturl().rstrip("/")


def _count(name: str, value: str) -> int:
    if not value.isdecimal():
        raise ConfigError(f"{name} is {value!r}; it must be a whole number.")
    return int(value)


def _switch(name: str, value: str) -> bool:
    if value.lower() not in ("on", "off"):
        raise ConfigError(f"{name} is {value!r}; it must be on or off.")
    return value.lower() == "on"


def _index_bytes(chosen: str, instance: str) -> int:
    if chosen:
        return max(1, _count("LUMBUNG_INDEX_MB", chosen)) * _MEGABYTE
    if not instance.isdecimal():
        return Config.index_bytes
    # Reading a document may use half of the memory, and the program 130 MB. A segment merge takes
    # the same sandbox slot, so it uses that same half.
    return max(32, int(instance) // 2 - 130) * _MEGABYTE


def _secret_key(value: str) -> str:
    if value and len(value) < 32:
        raise ConfigError("LUMBUNG_SECRET_KEY must have at least 32 characters.")
    return value


def _secret_version(value: str) -> str:
    if value and not re.fullmatch(r"projects/[\w.:-]+/secrets/[\w-]+/versions/\w+", value):
        raise ConfigError(
            "LUMBUNG_SECRET_VERSION must be a name such as "
            "projects/PROJECT/secrets/lumbung-signing-key/versions/1."
        )
    return value
