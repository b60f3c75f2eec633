"""A day on App Engine, replayed on the emulators from a cold instance and counted on the wire."""

import io
import os
import random
from collections import Counter
from contextlib import ExitStack, closing, contextmanager
from unittest.mock import patch

import click
import pikepdf
from google.cloud.datastore_v1.types import RunQueryRequest

from bench import common
from repo.app import create_app
from repo.config import Config
from repo.documents import sandbox
from repo.domain import quota
from repo.domain.quota import QuotaDay
from repo.domain.record_kinds import all_kinds
from repo.domain.statistics.usage import Counts, total_of
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import ALL_UNITS, Content
from repo.formats.record_json import write_metadata
from repo.services import context
from repo.services.context import Repository
from repo.services.demo.pdf import sample_pdf
from repo.services.jobs import job_runner
from repo.services.quota import Ledger
from repo.services.statistics import usage, visits
from repo.services.statistics.visits import Gatherer
from tests.support.campus import Campus, Clock
from tests.support.cloud import BucketRelay, DatastoreRelay, TasksApi
from tests.support.google import QUEUE, Emulators
from tests.support.operations import Meter

WORKS, VIEWS, SEARCHES, DOWNLOADS = 10_000, 20_000, 4_000, 6_000
BASE_URL = "https://repo.example.ac.id"
FILE = "naskah.pdf"
_BROWSER = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"
_CAUSES = {"view": quota.PAGES, "search": quota.SEARCHES, "download": quota.DOWNLOADS}
_SLOTS = 24 * 12  # of five minutes, which is how long an instance gathers visits


class Installation:
    """`share` of the day's works, each with a PDF, and an instance with that share of its cache."""

    def __init__(self, stack, share):
        self.share, self.works = share, round(WORKS * share)
        settings = stack.enter_context(Emulators()).environment()
        self.queue = stack.enter_context(closing(TasksApi(QUEUE)))
        os.environ.update(
            settings,
            CLOUD_TASKS_EMULATOR_HOST=self.queue.host,
            GAE_ENV="standard",
            LUMBUNG_BASE_URL=BASE_URL,
            LUMBUNG_CROSSREF_URL="off",
        )
        self.clock = Clock()
        self._fill()
        click.echo(f"{self.works:,} works are stored.", err=True)
        self.datastore = stack.enter_context(
            closing(DatastoreRelay(settings["DATASTORE_EMULATOR_HOST"]))
        )
        self.bucket = stack.enter_context(closing(BucketRelay(settings["STORAGE_EMULATOR_HOST"])))
        os.environ.update(
            DATASTORE_EMULATOR_HOST=self.datastore.host, STORAGE_EMULATOR_HOST=self.bucket.url
        )
        room = {"google": [each * share for each in context._CACHE_MEGABYTES["google"]]}
        with patch.dict(context._CACHE_MEGABYTES, room):
            self.repo = stack.enter_context(closing(self._open()))
        app = create_app(self.repo)
        self.listings = 0
        self.datastore.meddle = self._note_listing
        self.client = app.test_client()
        campus = Campus(self.repo, lambda: app)
        self.meter = Meter(campus, self.clock, self.datastore, self.bucket, self.queue)

    def _note_listing(self, call, request):
        """The cache lists a sparse kind's ids by their initial, however many works there are."""
        if call == "RunQuery":
            query = RunQueryRequest.pb().FromString(request).query
            self.listings += bool(query.projection) and all_kinds()[query.kind[0].name].SPARSE

    def _open(self):
        return Repository(Config.from_environment(), self.clock)

    def _fill(self):
        with closing(self._open()) as repo:
            common.fill(repo, 0)
            file = Campus(repo).file(FILE)
            works = (Content(common.generated(n), [file]) for n in range(self.works))
            common.publish(repo, enumerate(works))
            failed = [job for job in job_runner.run_until_idle(repo) if job.error]
            assert not failed, failed

    def wire(self):
        """The operations since the last call."""
        counted = self.datastore.billed + self.bucket.billed
        self.datastore.billed.clear()
        self.bucket.billed.clear()
        return counted

    def get(self, path, reader=0, **headers):
        address = f"2001:db8:{reader:x}::1"
        headers |= {"User-Agent": _BROWSER, "X-Appengine-User-IP": address}
        reply = self.client.get(path, base_url=BASE_URL, headers=headers, buffered=True)
        assert reply.status_code == 200, (path, reply.status_code)

    def view(self, number, reader=0):
        """By a reader who scrolls as far as the related works."""
        work = common.work_id(number)
        self.get(f"/p/{work}", reader)
        self.get(f"/related/{work}?part", reader, Referer=f"{BASE_URL}/p/{work}")

    def search(self, seed, reader=0):
        self.get(f"/search?q={'+'.join(common.some_words(random.Random(seed), 2))}", reader)

    def download(self, number, reader=0):
        landing = f"/p/{common.work_id(number)}"
        self.get(f"{landing}/{FILE}", reader, Referer=BASE_URL + landing)

    def deposit(self, number, file=None):
        return self.meter.deposit(file, **write_metadata(common.generated(WORKS + number)))


@contextmanager
def installation(share):
    with ExitStack() as stack:
        stack.enter_context(patch.object(sandbox, "run", _in_this_process))
        yield Installation(stack, share)


def _in_this_process(function, *arguments, **_limits):
    """The files are our own, and starting a process for each would take most of the run."""
    return function(*arguments)


def replay(site, deposits):
    """The whole day's operations by cause: the admin's figures, checked against the wire's.

    Every work is viewed, each equally often, which is the worst case for a cache. The readers'
    requests are scaled up from the share; all the day's visits are noted and counted.
    """
    chance, repo = random.Random(0), site.repo
    views = [(site.view, n % site.works) for n in range(round(VIEWS * site.share))]
    downloads = [
        (site.download, chance.randrange(site.works)) for _ in range(round(DOWNLOADS * site.share))
    ]
    acts = [*views, *downloads, *((site.search, n) for n in range(round(SEARCHES * site.share)))]
    chance.shuffle(acts)
    acts = list(enumerate(acts, 1))
    depositing = {_SLOTS * n // deposits + 6 for n in range(deposits)}

    site.clock.set(quota.end_of_day(site.clock()).isoformat())
    first_day = quota.day_of(site.clock())
    repo.store.meter.take()
    site.wire()
    wire, listings = Counter(), Counter()
    others = [(f"other{n % (WORKS - site.works):07}", "") for n in range(VIEWS - len(views))]
    others += [(chance.choice(others)[0], FILE) for _ in range(DOWNLOADS - len(downloads))]
    chance.shuffle(others)
    for slot in range(_SLOTS):
        for reader, (act, argument) in acts[slot::_SLOTS]:
            before = site.listings
            act(argument, reader)
            listings[_CAUSES[act.__name__]] += site.listings - before
        for reader, (work, file) in enumerate(others[slot::_SLOTS]):
            units = (common.UNITS[int(work[-7:]) % len(common.UNITS)],)
            visits.note(repo, work, file, visitor=f"{slot} {reader}", agent=_BROWSER, units=units)
        # What the instance's timers do.
        repo.shared(Gatherer).flush()
        if slot % 2:
            repo.shared(Ledger).report()
        wire += site.wire()
        if slot in depositing:
            wire += site.deposit(slot)
        if slot % 12 == 11:
            wire += site.meter.cron(minutes=5)
        else:
            site.clock.advance(minutes=5)
        site.wire()

    causes = {}
    for (cause, operation), count in repo.store.meter.take().items():
        causes.setdefault(cause, Counter())[operation] += count
    days = {first_day.isoformat(), quota.day_of(site.clock()).isoformat()}
    for day in filter(None, repo.store.get_many(QuotaDay, list(days))):
        for cause, used in day.causes.items():
            causes.setdefault(cause, Counter()).update(used)
    del wire["tasks"]
    assert sum(causes.values(), Counter()) == wire, (causes, wire)
    counted = total_of(usage.months_of_units(repo, [ALL_UNITS])[0])
    assert counted == Counts(VIEWS, DOWNLOADS), counted
    for cause in _CAUSES.values():
        causes[cause] = times(causes[cause] - Counter(reads=listings[cause]), 1 / site.share)
    return causes | {"lists of ids, for the cache": Counter(reads=listings.total())}


def times(operations, factor):
    return Counter({kind: number * factor for kind, number in operations.items()})


def large_pdf(seed, size):
    """Of about `size` bytes: 8,000 words on 20 pages, and a picture that does not compress."""
    chance, whole = random.Random(seed), pikepdf.new()
    texts = (" ".join(common.some_words(chance, 400)) for _ in range(20))
    parts = [sample_pdf(Metadata(title="Naskah", abstract=text), "Full text") for text in texts]
    opened = [pikepdf.open(io.BytesIO(part)) for part in parts]
    for part in opened:
        whole.pages.extend(part.pages)
    rows = (size - sum(map(len, parts))) // 1024
    picture = whole.make_stream(
        chance.randbytes(1024 * rows),
        Subtype=pikepdf.Name.Image,
        ColorSpace=pikepdf.Name.DeviceGray,
        Width=1024,
        Height=rows,
        BitsPerComponent=8,
    )
    whole.pages[-1].add_resource(picture, pikepdf.Name.XObject)
    whole.save(saved := io.BytesIO())
    return saved.getvalue()
