"""Job leases: a runner's exclusive lock on a job, renewed for as long as a step runs."""

import logging
import os
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from repo.domain.errors import Unavailable
from repo.domain.identifiers import new_id
from repo.domain.jobs import Job
from repo.services.context import Repository
from repo.storage.fencing import fence
from repo.storage.records import Transaction

log = logging.getLogger(__name__)

# Long enough for several renewals in a row to fail before the lease expires.
DURATION = timedelta(minutes=3)
RENEW_SECONDS = 20.0
# With less than this left, a write could land after another runner has taken over.
_SAFE_REMAINDER = timedelta(seconds=90)

# This process's lease holders, to tell them from those of an earlier process with the same pid.
_own_holders: set[str] = set()


class LeaseLost(Exception):
    """Another runner has taken the job, so this step may store nothing more."""


class Lease:
    """A lease on one job. Enter it, claim the job as `holder`, and run the step inside `kept`."""

    def __init__(self, repo: Repository, job_id: str) -> None:
        self.holder = f"{socket.gethostname()} {os.getpid()} {new_id()}"
        self._repo, self._job_id = repo, job_id
        self._until: datetime | None = None

    def __enter__(self) -> "Lease":
        _own_holders.add(self.holder)
        return self

    def __exit__(self, *_: object) -> None:
        _own_holders.discard(self.holder)

    @contextmanager
    def kept(self, until: datetime | None) -> Iterator[None]:
        """Renew the lease from a background thread, since a step may be one long call."""
        self._until, ended = until, threading.Event()
        renewer = threading.Thread(target=self._keep, args=[ended], name="lease", daemon=True)
        renewer.start()
        try:
            with fence(self._require):
                yield
        finally:
            ended.set()
            renewer.join()

    def _keep(self, ended: threading.Event) -> None:
        while self._until and not ended.wait(RENEW_SECONDS):
            try:
                self._renew()
            except Unavailable:
                log.warning("The lease of the job %s could not be renewed.", self._job_id)

    def _require(self) -> None:
        if self._until and self._until - self._repo.now() < _SAFE_REMAINDER:
            self._renew()
        if self._until is None:
            raise LeaseLost

    def _renew(self) -> None:
        def renew(transaction: Transaction) -> datetime | None:
            job = transaction.get(Job, self._job_id)
            if job is None or job.holder != self.holder:
                return None
            job.held_until = self._repo.now() + DURATION
            transaction.put(job)
            return job.held_until

        self._until = self._repo.store.transaction(renew)


def is_held(job: Job, now: datetime) -> bool:
    """Whether the job is leased. This process's leases never expire, even after a laptop sleeps."""
    if job.held_until is None:
        return False
    return job.holder in _own_holders or (now < job.held_until and _may_be_alive(job.holder))


def _may_be_alive(holder: str) -> bool:
    """Return False only if the holder's process is known to be dead, freeing its job at once."""
    host, pid, _ = holder.rsplit(" ", 2)
    # App Engine's instances all have one host name.
    if host != socket.gethostname() or "GAE_INSTANCE" in os.environ:
        return True
    return int(pid) != os.getpid() and process_exists(int(pid))


def process_exists(pid: int) -> bool:
    """Whether the process exists. Also True on systems where that cannot be checked."""
    try:
        if os.name == "posix":
            os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True
