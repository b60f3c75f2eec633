"""Reads a secret from Secret Manager by REST. One request does not justify its client library."""

import base64
import os

from google.auth.exceptions import GoogleAuthError
from google.auth.transport.requests import AuthorizedSession

from repo.domain.errors import Unavailable
from repo.storage.google.clients import credentials

_SECONDS = 10


def read_secret(version: str) -> str:
    emulator = os.environ.get("SECRET_MANAGER_EMULATOR_HOST")
    host = emulator or "https://secretmanager.googleapis.com"
    try:
        with AuthorizedSession(credentials(emulated=bool(emulator))) as session:
            reply = session.get(f"{host}/v1/{version}:access", timeout=_SECONDS)
            reply.raise_for_status()
            return base64.b64decode(reply.json()["payload"]["data"]).decode().strip()
    except (GoogleAuthError, OSError) as error:
        raise Unavailable from error
