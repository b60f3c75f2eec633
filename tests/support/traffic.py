"""People and programs who use a real server at once, and note all that it acknowledges."""

import hashlib
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

import requests
from lxml import etree

from repo.domain.publication import Publication, Review
from repo.storage.records import Query
from tests.support.campus import RECORD, pdf
from tests.support.servers import Client

API = "/api/v1/publications"
_PATIENCE_SECONDS = 300


@dataclass
class Deposit:
    title: str
    sha256: str = ""
    status: str = "new"
    decisions: int = 0


class Traffic:
    def __init__(self, url):
        self.url = url
        self.stopping = threading.Event()
        self.replies = Counter()
        """By status; 0 is a broken connection."""
        self.seconds = []
        self.deposits = {}

    @contextmanager
    def of(self, users):
        """Each is a function that is called again and again, until the block ends."""

        def repeat(user):
            while not self.stopping.is_set():
                user()

        with ThreadPoolExecutor(len(users)) as threads:
            running = [threads.submit(repeat, user) for user in users]
            try:
                yield
            finally:
                self.stopping.set()
            for each in running:
                each.result()

    def ask(self, client, method, path, *, also=(), **options):
        """Send the same request until it is answered, as a careful client does."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while (started := time.monotonic()) < deadline:
            try:
                reply = client.request(method, path, allow_redirects=False, **options)
                status = reply.status_code
            except requests.RequestException:
                status = 0
            self.replies[status] += 1
            if status not in (0, 503):
                self.seconds.append(time.monotonic() - started)
                assert status < 400 or status in also, f"{method} {path}: {reply.text[:500]}"
                return reply
            time.sleep(0.1)
        raise AssertionError(f"{method} {path} was never answered")

    def client(self, headers=None):
        # With no kept connection to go stale, each broken one is the server's doing.
        return Client(self.url, {"Connection": "close", **(headers or {})})

    def faults(self, repo):
        """Where the repository differs from what was acknowledged: lost, or done twice."""
        stored = list(repo.store.iterate(Query(Publication)))
        decisions = Counter(each.publication for each in repo.store.iterate(Query(Review)))
        found = {
            each.id: Deposit(
                each.metadata.title,
                " ".join(file.sha256 for file in each.files),
                each.status.value,
                decisions[each.id],
            )
            for each in stored
            if each.metadata.title.startswith("Setoran")
        }
        return [
            f"{work}: acknowledged {self.deposits.get(work)}, stored {found.get(work)}"
            for work in found.keys() | self.deposits.keys()
            if found.get(work) != self.deposits.get(work)
        ]


class Depositor:
    """Deposits a work with a file and approves it. One in four is withdrawn again."""

    def __init__(self, traffic, token, seed):
        self._traffic, self._client = traffic, traffic.client(token)
        self._chance = random.Random(seed)

    def __call__(self):
        key = self._chance.randbytes(8).hex()
        deposit = Deposit(f"Setoran sungai {key}")
        record = RECORD | {"title": deposit.title}
        work = self._post(API, json=record, headers={"Idempotency-Key": key})["id"]
        self._traffic.deposits[work] = deposit
        content = pdf.__wrapped__(key) + b"%" * self._chance.randrange(700_000) + b"\n%%EOF\n"
        self._post(f"{API}/{work}/files", files={"file": ("naskah.pdf", content)})
        deposit.sha256 = hashlib.sha256(content).hexdigest()
        self._post(f"{API}/{work}/submit")
        for status in ["approved", "rejected"][: 1 + (self._chance.random() < 0.25)]:
            self._post(f"{API}/{work}/reviews", json={"status": status, "note": "Catatan"})
            deposit.status, deposit.decisions = status, deposit.decisions + 1

    def _post(self, path, **body):
        return self._traffic.ask(self._client, "POST", path, **body).json()


class Reader:
    def __init__(self, traffic, seed):
        self._traffic, self._chance = traffic, random.Random(seed)
        self._client = traffic.client({"User-Agent": f"Mozilla/5.0 (X11) Firefox/140.{seed}"})

    def __call__(self):
        work = self._chance.choice([*self._traffic.deposits, "none"])
        lists = ["/", "/recent", "/search?q=sungai", "/feed.xml"]
        path = self._chance.choice([*lists, *[f"/p/{work}"] * 3, f"/p/{work}/naskah.pdf"])
        self._traffic.ask(self._client, "GET", path, also=() if path in lists else (404, 410))


class Aggregator:
    """Keeps a copy by asking each time for what changed since its last `responseDate`."""

    def __init__(self, traffic):
        self._traffic, self._client = traffic, traffic.client()
        self._since = None
        self.copy = {}

    def __call__(self):
        asked, began = {"metadataPrefix": "oai_dc", "from": self._since}, None
        while asked:
            arguments = {"verb": "ListRecords", **asked}
            reply = self._traffic.ask(self._client, "GET", "/oai", params=arguments)
            root = etree.fromstring(reply.content)
            assert {each.get("code") for each in root.iter("{*}error")} <= {"noRecordsMatch"}
            began = began or root.findtext("{*}responseDate")
            for record in root.iter("{*}record"):
                self.copy[record.findtext(".//{*}identifier")] = etree.tostring(
                    record, with_tail=False
                )
            token = root.findtext(".//{*}resumptionToken")
            asked = token and {"resumptionToken": token}
        self._since = began

    def faults(self):
        """After one more round, its copy must be a fresh harvest's and hold what was approved."""
        fresh = Aggregator(self._traffic)
        self()
        fresh()
        faults = [f"{key}: the copy differs" for key, _ in self.copy.items() ^ fresh.copy.items()]
        live = {key.rpartition(":")[2] for key, xml in self.copy.items() if b"<metadata" in xml}
        return faults + [
            f"{work}: {deposit.status}, but the copy disagrees"
            for work, deposit in self._traffic.deposits.items()
            if (work in live) != (deposit.status == "approved")
        ]
