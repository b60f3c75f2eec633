"""Running jobs on App Engine, where nothing runs between requests.

A task names no job. It says only "look at the job records now", so it may arrive twice, late or
never: cron says the same every hour.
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
    """One for each process: `repo.shared(Dispatcher)`."""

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
            # A run that is under way in this process sees to the rest when it ends.
            if not self._turn.locked() or job_runner.urgent_work_waits(self._repo):
                self.schedule(self._repo.now())
        except Unavailable:
            log.exception("No task could be queued; a later request or cron will do it.")
            # Otherwise every save would wait for the queue's timeout.
            self._resting_until = time.monotonic() + _REST_AFTER_FAILING_SECONDS
            self._missed = True

    def make_up(self) -> None:
        """Repeat a wake that failed. Any request may call it: otherwise it costs nothing."""
        if self._missed:
            self.wake()

    def run(self) -> int:
        """Run what is due, arrange the next run if one is needed, and say how many jobs ran.

        An instance has memory for one run. A second one takes only the urgent jobs.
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
        """Queue a run just after `moment`. All who ask within one slot of time share a task."""
        slot = int(moment.timestamp()) // _SLOT_SECONDS + 1
        if slot == self._last_slot or self._repo.config.backend != "google":
            return
        at = datetime.fromtimestamp(slot * _SLOT_SECONDS + _CLOCK_MARGIN_SECONDS, UTC)
        # Cloud Tasks is slow with names that rise in sequence.
        name = f"{hashlib.sha256(str(slot).encode()).hexdigest()[:8]}-{slot}"
        self._repo.shared(_task_queue).add(name, TASK_PATH, at)
        self._last_slot = slot


def _task_queue(repo: Repository) -> "TaskQueue":
    from repo.storage.google.tasks import TaskQueue

    return TaskQueue(repo.config.project, repo.config.region, repo.config.queue)
