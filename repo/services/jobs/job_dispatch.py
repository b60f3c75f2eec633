"""Runs jobs through Cloud Tasks on App Engine, where nothing runs between requests.

A task names no job; it only triggers a check for due jobs. It may therefore arrive twice, late or
never: cron triggers the same check every hour.
"""

import hashlib
import logging
import threading
import time
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

from repo.domain.errors import Unavailable
from repo.services.context import Repository
from repo.services.jobs import job_runner

if TYPE_CHECKING:
    from repo.storage.google.tasks import TaskQueue

log = logging.getLogger(__name__)

TASK_PATH = "/_jobs/task"
CRON_PATH = "/_jobs/cron"
# No step starts later than this, which leaves the last one most of a request's ten minutes.
RUN_SECONDS = 120
_SLOT_SECONDS = 2
_CLOCK_MARGIN_SECONDS = 1
_CRON_INTERVAL = timedelta(hours=1)
_REST_AFTER_FAILING_SECONDS = 30


class Dispatcher:
    """Schedules and performs job runs. Use the per-process `repo.shared(Dispatcher)`."""

    def __init__(self, repo: Repository) -> None:
        self._repo = repo
        self._turn = threading.Lock()
        self._runner = threading.local()
        self._woken_while_running = False
        self._missed = False
        self._last_slot = 0
        self._resting_until = 0.0

    def wake(self) -> None:
        """Ask for a run soon. Never raises: the change that needs it is already committed."""
        if getattr(self._runner, "active", False):
            return
        if time.monotonic() < self._resting_until:
            self._missed = True
            return
        try:
            self._missed = False
            self._woken_while_running = True
            # A run in progress in this process schedules the non-urgent jobs when it ends.
            if not self._turn.locked() or job_runner.urgent_work_waits(self._repo):
                self.schedule(self._repo.now())
        except Unavailable:
            log.exception("No task could be queued; a later request or cron will do it.")
            # Otherwise every save would wait for the queue's timeout.
            self._resting_until = time.monotonic() + _REST_AFTER_FAILING_SECONDS
            self._missed = True

    def make_up(self) -> None:
        """Retry a failed `wake`. It costs nothing if none failed, so any request may call it."""
        if self._missed:
            self.wake()

    def run(self) -> int:
        """Run the due jobs, schedule the next run if needed, and return how many jobs ran.

        An instance has memory for only one run, so a concurrent run takes only the urgent jobs.
        """
        first = self._turn.acquire(blocking=False)
        self._runner.active = True
        try:
            if first:
                self._woken_while_running = False
            ran = job_runner.run_pending(self._repo, seconds=RUN_SECONDS, urgent_only=not first)
        finally:
            self._runner.active = False
            if first:
                self._turn.release()
        if not first:
            self._woken_while_running = True
        if not self._turn.locked():
            self._arrange_next()
        return len(ran)

    def _arrange_next(self) -> None:
        now = self._repo.now()
        due = now if self._woken_while_running else job_runner.next_due(self._repo)
        if due and due < now + _CRON_INTERVAL:
            self.schedule(max(due, now))

    def schedule(self, moment: datetime) -> None:
        """Queue a run just after `moment`. Calls for the same time slot share one task."""
        slot = int(moment.timestamp()) // _SLOT_SECONDS + 1
        if slot == self._last_slot or self._repo.config.backend != "google":
            return
        at = datetime.fromtimestamp(slot * _SLOT_SECONDS + _CLOCK_MARGIN_SECONDS, UTC)
        # Cloud Tasks is slow with sequential task names.
        name = f"{hashlib.sha256(str(slot).encode()).hexdigest()[:8]}-{slot}"
        self._repo.shared(_task_queue).add(name, TASK_PATH, at)
        self._last_slot = slot


def _task_queue(repo: Repository) -> "TaskQueue":
    from repo.storage.google.tasks import TaskQueue

    return TaskQueue(repo.config.project, repo.config.region, repo.config.queue)
