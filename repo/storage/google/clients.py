"""Credentials and lazy per-process clients, shared by the Google backends."""

import os
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import google.auth
from google.auth.credentials import AnonymousCredentials

T = TypeVar("T")

# Signing through IAM needs more than the scopes that each library asks for by itself.
_SCOPE = "https://www.googleapis.com/auth/cloud-platform"


def credentials(*, emulated: bool) -> Any:
    """Return the default credentials, or anonymous ones for an emulator, where the lookup would
    needlessly call the metadata service.
    """
    return AnonymousCredentials() if emulated else google.auth.default(scopes=[_SCOPE])[0]


class PerProcess(Generic[T]):
    """A client made on first use in each process, because connections do not survive a fork."""

    def __init__(self, connect: Callable[[], T]) -> None:
        self._connect = connect
        self._clients: dict[int, T] = {}
        self._lock = threading.Lock()

    def get(self) -> T:
        process = os.getpid()
        if process not in self._clients:
            with self._lock:
                if process not in self._clients:
                    self._clients[process] = self._connect()
        return self._clients[process]

    def release(self) -> T | None:
        """Forget this process's client and return it, if one was made."""
        return self._clients.pop(os.getpid(), None)
