"""Scans become searchable. Real pages are few and small, since OCR is slow."""

import hashlib
from functools import cache

import pytest
from msgspec import msgpack

from repo.documents import ocr as engine
from repo.documents import sandbox
from repo.documents.pdf_text import Condition
from repo.documents.survey import Survey
from repo.domain.citations import FileReferences
from repo.domain.errors import Forbidden
from repo.domain.files import Access, original_key
from repo.domain.files.text_extraction import FileReading
from repo.domain.jobs import Job
from repo.services import jobs
from repo.services.files import derived, ocr, originals
from repo.services.jobs import job_runner
from tests.support import pdfs
from tests.support.campus import page

WORDS = ["kecombrang", "andaliman", "temulawak"]


@cache
def scan():
    sheet = pdfs.Sheet()
    for at, word in enumerate(WORDS):
        (sheet.page() if at else sheet).text(f"Petani menanam {word} di lereng bukit.", 14)
    return pdfs.scan_of(sheet.pdf(), dots=100)


@pytest.fixture
def installed():
    pytest.importorskip("tesserocr")


@pytest.fixture
def asked(monkeypatch):
    """Stands in for the engine, a page at a time, and notes which pages were asked for."""
    pages = []

    def read_pages(file, wanted, seconds):
        pages.append(wanted[0])
        row = engine.ScannedLine(90, 12, [engine.Word(WORDS[wanted[0]], 60, 120, 95)])
        return {wanted[0]: msgpack.encode(engine.Scan(842, [row]))}

    monkeypatch.setattr(engine, "is_installed", lambda: True)
    monkeypatch.setattr(engine, "read_pages", read_pages)
    return pages


def found(campus, word):
    return [hit["id"] for hit in campus.client().get(f"/api/v1/search?q={word}").json["hits"]]


def admin_page(campus):
    return page(campus.client("admin").get("/admin/ocr")).text_content()


def leftovers(campus, sha256):
    keys = [each.key for each in campus.repo.files.list("derived/") if "stamped" not in each.key]
    records = [campus.repo.store.get(kind, sha256) for kind in (FileReading, FileReferences)]
    return [key for key in keys if sha256 in key] + list(filter(None, records))


@pytest.mark.both_backends
def test_a_scan_is_found_by_a_middle_page_and_can_be_forgotten(
    campus, installed, monkeypatch, caplog
):
    # As on an F1, with a file too large to be copied there.
    monkeypatch.setattr(originals, "is_too_large_to_copy", lambda repo, size: True)
    monkeypatch.setattr(sandbox, "MEMORY_MB", 384 * 2 // 5)
    file = campus.file("pindaian.pdf", scan())
    work = campus.publish(files=[file])
    ran = campus.run_jobs()
    assert found(campus, "andaliman") == [work.id]
    original = campus.repo.files.read_bytes(original_key(file.sha256))
    assert hashlib.sha256(original).hexdigest() == file.sha256
    assert "andaliman" not in repr(ran) + caplog.text
    assert "OCR is on" in admin_page(campus) and leftovers(campus, file.sha256)
    derived.forget(campus.repo, file.sha256)
    assert leftovers(campus, file.sha256) == []


@pytest.mark.both_backends
def test_ocr_goes_on_from_its_page_and_lets_other_jobs_run_between(campus, asked, monkeypatch):
    read_pages = engine.read_pages

    def pausing(*args):
        ocr.set_paused(campus.repo, admin, True)
        return read_pages(*args)

    admin = campus.user("admin")
    monkeypatch.setattr(engine, "read_pages", pausing)
    work = campus.publish(files=[campus.file("pindaian.pdf", scan())], title="Rempah Hutan")
    campus.run_jobs()
    assert (asked, found(campus, "rempah"), found(campus, "temulawak")) == ([0], [work.id], [])
    assert "OCR is paused" in admin_page(campus) and "1 of 3 pages read" in admin_page(campus)
    monkeypatch.setattr(engine, "read_pages", read_pages)
    campus.repo.store.delete(Job, ocr.JOB)
    assert campus.client(admin).send("/admin/ocr", {"paused": "0"}).status_code == 303
    campus.run_jobs()
    assert (asked, found(campus, "temulawak")) == ([0, 1, 2], [work.id])


@pytest.mark.both_backends
def test_a_scan_from_before_ocr_was_installed_is_picked_up(campus, clock, asked, monkeypatch):
    monkeypatch.setattr(engine, "is_installed", lambda: False)
    file = campus.file("pindaian.pdf", scan())
    work = campus.publish(files=[file])
    campus.run_jobs()
    assert found(campus, "andaliman") == [] and "not installed" in admin_page(campus)
    # The release kept an empty text for a scan, and nothing else.
    campus.repo.store.delete(FileReading, file.sha256)
    campus.repo.store.delete(Job, "files.catch_up")
    clock.advance(hours=1)
    monkeypatch.setattr(engine, "is_installed", lambda: True)
    campus.run_jobs()
    assert found(campus, "andaliman") == [work.id]


def test_of_a_staff_only_scan_only_the_cover_is_read_and_nothing_is_found(campus, asked):
    work = campus.submit(files=[campus.file("pindaian.pdf", scan(), access=Access.STAFF)])
    campus.run_jobs()
    campus.decide(work, "approved", "")
    campus.run_jobs()
    assert (asked, found(campus, "kecombrang")) == ([0, 1], [])


def test_a_page_past_the_limits_is_left_out_until_the_admin_retries(campus, asked, monkeypatch):
    read_pages = engine.read_pages
    monkeypatch.setattr(
        engine,
        "read_pages",
        lambda file, pages, seconds: (
            Condition.ENORMOUS if 1 in pages else read_pages(file, pages, 1)
        ),
    )
    work = campus.publish(files=[campus.file("pindaian.pdf", scan())])
    campus.run_jobs()
    assert [found(campus, word) for word in WORDS] == [[work.id], [], [work.id]]
    monkeypatch.setattr(engine, "read_pages", read_pages)
    assert campus.client("admin").send("/admin/ocr/retry", {}).status_code == 303
    campus.run_jobs()
    assert (asked, found(campus, "andaliman")) == ([0, 2, 1], [work.id])


def test_a_file_that_is_forgotten_while_it_is_read_leaves_nothing(campus, asked, monkeypatch):
    file, read_pages = campus.file("pindaian.pdf", scan()), engine.read_pages

    def erasing(*args):
        campus.repo.files.delete(original_key(file.sha256))
        derived.forget(campus.repo, file.sha256)
        return read_pages(*args)

    monkeypatch.setattr(engine, "read_pages", erasing)
    campus.submit(files=[file])
    campus.run_jobs()
    assert (asked, leftovers(campus, file.sha256)) == ([0], [])


@pytest.mark.both_backends
@pytest.mark.parametrize("by", ["itself", "reindex"])
def test_a_pdf_that_met_the_limits_is_read_when_they_grow(campus, monkeypatch, by):
    with monkeypatch.context() as small:
        small.setattr(sandbox, "MEMORY_MB", 153)
        small.setattr(derived, "survey_pdf", lambda file, scans: Survey(Condition.ENORMOUS))
        work = campus.publish(files=[campus.file("besar.pdf", pdfs.text_pdf("Tentang andaliman"))])
        campus.run_jobs()
        assert found(campus, "andaliman") == [] and "besar.pdf" in admin_page(campus)
    if by == "reindex":
        job_runner.run_to_end(campus.repo, jobs.rewind(campus.repo, "search.index").id)
    else:
        campus.run_jobs()
    assert found(campus, "andaliman") == [work.id] and "besar.pdf" not in admin_page(campus)


def test_a_picture_too_large_for_an_f1_is_read_smaller_or_reported(
    tmp_path, installed, monkeypatch
):
    monkeypatch.setattr(sandbox, "MEMORY_MB", 384 * 2 // 5)
    path = tmp_path / "pindaian.pdf"
    path.write_bytes(pdfs.scan_of(pdfs.text_pdf("Petani menanam andaliman"), dots=600, mode="RGB"))
    assert engine.unpack(engine.read_pages(path, [0], 1)[0]).text == "Petani menanam andaliman"
    unpacked = b"q 595 0 0 842 0 0 cm BI /W 9000 /H 9000 /BPC 8 /CS /RGB /F /AHx ID 00> EI Q"
    path.write_bytes(pdfs.from_streams([unpacked]))
    assert engine.read_pages(path, [0], 1) is Condition.ENORMOUS


def test_only_an_admin_steers_ocr(campus):
    supervisor = campus.user("supervisor")
    for act in (ocr.progress, ocr.retry, lambda repo, actor: ocr.set_paused(repo, actor, True)):
        with pytest.raises(Forbidden):
            act(campus.repo, supervisor)
