"""People and programs who use a real server at once, and note all that it acknowledges."""

import hashlib
import io
import random
import threading
import time
import zipfile
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field

import requests
from lxml import etree

from repo.domain.works.publication import Publication, Review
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
    file: str = field(default="", compare=False)

    @property
    def key(self):
        """A word that stands in its title and its file, and in no other work."""
        return self.title.rpartition(" ")[2]


class Traffic:
    def __init__(self, url):
        self.url = url
        self.stopping = threading.Event()
        self.replies = Counter()
        """By status; 0 is a broken connection."""
        self.seconds = []
        self.deposits, self.merged, self.erased = {}, {}, {}
        """A `Deposit` for each work, in the one of the three that says what became of it."""
        self.letters = defaultdict(list)
        """The numbers that each NIM was given."""
        self.unanswered = {}
        """The method and path of the request that each thread has sent and waits for."""

    @contextmanager
    def of(self, users):
        """Each is a function that is called again and again, until the block ends."""

        def repeat(user):
            while not self.stopping.is_set():
                user()

        def stop_on_failure(future):
            if future.exception():
                self.stopping.set()

        with ThreadPoolExecutor(len(users)) as threads:
            running = [threads.submit(repeat, user) for user in users]
            for each in running:
                each.add_done_callback(stop_on_failure)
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
            self.unanswered[threading.get_ident()] = method, path
            try:
                reply = client.request(method, path, allow_redirects=False, **options)
                status = reply.status_code
            except requests.RequestException:
                status = 0
            del self.unanswered[threading.get_ident()]
            self.replies[status] += 1
            if status not in (0, 503):
                self.seconds.append(time.monotonic() - started)
                said = reply.text.rpartition("<main")[2][:500] if status >= 400 else ""
                assert status < 400 or status in also, f"{method} {path}: {status} {said}"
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
        work = self.publish()
        if self._chance.random() < 0.25:
            self._decide(work, "rejected")

    def publish(self, author=None, **fields):
        """Returns the work's id. `author` is the client that deposits, if not the approver's."""

        def post(path, **body):
            return self._traffic.ask(author or self._client, "POST", path, **body).json()

        key = self._chance.randbytes(8).hex()
        # Reading and stamping a PDF takes a process each, which would crowd out the other jobs.
        is_pdf = self._chance.random() < 0.25
        deposit = Deposit(f"Setoran sungai {key}", file="naskah.pdf" if is_pdf else "data.zip")
        record = RECORD | fields | {"title": deposit.title}
        once = {"Idempotency-Key": self._chance.randbytes(8).hex()}
        work = post(API, json=record, headers=once)["id"]
        self._traffic.deposits[work] = deposit
        padding = b"%" * self._chance.randrange(700_000 if is_pdf else 50_000)
        content = pdf.__wrapped__(key) + padding + b"\n%%EOF\n" if is_pdf else _zip(key, padding)
        post(f"{API}/{work}/files", files={"file": (deposit.file, content)})
        deposit.sha256 = hashlib.sha256(content).hexdigest()
        post(f"{API}/{work}/submit")
        self._decide(work, "approved")
        return work

    def _decide(self, work, status):
        self._post(f"{API}/{work}/reviews", json={"status": status, "note": "Catatan"})
        deposit = self._traffic.deposits[work]
        deposit.status, deposit.decisions = status, deposit.decisions + 1

    def _post(self, path, **body):
        return self._traffic.ask(self._client, "POST", path, **body).json()


def _zip(name, content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(name, content)
    return packed.getvalue()


class Reader:
    def __init__(self, traffic, seed):
        self._traffic, self._chance = traffic, random.Random(seed)
        self._client = traffic.client({"User-Agent": f"Mozilla/5.0 (X11) Firefox/140.{seed}"})

    def __call__(self):
        known = self._traffic.deposits | self._traffic.merged | self._traffic.erased
        work, deposit = self._chance.choice([*known.items(), ("none", Deposit("", file="none"))])
        lists = ["/", "/recent", "/search?q=sungai", "/feed.xml"]
        path = self._chance.choice([*lists, *[f"/p/{work}"] * 3, f"/p/{work}/{deposit.file}"])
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
        gone = self._traffic.merged.keys() | self._traffic.erased.keys()
        faults += [f"{work}: merged or erased, but live in the copy" for work in gone & live]
        return faults + [
            f"{work}: {deposit.status}, but the copy disagrees"
            for work, deposit in self._traffic.deposits.items()
            if (work in live) != (deposit.status == "approved")
        ]
