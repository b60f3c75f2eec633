"""Peak memory of the Google backend under gunicorn as app.yaml runs it, temporary files included.

python -m bench.memory [--records 20000] [--works 10000] [--keep FOLDER] [--rebuild-minutes N]
python -m bench.memory --records 100000 --works 0 --instance-mb 768

Of the records, `--works` have the texts of `bench.full_text`. Readers fill the instance's cache,
and then the index is rebuilt while they search and a thesis is deposited. The emulator is slow, so
the index is first built on the local backend. Of over 20,000 records only those that the searches
find are copied over, and nothing is rebuilt.
"""

import io
import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import islice, product

import click
import pikepdf

from bench import common, full_text, gauge
from repo.domain.catalog import CatalogEntry
from repo.domain.jobs import Job, JobState
from repo.domain.site import MEGABYTE
from repo.search.criteria import Criteria
from repo.services import catalog, jobs
from repo.services.search import finding
from repo.services.search.index_files import published
from repo.services.search.indexing import INDEX
from repo.storage.records import Query
from tests.support.campus import RECORD, Campus
from tests.support.pdfs import Sheet
from tests.support.servers import Client, installation
from tests.support.traffic import API, Traffic

THESIS_MB = 30
MOST_COPIED = 20_000
QUERIES = [" ".join(common.vocabulary()[0][at : at + 2]) for at in (0, 40, 400, 4_000)]


@contextmanager
def indexed(records, works, keep, index_bytes):
    """A local repository, and queries for pages of its texts."""
    with ExitStack() as stack:
        if works:
            folder = keep and f"{keep}/memory-{records}"
            local, queries = stack.enter_context(full_text.collection(works, folder))
            if not catalog.entry(local, common.work_id(records - 1)):
                common.publish(local, ((at, common.generated(at)) for at in range(works, records)))
        else:
            local, queries = stack.enter_context(common.repository(records, keep)), []
        local.config = replace(local.config, index_bytes=index_bytes)
        common.update_index(local)
        yield local, queries


def copy_over(local, repo, *, everything):
    index = published(local.store)[0]
    keys = [f"derived/search/{digest}" for digest in index.files.values()]
    keys += [each.key for each in local.files.list("derived/search-rarity/")]
    entries = local.store.iterate(Query(CatalogEntry))
    if not everything:
        found = (finding.find(local, Criteria(text=each), limit=20).entries for each in QUERIES)
        entries = (entry for each in found for entry in each)
    while some := list(islice(entries, 200)):
        repo.store.put(*some)
        keys += [full_text.text_key(file.sha256) for entry in some for file in entry.files]
    for key in keys:
        repo.files.put_bytes(key, local.files.read_bytes(key))
    repo.store.put(index, local.site(), local.units())
    # The other jobs that follow the catalog have nothing to do with these works.
    now, seen = repo.now(), {"after": index.position, "begun": True}
    for kind in (each.kind for each in jobs.handlers().values() if each.keeps_checkpoint):
        dates = {"run_at": now, "created": now, "updated": now}
        repo.store.put(Job(id=kind, kind=kind, state=JobState.DONE, checkpoint=seen, **dates))


def thesis(marker):
    """150 pages of text, with pictures that do not compress."""
    chance = random.Random(marker)
    sheet = Sheet().text("Analisis Mutu Air Sungai di Kota Contoh", 18, "B", centre=True)
    sheet.text("Abstrak", font="B").text(" ".join(common.some_words(chance, 150)))
    for _ in range(150):
        sheet.page().text(" ".join([*common.some_words(chance, 350), marker]))
    with pikepdf.open(io.BytesIO(sheet.pdf())) as document:
        for page in document.pages[:THESIS_MB]:
            picture = {"Width": 590, "Height": 590, "BitsPerComponent": 8}
            names = {"Subtype": pikepdf.Name.Image, "ColorSpace": pikepdf.Name.DeviceRGB}
            image = document.make_stream(chance.randbytes(590 * 590 * 3), **picture, **names)
            page.Resources.XObject = pikepdf.Dictionary(Figure=image)
            page.contents_add(b"q 200 0 0 200 200 40 cm /Figure Do Q")
        document.save(saved := io.BytesIO())
    return saved.getvalue()


class Steps:
    def __init__(self, campus, url):
        self._url, self._email = url, campus.user("admin").email
        self._repo = campus.repo
        self._api = Client(url, campus.token("admin"))
        self._thesis, self._work = thesis("penanda"), ""

    def searching(self):
        for query in QUERIES:
            assert "/p/" in self._api.get("/search", params={"q": query}).text

    def _first_ten(self, text):
        reply = self._api.get("/api/v1/search", params={"q": text, "limit": 10})
        return [hit["id"] for hit in reply.json()["hits"]]

    def _once_made(self, path):
        """A busy server gives the original, or no picture."""
        for _ in range(10):
            reply = Client(self._url).get(path)
            if (
                reply.headers["Content-Type"] == "image/jpeg"
                or self._work.encode() in reply.content
            ):
                break
        return reply

    def upload_and_prefill(self):
        browser, size = Client(self._url).sign_in(self._email), len(self._thesis)
        upload = browser.post("/uploads", {"name": "skripsi.pdf", "size": size}).json()
        span = {"Content-Range": f"bytes 0-{size - 1}/{size}"}
        browser.put(upload["target"], self._thesis, headers=span).raise_for_status()
        receipt = browser.post(upload["finish"]).json()["receipt"]
        form = {"files.0.receipt": receipt, "prefill_receipt": receipt}
        reply = browser.post("/deposit/prefill", form, headers={"Accept": "application/json"})
        assert reply.json()["values"], reply.text

    def upload_through_the_api(self):
        self._work = self._api.post(API, json=RECORD).json()["id"]
        file = {"file": ("skripsi.pdf", self._thesis)}
        self._api.post(f"{API}/{self._work}/files", files=file).raise_for_status()

    def approve_index_and_stamp(self):
        """Four readers ask for the file and its thumbnail before the jobs have come to it."""
        self._api.post(f"{API}/{self._work}/submit").raise_for_status()
        self._api.post(f"{API}/{self._work}/reviews", json={"status": "approved"})
        paths = [f"/{part}/{self._work}/skripsi.pdf" for part in ("thumbnails", "p", "p", "p")]
        with ThreadPoolExecutor() as readers:
            picture, *copies = readers.map(self._once_made, paths)
        assert picture.headers["Content-Type"] == "image/jpeg"
        assert all(self._work.encode() in copy.content for copy in copies), "not stamped"
        deadline = time.monotonic() + 600
        while not self._api.get("/api/v1/search?q=penanda").json()["total"]:
            assert time.monotonic() < deadline, "not indexed"
            time.sleep(1)


def fill_the_cache(url):
    """Reads 20,000 records, and more pages than are kept."""
    reader = Client(url, {"Accept-Encoding": "identity"})
    for order, offset in product(("newest", "oldest"), range(0, MOST_COPIED // 2, 250)):
        asked = {"sort": order, "offset": offset, "limit": 250}
        reader.get("/api/v1/search", params=asked).raise_for_status()
    for word in common.vocabulary()[0][:400]:
        reader.get("/search", params={"q": word}).raise_for_status()


def rest_of_the_rebuild(repo, steps, minutes):
    deadline = time.monotonic() + 60 * minutes
    while (job := repo.store.get(Job, INDEX)).active and time.monotonic() < deadline:
        steps.searching()
        time.sleep(10)
    assert job.state is not JobState.FAILED, job.error
    click.echo(f"  The rebuild has {'not ' * job.active}ended, after {job.done:,} writes")


def measure(records, works, keep, instance_mb, rebuild_minutes):
    settings = {"GAE_MEMORY_MB": str(instance_mb), "LUMBUNG_RATE_LIMITS": "off"}
    is_whole, peaks = records <= MOST_COPIED, []
    with installation("google", **settings) as (repo, server):
        with indexed(records, works, keep, repo.config.index_bytes) as (local, queries):
            copy_over(local, repo, everything=is_whole)
        index = published(repo.store)[0]
        click.echo(
            f"Index: {index.size / MEGABYTE:.0f} MB of {index.budget / MEGABYTE:.0f}, with "
            f"{index.with_text:,} texts that keep up to {index.text_quota:,} bytes"
        )
        steps, traffic = Steps(Campus(repo), server.start().url), Traffic(server.url)
        if is_whole:
            with gauge.watching(server, every=0.1) as readings:
                fill_the_cache(server.url)
            peaks.append(max(readings))
            click.echo(f"  {'filling the cache':<26}{peaks[-1]:5.0f} MB")
            jobs.rewind(repo, INDEX)
        for name in [name for name in vars(Steps) if not name.startswith("_")]:
            traffic.stopping.clear()
            with gauge.watching(server) as readings, traffic.of([steps.searching] * 2):
                getattr(steps, name)()
            peaks.append(max(readings))
            click.echo(f"  {name.replace('_', ' '):<26}{peaks[-1]:5.0f} MB")
        if is_whole:
            with gauge.watching(server, every=0.1) as readings:
                rest_of_the_rebuild(repo, steps, rebuild_minutes)
            peaks.append(max(readings))
            click.echo(f"  {'rebuilding':<26}{peaks[-1]:5.0f} MB")
        if is_whole and queries:
            found = full_text.share_found(queries[:100], steps._first_ten)
            click.echo(f"  In the first ten: {found:.0%} of 100 pages")
        return max(peaks) <= instance_mb


@click.command(help=__doc__)
@click.option("--works", default=full_text.WORKS, show_default=True)
@click.option("--keep", help="A folder in which the collection stays for the next run.")
@click.option("--rebuild-minutes", default=120.0, show_default=True)
@click.option("--records", default=MOST_COPIED, show_default=True)
@click.option("--instance-mb", default=384, show_default=True)
def main(works, keep, rebuild_minutes, records, instance_mb):
    if not measure(records, min(works, records), keep, instance_mb, rebuild_minutes):
        raise click.ClickException("The instance would have been stopped for its memory.")


if __name__ == "__main__":
    main()
