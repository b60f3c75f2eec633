"""Peak memory of the Google backend under gunicorn as app.yaml runs it, temporary files included.

python -m bench.memory [--records N --instance-mb N]

The emulator is slow, so the index is built on the local backend, with as much full text as the
instance's budget takes. It is then copied over, with the records that the searches find.
"""

import hashlib
import io
import random
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import click
import pikepdf

from bench import common, gauge
from repo.domain.catalog import CatalogEntry
from repo.domain.files import PDF, Attachment
from repo.domain.publication import Content
from repo.domain.site import MEGABYTE
from repo.search.criteria import Criteria
from repo.services import catalog
from repo.services.background import job_runner, jobs
from repo.services.context import Repository
from repo.services.files import derived
from repo.services.search import budget, finding
from repo.services.search.indexing import INDEX
from repo.services.search.shelf import published
from tests.support.campus import RECORD, Campus
from tests.support.pdfs import Sheet
from tests.support.servers import Client, installation
from tests.support.traffic import API, Traffic

WORDS_A_TEXT = 8_000
THESIS_MB = 30
QUERIES = [" ".join(common.vocabulary()[0][at : at + 2]) for at in (0, 40, 400, 4_000)]


def build_index(repo, records):
    """Returns the index, and its size before there was full text."""

    def update():
        job_runner.run_to_end(repo, _continued(repo))
        return published(repo.store)[0]

    common.fill(repo, records)
    index = update()
    bare, number = index.size, records
    # A little room stays, so that the thesis is indexed too.
    while (room := budget.SHARE_WITH_TEXT * repo.config.index_bytes - index.size) > MEGABYTE:
        numbers = range(number, number := number + min(1_000, int(room / 40_000)))
        common.publish(repo, ((each, _with_text(repo, each)) for each in numbers))
        index = update()
    return index, bare


def _continued(repo):
    """Ask for the indexing job alone, to go on from the published index."""

    def enqueue(transaction):
        job = jobs.enqueue(transaction, repo.now(), INDEX, key=INDEX)
        job.checkpoint = {"begun": True}
        transaction.put(job)

    repo.store.transaction(enqueue)
    return INDEX


def _with_text(repo, number):
    text = " ".join(common.some_words(random.Random(-number), WORDS_A_TEXT)).encode()
    digest = hashlib.sha256(text).hexdigest()
    file = Attachment(name="naskah.pdf", sha256=digest, size=len(text), media_type=PDF)
    repo.files.put_bytes(f"derived/text/{digest[:2]}/{digest}", text)
    return Content(common.generated(number), [file])


def copy_over(local, index, repo):
    for digest in index.files.values():
        with local.files.open(key := f"derived/search/{digest}") as source:
            repo.files.put(key, source)
    for query in QUERIES:
        found = finding.find(local, Criteria(text=query), limit=20).entries
        repo.store.put(*local.store.get_many(CatalogEntry, [entry.id for entry in found]))
        for file in (file for entry in found for file in entry.files):
            text = derived.stored_text(local, file.sha256).encode()
            repo.files.put_bytes(f"derived/text/{file.sha256[:2]}/{file.sha256}", text)
    repo.store.put(index, local.site(), local.units())
    _continued(repo)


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
            picture, *copies = readers.map(lambda path: Client(self._url).get(path), paths)
        assert picture.headers["Content-Type"] == "image/jpeg"
        assert all(self._work.encode() in copy.content for copy in copies), "not stamped"
        deadline = time.monotonic() + 300
        while not self._is_indexed():
            assert time.monotonic() < deadline, "not indexed"
            time.sleep(1)

    def _is_indexed(self):
        index = published(self._repo.store)[0]
        if budget.room_for_text(self._repo, index):
            return self._api.get("/api/v1/search?q=penanda").json()["total"] > 0
        return not catalog.has_changes(self._repo, index.position)


def measure(records, instance_mb):
    with installation("google", GAE_MEMORY_MB=str(instance_mb)) as (repo, server):
        with tempfile.TemporaryDirectory() as data:
            config = replace(repo.config, backend="local", data=Path(data), on_app_engine=False)
            with closing(Repository(config)) as local:
                index, bare = build_index(local, records)
                copy_over(local, index, repo)
        click.echo(
            f"{records:,} records on {instance_mb} MB: their index takes {bare / MEGABYTE:.0f} MB, "
            f"and {index.size / MEGABYTE:.0f} MB of {config.index_bytes / MEGABYTE:.0f} allowed "
            f"with {index.with_text:,} more works of {WORDS_A_TEXT:,} words each"
        )
        steps, traffic = Steps(Campus(repo), server.start().url), Traffic(server.url)
        peaks = []
        for name in [name for name in vars(Steps) if not name.startswith("_")]:
            traffic.stopping.clear()
            with gauge.watching(server) as readings, traffic.of([steps.searching] * 2):
                getattr(steps, name)()
            peaks.append(max(readings))
            click.echo(f"  {name.replace('_', ' '):<26}{peaks[-1]:5.0f} MB")
        return max(peaks) <= instance_mb


@click.command(help=__doc__)
@click.option("--records", type=int, help="Default: 10,000 on 384 MB, then 100,000 on 768 MB.")
@click.option("--instance-mb", default=384, show_default=True)
def main(records, instance_mb):
    cases = [(records, instance_mb)] if records else [(10_000, 384), (100_000, 768)]
    fitted = [measure(*case) for case in cases]
    if not all(fitted):
        raise click.ClickException("The instance would have been stopped for its memory.")


if __name__ == "__main__":
    main()
