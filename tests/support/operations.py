"""What things cost on App Engine, counted on the wire as Google bills them."""

import io
from collections import Counter
from datetime import timedelta

from repo.services.statistics.visits import Gatherer
from tests.support.campus import RECORD, pdf

API = "/api/v1/publications"
LIST = "/oai?verb=ListRecords&metadataPrefix=oai_dc"
_BROWSER = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"


class Meter:
    """Each method does one thing and returns its operations. Time moves only when it says so."""

    def __init__(self, campus, clock, datastore, bucket, queue):
        self._repo, self._clock, self._queue = campus.repo, clock, queue
        self._relays = datastore, bucket
        self._client = campus.client()
        self._author, self._supervisor = campus.token("author"), campus.token("supervisor")
        self._visitors = 0
        self.last_deposit = self.last_reply = None

    def request(self, path):
        """With the site's settings not in memory, as is usual on a quiet site."""
        self._client.get(path).close()  # what a process reads only once is no cost of a request
        return self._count(lambda: self._get(path))

    def visit(self, path):
        """A request by a new reader, noted for the statistics in a write of its own."""
        self._visitors += 1

        def visit():
            self._get(path, {"User-Agent": f"{_BROWSER} {self._visitors}"})
            self._repo.shared(Gatherer).flush()

        return self._count(visit)

    def deposit(self, data=None, /, **record):
        """A work with a PDF, from its draft to its approval and the end of all the jobs."""

        def post(path, headers, **body):
            reply = self._client.post(path, headers=headers, **body)
            assert reply.status_code in (200, 201), reply.text
            self._repo.forget_site()
            self._deliver()
            return reply.json

        def deposit():
            work = self.last_deposit = post(API, self._author, json=RECORD | record)["id"]
            file = (io.BytesIO(data or pdf(f"Isi naskah {work}")), "naskah.pdf")
            post(f"{API}/{work}/files", self._author, data={"file": file})
            post(f"{API}/{work}/submit", self._author)
            post(f"{API}/{work}/reviews", self._supervisor, json={"status": "approved"})

        return self._count(deposit)

    def cron(self, **later):
        self._clock.advance(**later)

        def cron():
            self._get("/_jobs/cron", {"X-Appengine-Cron": "true"})
            self._deliver()

        return self._count(cron)

    def _get(self, path, headers=None):
        self.last_reply = self._client.get(path, headers=headers, buffered=True)
        assert self.last_reply.status_code == 200, path

    def _deliver(self):
        for _ in range(50):
            if not self._queue.waiting:
                return
            task = self._queue.waiting.pop(0)
            self._clock.offset += max(timedelta(), task.schedule_time - self._clock())
            path = task.app_engine_http_request.relative_uri
            reply = self._client.post(path, headers={"X-AppEngine-QueueName": "lumbung"})
            assert reply.status_code == 200
            self._tasks += 1
        raise AssertionError("The tasks do not end, so the site would never scale to zero.")

    def _count(self, act):
        self._repo.forget_site()
        self._tasks = 0
        for relay in self._relays:
            relay.billed.clear()
        act()
        return sum((relay.billed for relay in self._relays), Counter(tasks=self._tasks))
