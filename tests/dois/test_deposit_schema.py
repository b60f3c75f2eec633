"""What is sent to Crossref is valid by its own schema."""

import json
from collections import Counter, defaultdict

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from repo.domain.errors import Invalid
from repo.domain.works.cleaning import clean_metadata
from repo.domain.works.vocabulary import TYPES
from repo.formats.crossref_deposit import Depositor, write_batch, write_record
from repo.formats.record_json import read_metadata
from repo.services.dois import settings
from tests.support.real_records import real_records
from tests.support.registries import PREFIX, SITE, deposit_schema, set_account
from tests.support.shared import shared_data

BARE = {
    "title": "Mutu <Air> & Sungai",
    "creators": [{"name": "Suharti"}],
    "date": "2024",
    "journal": "Jurnal Contoh",
    "book_title": "Bunga Rampai",
}
FULL = BARE | {
    "creators": [
        {"name": "Dr. Dewi Contoh, M.T.", "orcid": "0000-0002-1825-0097", "affiliation": "UC"},
        {"name": "Kementerian Kesehatan"},
        {"name": "Panjang" * 12 + ", Nama"},
    ],
    "contributors": [
        {"name": "Ani Teladan", "role": "editor"},
        {"name": "Budi Pembimbing", "role": "supervisor", "contact": "rahasia@example.org"},
    ],
    "abstract": "Satu.\n\nDua.",
    "other_abstracts": [{"text": "One.", "language": "en"}],
    "date": "2024-03-09",
    "language": "id",
    "license": "https://creativecommons.org/licenses/by/4.0/",
    "references": ["Lain, B. (2020). Tanah. doi:10.1234/lain", "Tanpa DOI, 2019."],
    "issn": "1234-5679",
    "eissn": "2049-3631",
    "isbn": "978-0-306-40615-7",
    "pages": "11–20",
    **dict.fromkeys(["volume", "issue", "edition", "report_number"], "3"),
    **dict.fromkeys(["conference", "place", "publisher", "programme", "degree"], "Contoh"),
}
TEXTS = [
    *("title", "abstract", "journal", "volume", "issue", "pages", "conference", "book_title"),
    *("edition", "publisher", "place", "institution", "programme", "degree", "report_number"),
]


def record_of(fields):
    work, metadata = fields.get("local_id", "x"), clean_metadata(read_metadata(fields))[0]
    return write_record(metadata, f"{PREFIX}/{work}", f"{SITE}/p/{work}", "Universitas Contoh")


def validate(records):
    depositor = Depositor("Universitas Contoh", "pustaka@example.org")
    deposit_schema().assertValid(etree.fromstring(write_batch(records, "uji-1", 1, depositor)))


def test_a_work_of_every_type_is_registered_by_a_validating_crossref(campus, stand_in, run):
    stand_in.schema = deposit_schema()
    set_account(campus.repo)
    settings.save_rules(campus.repo, campus.user("supervisor"), dict.fromkeys(TYPES, "new"))
    works = [campus.publish(**FULL | {"title": f"Karya {kind}"}, type=kind) for kind in TYPES]
    run()
    assert set(stand_in.held["live"]) == {f"{PREFIX}/{work.id}" for work in works}
    kinds = Counter(etree.QName(each).localname for _, each in stand_in.held["live"].values())
    assert kinds == {
        "journal": 1,
        "conference": 1,
        "report-paper": 1,
        "book": 2,
        "dissertation": 3,
        "posted_content": 5,
    }


def test_the_stand_in_fails_a_batch_that_breaks_the_schema(campus, stand_in, run, monkeypatch):
    stand_in.schema = deposit_schema()
    monkeypatch.setattr("repo.formats.crossref_deposit.VERSION", "0")
    set_account(campus.repo)
    settings.save_rules(campus.repo, campus.user("supervisor"), {"report": "new"})
    campus.publish(type="report")
    run()
    assert stand_in.held["live"] == {}
    assert "version" in campus.client("supervisor").get("/dois?state=failed").text


@pytest.mark.parametrize("kind", TYPES)
def test_the_least_that_a_type_needs_is_valid(kind):
    validate([record_of(BARE | {"type": kind})])


def test_the_real_records_are_valid_or_name_what_they_lack():
    by_kind, gaps = defaultdict(list), Counter()
    lines = shared_data("indonesian/unila-lppm-eprints.jsonl").read_bytes().splitlines()
    for fields, eprint in zip(real_records(), map(json.loads, lines), strict=True):
        try:
            record = record_of(fields | {"book_title": eprint.get("book_title")})
            by_kind[record.kind].append(record)
        except Invalid as gap:
            gaps[gap.reason.values["label"]] += 1
    for records in by_kind.values():
        validate(records)
    assert set(gaps) == {"Date of publication", "Authors"}
    assert sum(map(len, by_kind.values())) > 5_350


ODD = st.one_of(st.text(max_size=8), st.sampled_from(["1 a 2 b 3", "?", "x" * 1_200, "a " * 300]))


@given(st.sampled_from(list(TYPES)), st.dictionaries(st.sampled_from(TEXTS), ODD), ODD, ODD)
def test_whatever_the_readers_let_in_is_valid(kind, texts, name, reference):
    people = [{"name": "Suharti"}, {"name": name, "affiliation": reference}]
    try:
        record = record_of(
            BARE | texts | {"type": kind, "creators": people, "references": [reference]}
        )
    except Invalid as gap:
        assert "Crossref needs" in str(gap)
    else:
        validate([record])


def test_a_record_says_what_the_work_does():
    record = etree.fromstring(record_of(FULL | {"type": "article"}).xml)

    def texts(name):
        return [each.text for each in record.iter(f"{{*}}{name}")]

    assert texts("title") == ["Mutu <Air> & Sungai"]
    assert texts("given_name") == ["Dewi", "Nama", "Ani"]
    assert texts("organization") == ["Kementerian Kesehatan"]
    assert texts("ORCID") == ["https://orcid.org/0000-0002-1825-0097"]
    assert texts("issn") == ["1234-5679"]
    assert texts("first_page") + texts("last_page") + texts("day") == ["11", "20", "09"]
    assert texts("doi") == [f"{PREFIX}/x", "10.1234/lain"]
    assert texts("p") == ["Satu.", "Dua.", "One."]
