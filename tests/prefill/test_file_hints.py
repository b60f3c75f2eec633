import pytest

from repo.documents import ocr
from repo.domain.files import Access
from repo.services.prefill import file_hints
from tests.support import papers, pdfs, theses
from tests.support.campus import page

STATEMENT = ["SURAT PERNYATAAN", "Yang bertanda tangan di bawah ini:", "NIK : 3201014502990001"]
LIFE = ["RIWAYAT HIDUP", "Penulis dilahirkan di Kota Contoh."]


def thesis():
    return theses.rows(theses.rows(theses.cover().page(), *STATEMENT).page(), *LIFE).pdf()


def hints(campus, work, role="supervisor"):
    found = file_hints.of(campus.repo, campus.user(role), work)
    return [(hint.file.name, str(hint.text), hint.pages) for hint in found.hints]


@pytest.mark.both_backends
def test_the_reviewer_is_told_of_the_title_and_of_personal_data_and_may_approve(campus):
    work = campus.submit(files=[campus.file("skripsi.pdf", thesis())], title="Judul yang Lama")
    campus.run_jobs()
    assert [(text.rpartition("hold ")[2], pages) for _, text, pages in hints(campus, work)] == [
        (f"The title differs from the one in the file: “{theses.TITLE}”", []),
        ("an identity number (NIK).", [2]),
        ("a curriculum vitae.", [3]),
        ("a signed statement.", [2]),
    ]
    assert hints(campus, work, "author") == []
    assert campus.decide(work, "approved", "").status == "approved"


def test_a_closed_file_and_a_title_in_other_letters_need_no_hint(campus):
    files = [
        campus.file("skripsi.pdf", thesis(), access=Access.MEMBERS),
        campus.file("abstrak.pdf", theses.abstract().pdf()),
    ]
    work = campus.submit(files=files, title=papers.TITLE + ".")
    assert file_hints.of(campus.repo, campus.user("supervisor"), work).unread == files
    campus.run_jobs()
    assert file_hints.of(campus.repo, campus.user("supervisor"), work) == ([], [])


def test_files_with_no_text_and_a_word_document(campus, monkeypatch):
    monkeypatch.setattr(ocr, "is_installed", lambda: False)
    files = [
        campus.file("pindaian.pdf", pdfs.scanned_pdf()),
        campus.file("terkunci.pdf", pdfs.locked_pdf()),
        campus.file("skripsi.docx", theses.word_thesis(*map(theses.paragraph, LIFE))),
    ]
    work = campus.submit(files=files, title=papers.TITLE)
    campus.run_jobs()
    told = {name: text for name, text, _ in hints(campus, work)}
    assert "has no text" in told["pindaian.pdf"] and "password" in told["terkunci.pdf"]
    assert "curriculum vitae" in told["skripsi.docx"] and len(hints(campus, work)) == 3


def test_the_review_page_links_each_hint_to_its_page(campus):
    work = campus.submit(files=[campus.file("skripsi.pdf", thesis())])
    address, supervisor = f"/publications/{work.id}", campus.client("supervisor")
    assert "still being read" in supervisor.get(address).text
    campus.run_jobs()
    section = page(supervisor.get(address)).get_element_by_id("file-hints")
    assert [link.partition("#")[2] for link in section.xpath(".//a/@href")] == [
        "page=2",
        "page=3",
        "page=2",
    ]
    assert "3201014502990001" not in section.text_content()
    assert "file-hints" not in campus.client("author").get(address).text
