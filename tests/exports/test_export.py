import csv
import io
import json
from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree
from openpyxl import load_workbook

from repo.config import Config
from repo.domain.errors import TooLarge, Unavailable
from repo.domain.files import Access, original_key
from repo.domain.works.cleaning import clean_metadata
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Content, Publication
from repo.services import transfers
from repo.services.context import Repository
from repo.services.exports.formats import FORMATS
from tests.support.campus import pdf
from tests.support.imports import counts, exported, read, run, works

HARD_TITLE = "Bunga 5% & Kurs $ pada data_2024 #1 {draf"
FULL = {
    "type": "master_thesis",
    "title": "=SUM(A1) Mutu Air",
    "other_titles": [{"text": "Water Quality", "language": "en"}],
    "abstract": "Satu.\n\nDua; tiga.",
    "creators": [
        {"name": "Sukarno", "nim": "0012345", "contact": "s@example.org"},
        {"name": "Contoh, Dewi", "prefix": "Dr.", "suffix": "S.T., M.T.", "affiliation": "A; B"},
    ],
    "contributors": [
        {"name": "Uji, Ani", "role": "supervisor", "nidn": "0001018001"},
        {"name": "Uji, Budi", "role": "examiner"},
    ],
    "keywords": ["air, sungai", "007"],
    "references": ["Uji (2020); lihat juga", "10.1234/x"],
    "unit": "informatika",
    "institution": "Universitas Contoh",
    "issue": "01",
}


@pytest.fixture
def elsewhere(tmp_path):
    other = Repository(Config.from_environment({"LUMBUNG_DATA": str(tmp_path / "other")}))
    yield other
    other.close()


@pytest.fixture
def full(campus):
    campus.units()
    closed = campus.file("b.pdf", pdf("b"), access=Access.MEMBERS, embargo_until=date(2099, 1, 1))
    return campus.publish(files=[campus.file("a.pdf"), closed], **FULL)


@pytest.mark.parametrize("name", ["jsonl", "csv", "xlsx", "zip"])
def test_an_export_imports_back_as_it_was(repo, elsewhere, full, name):
    data = exported(repo, name)
    assert counts(run(repo, data, approve=True)) == {"unchanged": 1}
    elsewhere.store.put(repo.units())
    run(elsewhere, data, approve=True)
    (moved,) = works(elsewhere)
    moved.metadata.file_urls.clear()
    assert (moved.id, moved.metadata) == (full.id, full.metadata)
    assert moved.files == (full.files if name == "zip" else [])
    for file in moved.files:
        assert elsewhere.files.read_bytes(original_key(file.sha256)) in (pdf(), pdf("b"))


@pytest.mark.parametrize("name", ["jsonl", "csv", "xlsx", "bibtex", "ris", "dc", "csl"])
def test_special_characters_come_back(repo, campus, name):
    work = campus.publish(title=HARD_TITLE, creators=[{"name": "Sukarno"}])
    data = exported(repo, name)
    (row,) = read(data)
    assert (row.id, row.metadata.title, row.metadata.date) == (work.id, HARD_TITLE, "2024-03")
    assert row.metadata.creators == work.metadata.creators
    assert name != "bibtex" or data.count(b"{") == data.count(b"}")


@pytest.mark.parametrize("name", ["jsonl", "csv", "bibtex", "ris"])
def test_any_title_comes_back(repo, name):
    @settings(max_examples=60)
    @given(st.text("ab \\{}$%&#_~^'`\"-=+@,;|<>é\u2028", max_size=12))
    def check(text):
        metadata, _ = clean_metadata(Metadata(title=f"{text}z{text}"))
        now, target = repo.now(), io.BytesIO()
        work = Publication(
            id="0" * 12, content=Content(metadata), owner="", created=now, updated=now
        )
        FORMATS[name].write(repo, lambda: [work], "", target)
        assert [row.metadata.title for row in read(target.getvalue())] == [metadata.title]

    check()


def test_dublin_core_imports_back_without_links_to_the_old_site(repo, campus, elsewhere):
    fields = {"url": "https://j.example/1", "journal": "Agro", "volume": "5", "doi": "10.1234/a"}
    sent = [campus.publish(title=title, files=[campus.file()], **fields) for title in "AB"]
    assert counts(run(elsewhere, exported(repo, "dc"), approve=True)) == {"added": 2}
    assert [(w.id, w.metadata) for w in works(elsewhere)] == [(w.id, w.metadata) for w in sent]


def test_dublin_core_takes_nothing_from_the_record_that_it_came_from(repo, full):
    assert counts(run(repo, exported(repo, "dc"), approve=True)) == {"unchanged": 1}


def test_cells_stay_text(repo, full):
    heading, row = load_workbook(io.BytesIO(exported(repo, "xlsx"))).active.iter_rows()
    cells = {name.value: cell for name, cell in zip(heading, row, strict=True)}
    assert {cell.data_type for cell in row if cell.value} == {"s"}
    assert (cells["issue"].value, cells["title"].value) == ("01", FULL["title"])
    (written,) = csv.DictReader(io.StringIO(exported(repo, "csv").decode("utf-8-sig")))
    assert (written["title"], written["nim"]) == (f"'{FULL['title']}", "0012345; -")


def test_harvested_records_keep_their_origin(repo, elsewhere):
    origin = {
        "source": "s",
        "source_name": "Jurnal",
        "base_url": "https://j.example/oai",
        "identifier": "oai:j:1",
        "datestamp": "2024-01-01",
        "harvested": "2024-01-02T00:00:00Z",
    }
    run(repo, json.dumps({"title": "Panen", "origin": origin}), approve=True)
    assert exported(repo, "jsonl", own_only=True) == b""
    run(elsewhere, exported(repo, "jsonl"), approve=True)
    assert works(elsewhere)[0].origin == works(repo)[0].origin
    assert works(elsewhere)[0].origin.identifier == "oai:j:1"


def test_a_selection_holds_what_fits_and_what_the_user_may_see(repo, campus, full):
    other = campus.submit(title="Lain", unit="fp", date="2020")
    campus.draft(title="Draf", unit="ft")

    def titles(**selection):
        root = etree.fromstring(exported(repo, "dc", **selection))
        return sorted(root.xpath("//*[local-name()='title'][1]/text()"))

    assert titles() == [FULL["title"], "Draf", "Lain"]
    assert titles(actor=campus.user("supervisor", "ft")) == [FULL["title"]]
    assert titles(actor=campus.user("supervisor", "ft"), ids=[other.id]) == []
    assert titles(unit="ft", status="approved") == titles(type="master_thesis") == [FULL["title"]]
    assert titles(year="2020") == titles(ids=[other.id]) == ["Lain"]


@pytest.mark.both_backends
def test_a_file_is_stored_whole_or_not_at_all(repo):
    def write(target, fault=None):
        target.write(b"x" * 9_000_000)
        if fault:
            raise fault

    with pytest.raises(Unavailable):
        transfers.write_file(repo, "transfers/a", "", lambda target: write(target, Unavailable))
    assert repo.files.info("transfers/a") is None
    transfers.write_file(repo, "transfers/a", "", write)
    assert repo.files.info("transfers/a").size == 9_000_000


def test_a_failing_store_ends_the_writer(repo, monkeypatch):
    def full_disk(*arguments):
        raise Unavailable

    monkeypatch.setattr(repo.files, "put", full_disk)
    with pytest.raises(Unavailable):
        transfers.write_file(repo, "transfers/a", "", lambda target: target.write(b"x" * 9_000_000))


def test_app_engine_gives_up_before_its_deadline(repo, monkeypatch):
    monkeypatch.setattr(repo, "config", replace(repo.config, on_app_engine=True))
    monkeypatch.setattr(transfers, "APP_ENGINE_SECONDS", 1e-9)
    with pytest.raises(TooLarge, match="command line"):
        transfers.write_file(repo, "transfers/a", "", lambda target: target.write(b"x"))
    assert repo.files.info("transfers/a") is None
