"""A runner's exclusive right to a job, which it keeps for as long as a step runs."""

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

# Several renewals in a row may fail before it runs out.
DURATION = timedelta(minutes=3)
RENEW_SECONDS = 20.0
# With less than this left, a write could land after another runner has taken over.
_SAFE_REMAINDER = timedelta(seconds=90)

# These tell this process's steps from those of an earlier one that had its pid.
_own_holders: set[str] = set()


class LeaseLost(Exception):
    """Another runner has taken the job, so this step may store nothing more."""


class Lease:
    """Enter it, claim the job as `holder`, and run the step inside `kept`."""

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
        """Renews from another thread, since a step may be one long call."""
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
    """A step in this process holds its job whatever the clock says, as after a laptop's sleep."""
    if job.held_until is None:
        return False
    return job.holder in _own_holders or (now < job.held_until and _may_be_alive(job.holder))


def _may_be_alive(holder: str) -> bool:
    """False only for a holder known to be gone, whose job can go on without waiting."""
    host, pid, _ = holder.rsplit(" ", 2)
    # App Engine's instances all have one host name.
    if host != socket.gethostname() or "GAE_INSTANCE" in os.environ:
        return True
    return int(pid) != os.getpid() and process_exists(int(pid))


def process_exists(pid: int) -> bool:
    """True also where the system cannot tell."""
    try:
        if os.name == "posix":
            os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True
