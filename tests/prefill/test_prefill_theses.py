import io
import json

import pytest
from click.testing import CliRunner

from repo.cli import main
from repo.domain.people import Person, PersonNumber
from repo.domain.works.metadata import Agent, Metadata
from repo.services.prefill import known_people
from repo.services.works import publications
from tests.support import papers, pdfs, theses
from tests.support.campus import page


def fill(campus, files):
    upload = [(io.BytesIO(data), name) for name, data in files.items()]
    reply = campus.client("author").send("/deposit/prefill", {"upload": upload})
    return page(reply).get_element_by_id("deposit")


def outcome(form):
    return form.get_element_by_id("prefill-outcome").text_content()


def save(campus, form):
    values = {key: text for key, text in form.form_values() if key != "csrf_token"}
    assert campus.client("author").send("/deposit", values | {"action": "save"}).status_code == 303
    return publications.mine(campus.repo, campus.user("author")).items[0].metadata


def add_person(campus, key, name, nidn=""):
    numbers = [PersonNumber(id=f"nidn:{nidn}", person=key)] if nidn else []
    campus.repo.store.put(Person(id=key, name=name, nidn=nidn), *numbers)


@pytest.mark.both_backends
def test_a_thesis_in_several_files_is_one_proposal_with_linked_supervisors(campus):
    add_person(campus, "ani", "Ani Kusuma Teladan", theses.NIDN)
    add_person(campus, "budi", "Percobaan, Budi")
    files = {
        "1.pdf": papers.two_column_paper(),
        "2.pdf": theses.references().pdf(),
        "3.pdf": theses.approval().pdf(),
        "4.pdf": theses.abstract().pdf(),
        "5.pdf": theses.cover().pdf(),
        "6.pdf": pdfs.locked_pdf(),
    }
    form = fill(campus, files)
    assert "“6.pdf”: This PDF is locked" in outcome(form) and "6 files" in outcome(form)
    saved = save(campus, form)
    assert (saved.type, saved.title, saved.conference) == ("bachelor_thesis", theses.TITLE, "")
    assert (saved.abstract, saved.keywords) == (papers.ABSTRACT, ["kopi", "naungan"])
    assert (saved.references, saved.language) == (papers.APA, "id")
    assert [(each.parsed.natural, each.role, each.person) for each in saved.contributors] == [
        ("Ani Kusuma Teladan", "supervisor", "ani"),
        ("Budi Percobaan", "supervisor", "budi"),
        ("Citra Umpama", "examiner", ""),
    ]


def test_namesakes_and_numbers_that_disagree_link_nobody(campus):
    add_person(campus, "one", "Sukarno")
    add_person(campus, "two", "Sukarno")
    add_person(campus, "ani", "Ani Teladan", theses.NIDN)
    proposed = [
        Agent("Sukarno"),
        Agent("Ani Teladan", nidn="0099999999"),
        Agent("Budi Percobaan", nidn=theses.NIDN),
    ]
    linked = known_people.linked(campus.repo, Metadata(contributors=proposed)).contributors
    assert linked == [*proposed[:2], Agent("Budi Percobaan")]


@pytest.mark.both_backends
def test_a_word_document_fills_the_form(campus):
    form = fill(campus, {"skripsi.docx": theses.word_thesis()})
    saved = save(campus, form)
    assert (saved.title, saved.references) == (theses.TITLE, papers.APA)
    assert "damaged" not in outcome(form)


def test_another_kind_of_file_is_not_called_damaged(campus):
    assert "Only PDF and Word" in outcome(fill(campus, {"catatan.txt": b"Catatan lapangan"}))


def test_a_scanned_cover_and_approval_page_are_read_by_ocr(campus):
    pytest.importorskip("tesserocr")
    scanned = pdfs.scan_of(theses.approval(theses.cover().page()).pdf(), dots=200)
    form = fill(campus, {"skripsi.pdf": pdfs.joined(scanned, theses.abstract().pdf())})
    saved = save(campus, form)
    assert (saved.title, saved.creators[0].name) == (theses.TITLE, "Dewi Contoh")
    assert [each.name for each in saved.contributors[:2]] == theses.SUPERVISORS
    assert saved.abstract == papers.ABSTRACT and "read by OCR" in outcome(form)


def test_the_command_takes_several_files(tmp_path):
    (cover := tmp_path / "sampul.pdf").write_bytes(theses.cover().pdf())
    (approval := tmp_path / "pengesahan.pdf").write_bytes(theses.approval().pdf())
    record = json.loads(CliRunner().invoke(main, ["extract", str(approval), str(cover)]).stdout)
    assert record["title"] == theses.TITLE
    assert record["contributors"][1] == {"name": "Budi Percobaan", "role": "supervisor"}
