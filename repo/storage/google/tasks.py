"""A Cloud Tasks queue that calls this App Engine application back."""

import os
import time
from contextlib import suppress
from datetime import datetime
from typing import Any

import grpc
from google.api_core.exceptions import AlreadyExists, GoogleAPIError, ServerError
from google.auth.exceptions import GoogleAuthError
from google.cloud.tasks_v2 import CloudTasksClient
from google.cloud.tasks_v2.services.cloud_tasks.transports import CloudTasksGrpcTransport

from repo.domain.errors import Unavailable
from repo.storage.google.clients import PerProcess, credentials

# Kept short: a user is usually waiting for the request, and cron makes up for a lost task.
CALL_SECONDS = 3.0
PAUSES = (0.1, 0.4)


class TaskQueue:
    def __init__(self, project: str, region: str, queue: str) -> None:
        self._path = f"projects/{project}/locations/{region}/queues/{queue}"
        self._client = PerProcess(_connect)

    def close(self) -> None:
        if client := self._client.release():
            client.transport.close()

    def add(self, name: str, path: str, at: datetime) -> None:
        """Schedule a POST to `path`, not before `at`. A recently used `name` is deduplicated."""
        task = {
            "name": f"{self._path}/tasks/{name}",
            "schedule_time": at,
            "app_engine_http_request": {"relative_uri": path},
        }
        # The name makes it safe to repeat a call whose reply was lost.
        for pause in (*PAUSES, None):
            try:
                with suppress(AlreadyExists):
                    client = self._client.get()
                    client.create_task(parent=self._path, task=task, timeout=CALL_SECONDS)
                return
            except (GoogleAPIError, GoogleAuthError) as error:
                if pause is None or not isinstance(error, ServerError):
                    raise Unavailable from error
                time.sleep(pause)


def _connect() -> Any:
    if emulator := os.environ.get("CLOUD_TASKS_EMULATOR_HOST"):
        channel = grpc.insecure_channel(emulator)
        return CloudTasksClient(transport=CloudTasksGrpcTransport(channel=channel))
    if os.environ.get("DATASTORE_EMULATOR_HOST"):
        raise GoogleAuthError("Emulated records have no real queue: set CLOUD_TASKS_EMULATOR_HOST.")
    return CloudTasksClient(credentials=credentials(emulated=False))
