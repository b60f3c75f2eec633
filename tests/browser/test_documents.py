import hashlib
import random

import pytest

from repo.services.works import publications
from repo.web.routes.files import verify
from tests.support import crossref, media, papers

pytestmark = pytest.mark.browser


@pytest.fixture
def environment(environment):
    with crossref.serving() as service:
        yield environment | {"LUMBUNG_CROSSREF_URL": service.url}


def chosen(name, data):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": data}


def test_a_deposit_from_a_pdf_and_a_doi(campus, open_tab):
    campus.publish(title=papers.TITLE)
    tab = open_tab(campus.user("author"))
    tab.goto("/deposit")
    tab.fill("#keywords", "ketikan")
    tab.set_input_files("#prefill-pdf", chosen("halaman.pdf", b"<html>"))
    assert "halaman.pdf" in tab.inner_text("#prefill-outcome .error")
    tab.set_input_files("#prefill-pdf", chosen("naskah.pdf", papers.indonesian_article()))
    tab.wait_for_selector("text=may be in the repository already")
    assert tab.input_value("#title") == papers.TITLE
    tab.fill("#date", "2024-05")
    tab.fill("#prefill-doi", crossref.DOI)
    assert tab.locator(".proposed #title").count() > tab.locator(".proposed #date").count()
    tab.press("#prefill-doi", "Enter")
    tab.wait_for_selector(".proposed #pages")
    tab.click("text=Go on without this file")
    tab.click("text=Submit for review")
    tab.wait_for_selector("text=Submitted.")
    saved = publications.mine(campus.repo, campus.user("author")).items[0]
    metadata = saved.metadata
    assert (metadata.title, metadata.keywords, metadata.pages) == (
        papers.TITLE,
        ["ketikan"],
        "11-20",
    )
    assert [agent.parsed.natural for agent in metadata.creators] == papers.AUTHORS
    assert metadata.other_abstracts[0].text == papers.ENGLISH_ABSTRACT
    assert [file.name for file in saved.files] == ["naskah.pdf"]


def test_the_form_waits_for_a_dropped_file(campus, open_tab):
    tab, held = open_tab(campus.user("author")), []
    tab.goto("/deposit")
    tab.route("**/upload*/**", lambda route: route.continue_() if held else held.append(route))
    with tab.expect_request("**/upload*/**"):
        tab.set_input_files("#prefill-pdf", chosen("naskah.pdf", papers.two_column_paper()))
    tab.click("text=Save without submitting")
    held[0].continue_()
    tab.wait_for_selector("text=Draft saved")
    assert len(publications.mine(campus.repo, campus.user("author")).items[0].files) == 1


def test_a_file_too_large_to_send_is_verified_by_its_digest(campus, open_tab, monkeypatch):
    monkeypatch.setattr(verify, "MAX_SENT_BYTES", 1024 * 1024)
    filler = random.Random(1).randbytes(5_000_000)
    film = media.recording("mp4") + (8 + len(filler)).to_bytes(4) + b"free" + filler
    work = campus.publish(files=[campus.file("kuliah.mp4", film)])
    tab = open_tab()
    issued = tab.request.get(f"/p/{work.id}/kuliah.mp4").body()
    tab.goto("/verify")
    for data, verdict in [(issued, "issued"), (issued.replace(filler[:9], bytes(9)), "altered")]:
        tab.set_input_files("#file", chosen("kuliah.mp4", data))
        tab.click("#verify button")
        tab.wait_for_selector(f"[data-verdict={verdict}]")
        assert hashlib.sha256(data).hexdigest() in tab.inner_text("#finding")
    for size in (0, 55, 56, 63, 64, 119, 120):
        digest = tab.evaluate("n => lumbungSha256(new Blob(['a'.repeat(n)]))", size)
        assert digest == hashlib.sha256(b"a" * size).hexdigest()
