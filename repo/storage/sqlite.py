"""The SQLite backend of the record store. A server and commands may share its file concurrently."""

import sqlite3
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import cache
from itertools import chain, count
from pathlib import Path
from typing import TypeVar

import msgspec

from repo.domain.errors import Unavailable
from repo.domain.quota import DELETES, READS, WRITES
from repo.domain.record import Record
from repo.storage.encoding import NewerFormat, Stored, Write, within
from repo.storage.records import BY_KEY, RecordStore, Span

T = TypeVar("T")

LAYOUT = 1
_BUSY_SECONDS = 25
_COMPACTION_SECONDS = 15 * 60
_KEYS_PER_STATEMENT = 500
_ROWS_PER_STATEMENT = (100, 10, 1)
_TABLES = (
    # `entries` lists the record's rows in the index table, so that a rewrite can remove them.
    """CREATE TABLE IF NOT EXISTS records (
        number INTEGER PRIMARY KEY, kind TEXT NOT NULL, key TEXT NOT NULL,
        format INTEGER NOT NULL, body BLOB NOT NULL, entries TEXT NOT NULL, UNIQUE (kind, key))""",
    """CREATE TABLE IF NOT EXISTS entries (
        entry TEXT PRIMARY KEY, number INTEGER NOT NULL) WITHOUT ROWID""",
)


class _Held(threading.local):
    connection: sqlite3.Connection | None = None
    """The connection of this thread's transaction or snapshot."""


class SqliteStore(RecordStore):
    def __init__(self, path: Path) -> None:
        self._path = path
        # A marker file that tells writers in other processes to keep waiting during a compaction.
        self._compacting = path.with_name(f"{path.name}-compacting")
        self._idle: list[sqlite3.Connection] = []
        self._held = _Held()
        # SQLite's busy handler polls; threads of one process queue here instead.
        self._writer = threading.Lock()
        self._prepare()

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()

    def compact(self) -> None:
        """Run VACUUM, which blocks writers. `secure_delete` alone would miss the pages that were
        freed without it, and the copies that rebalancing leaves inside a page.
        """
        with self._writer, self._connection() as connection:
            _empty_log(connection)  # Fail before VACUUM if a reader blocks the WAL checkpoint.
            connection.execute("PRAGMA temp_store = FILE")
            self._compacting.touch()
            try:
                connection.execute("VACUUM")
                _empty_log(connection)
            finally:
                self._compacting.unlink(missing_ok=True)
                connection.execute("PRAGMA temp_store = MEMORY")

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        with self._connection() as connection:
            connection.execute("BEGIN")
            self._held.connection = connection
            try:
                yield
            finally:
                self._held.connection = None
                connection.execute("ROLLBACK")

    def _read(self, kind: type[Record], keys: Sequence[str], max_bytes: int) -> list[Stored | None]:
        # The left side of a CROSS JOIN is the outer loop, so rows come in the order of the keys.
        # A missing record has no row, since Python gives up the GIL several times for each row.
        wanted = "json_each(?) AS wanted CROSS JOIN records ON kind = ? AND records.key = value"
        arguments = (msgspec.json.encode(keys).decode(), kind.__name__)
        found: list[Stored | None] = [None] * len(keys)
        with self._connection() as connection:
            rows = connection.execute(f"SELECT wanted.key, format, body FROM {wanted}", arguments)
            with closing(rows):
                for place, record_format, body in rows:
                    found[place] = Stored(record_format, body)
                    if (max_bytes := max_bytes - len(body)) <= 0:
                        del found[place + 1 :]
                        break
        self.meter.add(READS, len(found))
        return found

    def _scan(self, span: Span, limit: int, max_bytes: int) -> list[Stored]:
        source, arguments = _range(span, "JOIN records USING (number)")
        with self._connection() as connection:
            rows = connection.execute(f"SELECT format, body {source}", (*arguments, limit))
            with closing(rows):
                found = within(max_bytes, map(Stored._make, rows))
        self.meter.add(READS, max(1, len(found)))
        return found

    def _count(self, span: Span, limit: int) -> int:
        self.meter.add(READS)
        source, arguments = _range(span, "")
        with self._connection() as connection:
            counted = f"SELECT count(*) FROM (SELECT 1 {source})"
            return int(connection.execute(counted, (*arguments, limit)).fetchone()[0])

    def _entries(self, span: Span, limit: int) -> list[str]:
        self.meter.add(READS)
        source, arguments = _range(span, "")
        by_key = span.index_name == BY_KEY
        skipped = 0 if by_key else len(_index_prefix(span.kind, span.index_name))
        with self._connection() as connection:
            select = f"SELECT {'key' if by_key else 'entry'} {source}"
            return [row[0][skipped:] for row in connection.execute(select, (*arguments, limit))]

    def is_isolated(self) -> bool:
        return self._held.connection is not None

    def _count_each(self, spans: Sequence[Span], limit: int) -> list[int]:
        self.meter.add(READS, len(spans))
        prefix = _index_prefix(spans[0].kind, spans[0].index_name)
        bounds = msgspec.json.encode({prefix + span.low: prefix + span.high for span in spans})
        inside = "SELECT 1 FROM entries WHERE entry > bounds.key AND entry < bounds.value LIMIT ?"
        counted = f"SELECT key, (SELECT count(*) FROM ({inside})) FROM json_each(?) AS bounds"
        with self._connection() as connection:
            counts = dict(connection.execute(counted, (limit, bounds.decode())))
        return [counts[prefix + span.low] for span in spans]

    def _atomically(self, work: Callable[[], tuple[T, list[Write]]]) -> T:
        if self._held.connection:
            raise RuntimeError("Transactions do not nest.")
        with self._writer, self._connection() as connection:
            self._begin_writing(connection)
            self._held.connection = connection
            try:
                result, rows = work()
                _write(connection, rows)
                connection.execute("COMMIT")
                deletes = sum(row.stored is None for row in rows)
                self.meter.add(DELETES, deletes)
                self.meter.add(WRITES, len(rows) - deletes)
                return result
            finally:
                self._held.connection = None
                if connection.in_transaction:
                    connection.execute("ROLLBACK")

    def _begin_writing(self, connection: sqlite3.Connection) -> None:
        """Begin a write transaction, waiting past the busy timeout if another process compacts."""
        while True:
            try:
                connection.execute("BEGIN IMMEDIATE")
                return
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or not self._is_compacting():
                    raise

    def _is_compacting(self) -> bool:
        """Whether a compaction is running. A stale marker from a killed process is ignored."""
        try:
            return time.time() - self._compacting.stat().st_mtime < _COMPACTION_SECONDS
        except FileNotFoundError:
            return False

    @contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        if held := self._held.connection:
            yield held
            return
        try:
            connection = self._take()
            try:
                yield connection
            finally:
                self._idle.append(connection)
        except sqlite3.OperationalError as error:
            raise Unavailable from error

    def _take(self) -> sqlite3.Connection:
        try:
            return self._idle.pop()
        except IndexError:
            connection = sqlite3.connect(
                self._path,
                timeout=_BUSY_SECONDS,
                isolation_level=None,
                check_same_thread=False,
            )
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA secure_delete = ON")
            connection.execute("PRAGMA temp_store = MEMORY")
            connection.execute("PRAGMA cache_size = -8000")
            connection.execute("PRAGMA wal_autocheckpoint = 8000")
            return connection

    def _prepare(self) -> None:
        with self._connection() as connection:
            layout = connection.execute("PRAGMA user_version").fetchone()[0]
            if layout > LAYOUT:
                raise NewerFormat(f"{self._path} was written by a later release. Upgrade Lumbung.")
            if layout == LAYOUT:
                return
            # A record of two or three kilobytes would waste half of the default page.
            connection.execute("PRAGMA page_size = 8192")
            _switch_to_wal(connection)
            connection.execute("BEGIN IMMEDIATE")
            for statement in _TABLES:
                connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {LAYOUT}")
            connection.execute("COMMIT")


def _empty_log(connection: sqlite3.Connection) -> None:
    busy, *_ = connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
    if busy:
        raise Unavailable


def _switch_to_wal(connection: sqlite3.Connection) -> None:
    """Enable WAL mode, with retries: the busy timeout does not cover this, and two processes may
    start on a new folder at once.
    """
    for _ in range(100):
        with suppress(sqlite3.OperationalError):
            connection.execute("PRAGMA journal_mode = WAL")
            return
        time.sleep(0.05)
    connection.execute("PRAGMA journal_mode = WAL")


@cache
def _index_prefix(kind: type[Record], index_name: str) -> str:
    return f"{kind.__name__}.{index_name[3:]} "


def _range(span: Span, join: str) -> tuple[str, tuple[str, ...]]:
    order = "DESC" if span.descending else "ASC"
    if span.index_name == BY_KEY:
        where = f"kind = ? AND key > ? AND key < ? ORDER BY key {order} LIMIT ?"
        return f"FROM records WHERE {where}", (span.kind.__name__, span.low, span.high)
    prefix = _index_prefix(span.kind, span.index_name)
    where = f"entry > ? AND entry < ? ORDER BY entry {order} LIMIT ?"
    return f"FROM entries {join} WHERE {where}", (prefix + span.low, prefix + span.high)


def _select(
    connection: sqlite3.Connection, columns: str, kind: type[Record], keys: Sequence[str]
) -> Iterator[sqlite3.Row]:
    for start in range(0, len(keys), _KEYS_PER_STATEMENT):
        some = keys[start : start + _KEYS_PER_STATEMENT]
        marks = ",".join("?" * len(some))
        yield from connection.execute(
            f"SELECT {columns} FROM records WHERE kind = ? AND key IN ({marks})",
            (kind.__name__, *some),
        )


def _write(connection: sqlite3.Connection, rows: list[Write]) -> None:
    stored = _stored_entries(connection, rows)
    free = count(
        connection.execute("SELECT coalesce(max(number), 0) + 1 FROM records").fetchone()[0]
    )
    records, deleted, removed = [], [], []
    added: dict[str, int] = {}
    for kind, key, body, indexes in rows:
        number, old = stored.get((kind, key)) or (next(free), None)
        new = []
        for name, entries in indexes.items():
            prefix = _index_prefix(kind, name)
            for entry in entries:
                new.append(prefix + entry)
        if body:
            records.append((number, kind.__name__, key, *body, "\n".join(new)))
        else:
            deleted.append((number,))
        if old:
            removed += [(entry,) for entry in old.difference(new)]
            new = [entry for entry in new if entry not in old]
        added |= dict.fromkeys(new, number)
    connection.executemany("DELETE FROM records WHERE number = ?", deleted)
    _insert(connection, "INSERT OR REPLACE INTO records", records)
    connection.executemany("DELETE FROM entries WHERE entry = ?", removed)
    connection.execute(
        "INSERT OR FAIL INTO entries SELECT key, value FROM json_each(?)",
        (msgspec.json.encode(added, order="sorted").decode(),),
    )


def _insert(
    connection: sqlite3.Connection, statement: str, rows: Sequence[tuple[object, ...]]
) -> None:
    """Insert many rows per statement, as each statement has to reacquire the GIL. Only a few
    statement sizes are used, as a cached statement retains its last values.
    """
    start = 0
    for size in _ROWS_PER_STATEMENT:
        while len(rows) - start >= size:
            marks = ",".join([f"({','.join('?' * len(rows[0]))})"] * size)
            values = list(chain.from_iterable(rows[start : start + size]))
            connection.execute(f"{statement} VALUES {marks}", values)
            start += size


def _stored_entries(
    connection: sqlite3.Connection, rows: list[Write]
) -> dict[tuple[type[Record], str], tuple[int, frozenset[str]]]:
    """The row number and present index entries of those records that exist."""
    keys = defaultdict(list)
    for row in rows:
        keys[row.kind].append(row.key)
    return {
        (kind, key): (number, frozenset(entries.splitlines()))
        for kind, of_kind in keys.items()
        for key, number, entries in _select(connection, "key, number, entries", kind, of_kind)
    }
