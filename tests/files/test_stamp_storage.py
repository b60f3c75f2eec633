"""A stamped download is made from the original and a few stored bytes."""

import hashlib
import io
import random
import zipfile

import pytest
import requests

from repo.documents import stamping
from repo.domain.accounts import ANONYMOUS
from repo.domain.errors import Unavailable
from repo.domain.files import PDF
from repo.domain.files.stamps import Copy, Stamp, StampedCopies, stamp_of, stamped_key
from repo.services import catalog
from repo.services.files import downloads, stamp_storage, stamps, verification
from repo.web import file_sending
from tests.support import media

ADDRESS = "http://localhost"
NOISE = random.Random(1).randbytes(300_000)


def heavy_pdf():
    return media.changed_pdf(lambda pdf: setattr(pdf.Root, "Noise", pdf.make_stream(NOISE)))


def heavy_word_document():
    document = io.BytesIO(media.word_document())
    with zipfile.ZipFile(document, "a") as archive:
        archive.writestr("word/media/image1.jpeg", NOISE)
    return document.getvalue()


@pytest.fixture
def environment(environment):
    return environment | {"LUMBUNG_BASE_URL": ADDRESS}


def stored_sizes(repo):
    return sorted(info.size for info in repo.files.list("derived/stamped/"))


def is_issued_with_stamp(repo, data):
    found = verification.inspect(repo, ANONYMOUS, io.BytesIO(data))
    title = Stamp(found.embedded.elements).first("title")
    return (found.verdict, found.remark, title) == ("issued", "", "Mutu Air Sungai")


@pytest.mark.both_backends
@pytest.mark.parametrize(("name", "make"), [("a.pdf", heavy_pdf), ("a.docx", heavy_word_document)])
def test_only_what_the_stamp_changes_is_stored_and_ranges_fit(campus, repo, name, make):
    path = f"/p/{campus.publish(files=[campus.file(name, make())]).id}/{name}"
    reply = campus.client().get(path)
    whole, (size,) = reply.data, stored_sizes(repo)
    assert size < 5_000 < len(NOISE) < len(whole) == reply.content_length
    assert is_issued_with_stamp(repo, whole)
    assert reply.get_etag()[0] == hashlib.sha256(whole).hexdigest()
    for start, end in [(0, 99), (200_000, len(whole) - 50), (len(whole) - 9, len(whole) - 1)]:
        part = campus.client().get(path, headers={"Range": f"bytes={start}-{end}"})
        assert (part.status_code, part.data) == (206, whole[start : end + 1])


def test_damaged_patches_are_made_again(campus, repo):
    path = f"/p/{campus.publish(files=[campus.file()]).id}/naskah.pdf"
    whole = campus.client().get(path).data
    (stored,) = repo.files.list("derived/stamped/")
    repo.files.put_bytes(stored.key, repo.files.read_bytes(stored.key)[:-5])
    assert campus.client().get(path).data == whole


def test_patches_written_after_a_download_missed_them_stay_on_record(campus, repo, monkeypatch):
    def busy(*_, **__):
        raise Unavailable

    work = campus.publish(files=[campus.file("a.png", media.picture("PNG"))])
    write = stamp_storage.write_patches

    def after_a_failed_download(*given):
        monkeypatch.setattr(stamp_storage, "make", busy)
        campus.client().get(f"/p/{work.id}/a.png").close()
        write(*given)

    monkeypatch.setattr(stamp_storage, "write_patches", after_a_failed_download)
    campus.run_jobs()
    names = repo.store.get(StampedCopies, work.id).stored_names()
    (stored,) = repo.files.list("derived/stamped/")
    assert list(map(stamped_key, names)) == [stored.key]


@pytest.mark.google
@pytest.mark.parametrize("backend", ["google"])
def test_the_bucket_sends_a_large_file_from_a_copy_kept_while_in_demand(
    campus, repo, clock, monkeypatch
):
    for module in (downloads, file_sending):
        monkeypatch.setattr(module, "MAX_OWN_HOST_BYTES", 100_000)
    path = f"/p/{campus.publish(files=[campus.file('a.pdf', heavy_pdf())]).id}/a.pdf"

    def copies_after(days):
        clock.advance(days=days)
        campus.run_jobs()
        return len(stored_sizes(repo))

    def fetched():
        return requests.get(campus.client().get(path).location, timeout=30).content

    assert copies_after(0) == 1
    whole = fetched()
    assert is_issued_with_stamp(repo, whole)
    assert (copies_after(6.5), fetched(), copies_after(6), copies_after(2)) == (2, whole, 2, 1)
    assert fetched() == whole


def test_an_earlier_releases_whole_copy_is_served_until_patches_replace_it(campus, repo, clock):
    original = heavy_pdf()
    work = campus.publish(files=[campus.file("a.pdf", original)])
    entry = catalog.entry(repo, work.id)
    stamp, earlier = stamp_of(entry, repo.site(), ADDRESS), original + b"% as it was stamped\n"
    copy = Copy(stamp.fingerprint, hashlib.sha256(earlier).hexdigest(), len(earlier))
    with pytest.MonkeyPatch.context() as patch:  # the earlier release's jobs have run
        patch.setattr(stamps, "can_stamp", lambda *_: False)
        campus.run_jobs()
    repo.store.delete(stamps.Job, "stamps.shrink")
    repo.files.put_bytes(stamped_key(copy.sha256), earlier, PDF)
    repo.store.put(StampedCopies(id=work.id, copies={entry.files[0].sha256: copy}))
    assert campus.client().get(f"/p/{work.id}/a.pdf").data == earlier
    campus.run_jobs()
    clock.advance(hours=2)
    campus.run_jobs()
    assert sum(stored_sizes(repo)) < 5_000
    assert is_issued_with_stamp(repo, campus.client().get(f"/p/{work.id}/a.pdf").data)


def test_issued_still_names_a_key_that_holds_the_stamped_bytes(campus, repo):
    work = campus.publish(files=[campus.file()])
    found = downloads.find(repo, ANONYMOUS, work.id, "naskah.pdf")
    data = repo.files.read_bytes(downloads.issued(repo, found, ADDRESS).key)
    assert is_issued_with_stamp(repo, data)
    assert Stamp(stamping.embedded_in_ends(data, data).elements).permalink.endswith(work.id)
