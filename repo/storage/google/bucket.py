"""The Google file store backend, which keeps files in a Cloud Storage bucket."""

import io
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote

from google.api_core.exceptions import GoogleAPIError, NotFound
from google.auth.credentials import Signing
from google.auth.exceptions import GoogleAuthError
from google.auth.transport.requests import Request
from google.cloud import storage
from google.cloud.storage.exceptions import DataCorruption, InvalidResponse
from google.cloud.storage.retry import DEFAULT_RETRY
from urllib3.exceptions import HTTPError

from repo.domain.errors import Unavailable
from repo.domain.quota import CLASS_A, CLASS_B
from repo.storage.files import DOWNLOAD_URL_SECONDS, FileInfo, FileStore, MissingFile, check_key
from repo.storage.google.clients import PerProcess, credentials
from repo.storage.quota import caused_by

# The library's own buffers are 40 and 100 MiB, and it retries for two minutes.
_UPLOAD_CHUNK = 4 * 1024 * 1024
_READ_CHUNK = 2 * 1024 * 1024
PATIENCE: dict[str, Any] = {
    "timeout": (5, 20),
    "retry": DEFAULT_RETRY.with_delay(initial=0.1, maximum=1.0).with_timeout(4),
}
# For use outside Google Cloud. The first timeout also has to cover sending a whole chunk.
REMOTE_PATIENCE: dict[str, Any] = {
    "timeout": (120, 120),
    "retry": DEFAULT_RETRY.with_delay(initial=0.5, maximum=8.0).with_timeout(150),
}
_FAILURES = (GoogleAPIError, GoogleAuthError, InvalidResponse, DataCorruption, HTTPError, OSError)
_ANY_BYTES = "application/octet-stream"


class BucketStore(FileStore):
    def __init__(self, project: str, bucket: str, remote: bool = False) -> None:
        self._patience = REMOTE_PATIENCE if remote else PATIENCE
        self._project = project
        self._name = bucket
        self._emulator = os.environ.get("STORAGE_EMULATOR_HOST", "")
        self._identity = PerProcess(lambda: credentials(emulated=bool(self._emulator)))
        self._bucket = PerProcess(self._connect)

    def close(self) -> None:
        if bucket := self._bucket.release():
            bucket.client.close()

    def put(self, key: str, source: IO[bytes], media_type: str = "") -> None:
        options = {"content_type": media_type or _ANY_BYTES, **self._patience}
        with _bucket_errors():
            blob = self._blob(key)
            stream = _Chunks(source)
            if len(stream.first) < _UPLOAD_CHUNK:
                blob.upload_from_string(stream.first, **options)
            else:
                # Not `blob.open`: if its writer fails to cancel, it stores what it has when it is
                # garbage-collected, which would leave a truncated file under the key.
                blob.chunk_size = _UPLOAD_CHUNK
                blob.upload_from_file(stream, **options)

    def open(self, key: str) -> IO[bytes]:
        # A download is read after its request has returned.
        reader = _RangeReader(self._existing(key), self._patience, self.meter.cause())
        return io.BufferedReader(reader, _READ_CHUNK)

    def read_bytes(self, key: str) -> bytes | None:
        with suppress(MissingFile), _bucket_errors(key):
            return bytes(self._blob(key).download_as_bytes(raw_download=True, **self._patience))
        return None

    def info(self, key: str) -> FileInfo | None:
        try:
            return _info(self._existing(key))
        except MissingFile:
            return None

    def delete(self, key: str) -> None:
        with suppress(MissingFile), _bucket_errors(key):
            self._blob(key).delete(**self._patience)

    def move(self, key: str, new_key: str, media_type: str = "") -> None:
        source = self._existing(key)
        if new_key == key:
            return
        with _bucket_errors(key):
            target = self._blob(new_key)
            # A browser's upload carries the type that the browser claimed; ours replaces it.
            target.content_type = media_type or _ANY_BYTES
            token = target.rewrite(source, **self._patience)[0]
            while token:
                token = target.rewrite(source, token=token, **self._patience)[0]
        self.delete(key)

    def list(self, prefix: str, after: str = "") -> Iterator[FileInfo]:
        folder = check_key(prefix.removesuffix("/")) + "/"
        with _bucket_errors():
            blobs = self._bucket.get().list_blobs(
                prefix=folder, start_offset=after or None, **self._patience
            )
            yield from (_info(blob) for blob in blobs if blob.name > after)

    @contextmanager
    def local_copy(self, key: str) -> Iterator[Path]:
        with _bucket_errors():
            folder = tempfile.TemporaryDirectory(prefix="lumbung-")
        with folder:
            path = Path(folder.name, check_key(key).rpartition("/")[2])
            with _bucket_errors(key), path.open("wb") as target:
                self._blob(key).download_to_file(target, raw_download=True, **self._patience)
            yield path

    def upload_url(self, key: str, *, size: int, origin: str) -> str | None:
        with _bucket_errors():
            session = self._blob(key).create_resumable_upload_session(
                content_type=_ANY_BYTES,
                size=size,
                origin=origin,
                if_generation_match=0,
                checksum=None,
                **self._patience,
            )
        return str(session)

    def download_url(
        self, key: str, *, name: str, inline: bool = False, seconds: int = DOWNLOAD_URL_SECONDS
    ) -> str | None:
        self.meter.add(CLASS_B)  # for the request that the reader is about to make
        if self._emulator:
            path = f"b/{self._name}/o/{quote(check_key(key), safe='')}"
            return f"{self._emulator}/download/storage/v1/{path}?alt=media"
        manner = "inline" if inline else "attachment"
        with _bucket_errors():
            signed = self._blob(key).generate_signed_url(
                version="v4",
                expiration=timedelta(seconds=seconds),
                response_disposition=f"{manner}; filename*=UTF-8''{quote(name, safe='')}",
                **self._signer(),
            )
        return str(signed)

    def _signer(self) -> dict[str, Any]:
        """Return the arguments for signing a URL. App Engine has no private key, so there the
        library signs through IAM with our access token.
        """
        identity = self._identity.get()
        if isinstance(identity, Signing):
            return {"credentials": identity}
        if not identity.valid:
            identity.refresh(Request())  # Until then, the account's address reads "default".
        if not hasattr(identity, "service_account_email"):
            raise GoogleAuthError("Only a service account can sign download links.")
        return {
            "service_account_email": identity.service_account_email,
            "access_token": identity.token,
        }

    def _connect(self) -> Any:
        client = storage.Client(project=self._project, credentials=self._identity.get())
        client._http.hooks["response"].append(self._bill)
        return client.bucket(self._name)

    def _bill(self, response: Any, **_options: Any) -> None:
        """Count a request's billed operation. Deletes and an upload's chunks (PUT) are free."""
        method, path = response.request.method, response.request.path_url.partition("?")[0]
        if method not in ("DELETE", "PUT"):
            lists = path.endswith(f"/b/{self._name}/o")
            self.meter.add(CLASS_B if method == "GET" and not lists else CLASS_A)

    def _blob(self, key: str) -> Any:
        return self._bucket.get().blob(check_key(key))

    def _existing(self, key: str) -> Any:
        with _bucket_errors(key):
            blob = self._blob(key)
            blob.reload(**self._patience)
        return blob


class _Chunks:
    """Wraps a stream for uploading: `tell` starts at 0, and only the last read is short."""

    def __init__(self, source: IO[bytes]) -> None:
        self._source = source
        self._position = 0
        self.first = self._next()

    def tell(self) -> int:
        return self._position

    def read(self, _chunk_size: int) -> bytes:
        data, self.first = self.first or self._next(), b""
        self._position += len(data)
        return data

    def _next(self) -> bytes:
        parts, length = [], _UPLOAD_CHUNK
        while length and (part := self._source.read(length)):
            parts.append(part)
            length -= len(part)
        return b"".join(parts)


class _RangeReader(io.RawIOBase):
    """Reads ranges of one object generation, so a concurrent overwrite never mixes two versions."""

    def __init__(self, blob: Any, patience: dict[str, Any], cause: str) -> None:
        self._blob, self._patience, self._cause = blob, patience, cause
        self._size: int = blob.size
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset + (0, self._position, self._size)[whence]
        if position < 0:
            raise OSError("Cannot seek before the start of a file.")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        data = self._take(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def readall(self) -> bytes:
        return self._take(self._size)

    def _take(self, length: int) -> bytes:
        end = min(self._position + length, self._size)
        if end <= self._position:
            return b""
        with _bucket_errors(self._blob.name), caused_by(self._cause):
            data: bytes = self._blob.download_as_bytes(
                start=self._position,
                end=end - 1,
                raw_download=True,
                checksum=None,
                **self._patience,
            )
        self._position += len(data)
        return data


@contextmanager
def _bucket_errors(key: str = "") -> Iterator[None]:
    """Translate library errors. Without a `key`, "not found" means that the bucket is missing."""
    try:
        yield
    except _FAILURES as error:
        if key and isinstance(error, NotFound):
            raise MissingFile(key) from None
        raise Unavailable from error


def _info(blob: Any) -> FileInfo:
    return FileInfo(blob.name, blob.size, blob.updated)
