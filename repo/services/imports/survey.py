"""The first import pass: cleans and batches the rows and finds repeats, before any is stored."""

import hashlib
from collections.abc import Iterable, Iterator

import msgspec

from repo.domain.imports import RowKey
from repo.domain.site import MEGABYTE
from repo.formats.reading.packages import Package
from repo.formats.reading.rows import Row
from repo.services.imports import row_matching
from repo.services.imports.preparing import prepared
from repo.services.works import ingest
from repo.storage.records import Reader

_BATCH_BYTES = 50 * MEGABYTE
_BATCH_FILES = 50
_DIGEST_BYTES = 8
_BUCKETS = 4096
_MAX_FILE_NAMES = 100


class Survey(msgspec.Struct):
    """What the first pass has seen. Uses eight bytes per row, and a little more per repeat."""

    file_names: list[str]
    """This file's name, and those of earlier imports with which it has rows in common."""
    rows: int = 0
    last_of: dict[str, tuple[int, int]] = {}
    """For each repeated row identity, the position and row number of its last occurrence."""
    buckets: list[bytearray] = msgspec.field(
        default_factory=lambda: [bytearray() for _ in range(_BUCKETS)]
    )

    def has(self, identity: str) -> bool:
        bucket, digest = self._place(identity)
        return digest in bucket

    def batches(
        self, store: Reader, rows: Iterable[Row], package: Package | None, most: int = 0
    ) -> Iterator[list[Row]]:
        """Clean and record the rows, and yield them in batches small enough to store at once."""
        batch: list[Row] = []
        size, files, most = 0, 0, most or ingest.BATCH
        for row in map(prepared, rows):
            batch.append(row)
            for file in row.files:
                weight = package.sizes[file.paths[0]] if package and file.paths else len(file.data)
                size, files = size + weight, files + bool(weight)
            # A batch is in memory several times over while it is stored.
            size += 10 * len(msgspec.json.encode(row.metadata))
            if len(batch) == most or size > _BATCH_BYTES or files >= _BATCH_FILES:
                yield self._noted(store, batch)
                batch, size, files = [], 0, 0
        if batch:
            yield self._noted(store, batch)

    def _noted(self, store: Reader, batch: list[Row]) -> list[Row]:
        for row in batch:
            self.rows += 1
            row.position = self.rows
            if row.error is None:
                row.identity = row_matching.identity(row)
                bucket, digest = self._place(row.identity)
                if digest in bucket:
                    self.last_of[row.identity] = (row.position, row.number)
                else:
                    bucket += digest
        keyless = [row.identity for row in batch if row_matching.is_keyless(row)]
        known = (seen for key in store.get_many(RowKey, keyless) if key for seen in key.rows)
        names = dict.fromkeys(
            [*self.file_names, *(name for seen in known for name in seen.file_names)]
        )
        self.file_names = list(names)[:_MAX_FILE_NAMES]
        return batch

    def _place(self, identity: str) -> tuple[bytearray, bytes]:
        digest = hashlib.blake2b(identity.encode(), digest_size=2 + _DIGEST_BYTES).digest()
        return self.buckets[int.from_bytes(digest[:2]) % _BUCKETS], digest[2:]
