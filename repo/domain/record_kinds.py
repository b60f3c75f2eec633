"""Discovers every kind of stored record (each `Record` subclass)."""

import importlib
import pkgutil
from functools import cache

import repo.domain
from repo.domain.record import Record


@cache
def all_kinds() -> dict[str, type[Record]]:
    """Return all record classes by name. They are auto-discovered, so backups cannot miss one."""
    for module in pkgutil.walk_packages(repo.domain.__path__, "repo.domain."):
        importlib.import_module(module.name)
    found, waiting = {}, Record.__subclasses__()
    while waiting:
        kind = waiting.pop()
        waiting += kind.__subclasses__()
        if kind.__module__.startswith("repo.domain."):
            found[kind.__name__] = kind
    return dict(sorted(found.items()))
