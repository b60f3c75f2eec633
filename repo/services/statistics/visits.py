"""Records views and downloads. Each process buffers them in memory and writes them in batches.

Instances share nothing but those records, and `counting` tells repeats apart across all of them.
One that is killed loses only what it saw in the last five minutes (two seconds locally).
"""

import atexit
import base64
import hmac
import logging
import re
import threading
from collections import Counter
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from repo.domain.dates import sortable
from repo.domain.errors import Unavailable
from repo.domain.identifiers import new_id
from repo.domain.quota import JOB
from repo.domain.statistics.usage import Visit, VisitBatch
from repo.services.context import Repository, stored_secret
from repo.storage.quota import caused_by

log = logging.getLogger(__name__)

BATCH = 2_000
MOST_BY_ONE_VISITOR = 2_000
"""In a day: room for a campus behind one address, and a stop to robots that pose as browsers."""
# Datastore bills each record three times: its write, its read and its deletion.
_WAITS = {"local": timedelta(seconds=2), "google": timedelta(minutes=5)}
_MOST_REMEMBERED = 50_000
_PHONE_MODEL = re.compile(r"(?<=Android )[\d.]+; [^;)]*")


class _Seen(NamedTuple):
    work: str
    file: str
    day: date
    visitor: str
    units: tuple[str, ...] | None = None


def note(
    repo: Repository,
    work: str,
    file: str,
    *,
    visitor: str,
    agent: str,
    units: tuple[str, ...] | None = None,
) -> None:
    """Buffer a view of a work's page, or a download of its `file`, without reading the store.

    `units` are the unit ids of its catalog entry. Without them, the counting job reads the entry.
    """
    agent = agent[:300]
    if not is_robot(agent):
        repo.shared(Gatherer).add(_Seen(work, file, repo.today(), f"{visitor} {agent}", units))


@lru_cache(maxsize=2048)
def is_robot(agent: str) -> bool:
    """Whether the user agent is not a browser's, or is on Project COUNTER's robot lists."""
    if not agent.startswith(("Mozilla/", "Opera/", "UCWEB/")) or "HeadlessChrome" in agent:
        return True
    from counter_robots import is_robot_or_machine

    # Some phone makes and models match the robot patterns, so remove them first.
    agent = _PHONE_MODEL.sub("", agent).replace("CUBOT", "")
    # The lists are meant to ignore case, and the library does not.
    return bool(is_robot_or_machine(agent) or is_robot_or_machine(agent.lower()))


class Gatherer:
    """The in-memory buffer of visits. Use the per-process `repo.shared(Gatherer)`."""

    def __init__(self, repo: Repository) -> None:
        self._repo = repo
        self._wait = _WAITS[repo.config.backend]
        self._key = b""
        self._lock = threading.Lock()
        self._waiting: list[_Seen] = []
        self._due: datetime | None = None
        self._timer: threading.Timer | None = None
        self._known: set[int] = set()
        self._opened: Counter[int] = Counter()
        atexit.register(self.close)

    def add(self, seen: _Seen) -> None:
        with self._lock:
            if self._is_new(seen):
                self._hold([seen])
            # The timer fires late on platforms that pause threads between requests.
            overdue = self._due is not None and self._repo.now() >= self._due
            full = len(self._waiting) == BATCH
        if overdue or full:
            self.flush()

    @caused_by(JOB + "statistics.count")
    def flush(self) -> None:
        """Write the buffered visits. If the store is unavailable, keep them for a retry."""
        taken = self._take()
        if not taken:
            return
        try:
            key = self._key = self._key or stored_secret(self._repo, "visits").encode()
            name = f"{sortable(self._repo.now())}-{new_id()}"
            self._repo.store.put(VisitBatch(id=name, visits=[_visit(each, key) for each in taken]))
        except Unavailable:
            log.warning("%s visits could not be stored yet.", len(taken))
            with self._lock:
                self._hold(taken[: 2 * BATCH])

    def close(self) -> None:
        atexit.unregister(self.close)
        timer = self._timer
        self.flush()
        self._take()
        if timer:
            timer.join()

    def _is_new(self, seen: _Seen) -> bool:
        if len(self._known) >= _MOST_REMEMBERED:
            self._known.clear()
            self._opened.clear()
        visitor = hash((seen.visitor, seen.day))
        visit = hash((visitor, seen.work, seen.file))
        if visit in self._known or self._opened[visitor] >= MOST_BY_ONE_VISITOR:
            return False
        self._known.add(visit)
        self._opened[visitor] += 1
        return True

    def _hold(self, several: list[_Seen]) -> None:
        self._waiting += several
        if self._due is None:
            self._due = self._repo.now() + self._wait
            self._timer = threading.Timer(self._wait.total_seconds(), self.flush)
            self._timer.daemon = True
            self._timer.start()

    def _take(self) -> list[_Seen]:
        with self._lock:
            if self._timer:
                self._timer.cancel()
            taken, self._waiting, self._due = self._waiting, [], None
        return taken


def _visit(seen: _Seen, key: bytes) -> Visit:
    """No address is stored, and marks cannot be matched across works or days."""
    text = "\x1f".join(["visit", seen.work, seen.file, str(seen.day), seen.visitor]).encode(
        "utf-8", "replace"
    )
    mark = base64.b64encode(hmac.digest(key, text, "sha256")[:6]).decode()
    return Visit(seen.work, seen.day, bool(seen.file), mark, seen.units)
