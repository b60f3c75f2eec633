"""The response reader and the mapping, on made-up and on damaged input."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from repo.domain import names
from repo.domain.errors import Invalid
from repo.domain.identifiers import parse_doi
from repo.domain.works.cleaning import clean_metadata
from repo.domain.works.metadata import Translation
from repo.formats.oai_dc import read_record
from repo.oai.client.guarded_http import RemoteError
from repo.oai.client.replies import read_reply
from tests.support.remote import listing, record

PAGE = listing([record(1), record(2, title="Café “Kopi”"), record(3)], "T")


def titles(body):
    records = read_reply(body if isinstance(body, bytes) else body.encode()).records()
    return [each.fields["title"][0][0] for each in records if each.fields]


def mapped(identifier=None, **elements):
    (found,) = read_reply(
        listing([record(7, identifier=identifier, **elements)]).encode()
    ).records()
    return read_record(found.identifier, found.fields)[0]


@pytest.mark.parametrize(
    "body",
    [
        PAGE.encode("utf-8-sig"),
        PAGE.encode("utf-16"),
        PAGE.encode("utf-16-be"),
        PAGE.encode("cp1252"),
        PAGE.replace("UTF-8", "ISO-8859-1").encode("cp1252"),
        PAGE.replace("UTF-8", "ISO-8859-1"),
        PAGE.replace("é", "&eacute;"),
        PAGE.replace("Café “Kopi”", "<![CDATA[Café “Kopi”]]>") + "\n<br/>",
        PAGE.replace(' xmlns="http://www.openarchives.org/OAI/2.0/"', ""),
        PAGE.replace(' xmlns:dc="http://purl.org/dc/elements/1.1/"', ""),
        PAGE.replace("</record>", "</record><br /><b>Notice</b>: a < b<br>"),
        PAGE.replace("<ListRecords>", "<ListRecords><b>Notice</b>: x<br>"),
        "\n\n" + PAGE.replace("><", ">\r\n  <"),
    ],
    ids=range(13),
)
def test_spellings_of_one_page(body):
    assert titles(body) == ["Judul 1", "Café “Kopi”", "Judul 3"]
    assert (
        read_reply(body if isinstance(body, bytes) else body.encode()).resumption("ListRecords")[0]
        == "T"
    )


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("R&D pH < 7", "R&D pH < 7"),
        ("a&#11;b&#xD800;c", "a b c"),
        ("a<br>b", "a b"),
        ("<![CDATA[R&D\x02<b>]]>", "R&D <b>"),
    ],
)
def test_what_xml_forbids_is_mended(written, read):
    assert titles(PAGE.replace("Judul 1", written))[0] == read


def test_entities_are_neither_fetched_nor_expanded(tmp_path, harvester):
    server = harvester.serve(lambda request: "rahasia")
    (tmp_path / "secret").write_text("rahasia")
    declared = (
        f'<!DOCTYPE OAI-PMH SYSTEM "{server.url}/dtd" ['
        f'<!ENTITY a SYSTEM "{tmp_path.as_uri()}/secret">'
        f'<!ENTITY b SYSTEM "{server.url}/b"><!ENTITY c "ha"><!ENTITY d "&c;&c;">]><OAI-PMH'
    )
    page = PAGE.replace("<OAI-PMH", declared).replace("Judul 1", "&a;&b;&d;")
    for encoding in ("utf-8", "utf-16"):
        assert titles(page.encode(encoding))[0] == "&a;&b;&d;"
    assert server.requests == []


def test_depth_and_the_number_of_tags_are_bounded():
    assert len(titles(PAGE.replace("Judul 1", "<x>" * 5_000 + "</x>" * 5_000))) == 2
    with pytest.raises(RemoteError, match="tags"):
        read_reply(PAGE.replace("Judul 1", "<x/>" * 1_500_001).encode())


JUNK = [
    b"<",
    b">",
    b"&",
    b"\x00",
    b"\x93",
    b"]]>",
    b"<![CDATA[",
    b"<!--",
    b"<?",
    b"</",
    b'"',
    b"<a>",
]


@given(st.lists(st.sampled_from(JUNK) | st.binary(max_size=4), min_size=1, max_size=4), st.data())
def test_damage_inside_a_record_costs_at_most_that_record(junk, data):
    page = PAGE.encode()
    at = data.draw(
        st.integers(page.index(b"article/2"), page.index(b"</record>", page.index(b"Caf")))
    )
    reply = read_reply(page[:at] + b"".join(junk) + page[at:])
    assert {"Judul 1", "Judul 3"} <= {
        each.fields["title"][0][0]
        for each in reply.records()
        if each.fields and "title" in each.fields
    }
    assert len(reply.records()) == 3 and reply.resumption("ListRecords")[0] == "T"


def test_damage_anywhere_gives_records_or_a_refusal():
    chance, read = random.Random(5), 0
    for _ in range(1_500):
        page = bytearray(PAGE.encode())
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(page))
            page[at : at + chance.choice([0, 1, 30])] = chance.choice(JUNK)
        try:
            read += len(read_reply(bytes(page)).records())
        except RemoteError as error:
            assert str(error)
    assert read > 2_000


PIECES = [
    *("http://a.test/", "article/view/1", "/2", ".pdf", "10.1234/x", "doi:", "[", "; ", ", ", "."),
    *(
        "Vol. 1",
        "No 2",
        "(2024)",
        "2024-02-30",
        "1234-5679",
        "<p>",
        "&amp;",
        "&#0;",
        "Ã©",
        "Thesis",
    ),
    *("info:eu-repo/semantics/", "altIdentifier/doi/", "Dr. ", "Judul", "In: ", "(cont.)", " "),
]
ELEMENTS = (
    "title creator contributor subject description date type identifier source relation rights "
    "language format"
)
texts = st.lists(st.sampled_from(PIECES) | st.text(max_size=3), min_size=1, max_size=6).map("".join)


@given(st.dictionaries(st.sampled_from(ELEMENTS.split()), st.lists(texts, min_size=1, max_size=3)))
def test_any_values_map_to_clean_metadata(elements):
    fields = {name: [(text, "") for text in values] for name, values in elements.items()}
    fields.setdefault("title", []).append(("Judul", ""))
    metadata, _ = read_record("oai:x:1", fields)
    assert clean_metadata(metadata) == (metadata, [])


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("Contoh, Dewi; Jurusan Biologi, FMIPA", ["Contoh, Dewi"]),
        ("Dewi Contoh, Ani Teladan, Budi Uji", ["Dewi Contoh", "Ani Teladan", "Budi Uji"]),
        ("Dewi Contoh dan Ani Teladan", ["Dewi Contoh", "Ani Teladan"]),
        ("Dewi Contoh, S.T., M.T.", ["Dewi Contoh"]),
        ("Garcia Lopez, Maria Jose, 1950-", ["Garcia Lopez, Maria Jose"]),
        ("Dinas Tanaman dan Ketahanan Pangan", ["Dinas Tanaman dan Ketahanan Pangan"]),
        ("NIM.: 16410001, Dewi Contoh dkk", ["Dewi Contoh"]),
    ],
)
def test_the_authors_in_one_of_ojs_s_elements(written, expected):
    assert [each.name for each in mapped(creator=written).creators] == expected


def test_what_ojs_sends_for_a_missing_value_is_left_out():
    found = mapped(
        date="1970-01-01", source="Agro; Vol 1 (2019)", rights="##submission.copyrightStatement##"
    )
    assert (found.date, found.rights) == ("2019", "")


def test_a_record_without_a_title_is_refused():
    with pytest.raises(Invalid, match="no title"):
        mapped(title="-")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("Agro; Vol. 5 No. 2 (2024): Edisi Juni; 11-20", ("Agro", "5", "2", "11-20")),
        ("Agro; Vol 5, No 2 (2024); 11 - 20", ("Agro", "5", "2", "11-20")),
        ("Agro; Vol 5 No 2 (2024)", ("Agro", "5", "2", "")),
        ("Agro; No. 12 (2024); e301", ("Agro", "", "12", "e301")),
        ("Agro; 2024: Edisi Khusus; iv-ix", ("Agro", "", "", "iv-ix")),
        ("Agro; Volume 3 Nomor 1 Tahun 2015; 7", ("Agro", "3", "1", "7")),
        ("Agro; Jurnal Tani; Vol. 1 No. 1 (2020)", ("Agro; Jurnal Tani", "1", "1", "")),
        ("Agro; Artikel dalam Proses", ("Agro", "", "", "")),
    ],
)
def test_source_lines_of_ojs(line, expected):
    found = mapped(source=line, type="info:eu-repo/semantics/article")
    assert (found.journal, found.volume, found.issue, found.pages) == expected


def test_two_languages_and_repeated_authors():
    found = mapped(
        title=[("The Quality of Water", "en-US"), ("Mutu Air dan Tanah", "id-ID")],
        description=[("This is the abstract.", "en-US"), ("Ini adalah abstrak.", "id-ID")],
        creator=["Sukarno, Sukarno", "Wati, -", "Sukarno", "Dr. Budi Santoso, M.Pd.", "-"],
        language="ind",
    )
    assert (found.title, found.abstract) == ("Mutu Air dan Tanah", "Ini adalah abstrak.")
    assert found.other_titles == [Translation("The Quality of Water", "en")]
    assert [each.name for each in found.creators] == ["Sukarno", "Wati", "Budi Santoso"]


@pytest.mark.parametrize(
    ("title", "abstract", "stated", "language"),
    [
        (("Mutu Air dan Tanah", "en-US"), "This is the abstract.", "eng", "id"),
        (("Meaning of Water", "id-ID"), "This is the abstract.", "eng", "en"),
        (("Mutu Air", "en-US"), "Ini adalah abstrak.", "eng", "id"),
        (("The Water", "en-US"), "This is the abstract.", "ind", "id"),
        ("Качество воды", "This is the abstract.", "", ""),
    ],
)
def test_the_text_outweighs_a_default_language(title, abstract, stated, language):
    assert mapped(title=title, description=abstract, language=stated).language == language


def test_a_thesis_from_an_indonesian_eprints():
    found = mapped(
        "oai:repo.test:77",
        title="Mutu Air",
        creator="DEWI CONTOH, 1514121001",
        type=["Thesis", "NonPeerReviewed"],
        link=[
            "http://repo.test/77/1/ABSTRAK.pdf",
            "CONTOH, 1514121001 (2020) Mutu Air. Skripsi thesis, Universitas Contoh.",
        ],
        relation=["https://doi.org/10.1234/air", "http://repo.test/77/"],
    )
    assert (found.type, found.institution) == ("bachelor_thesis", "Universitas Contoh")
    assert (found.url, found.doi) == ("http://repo.test/77/", "10.1234/air")
    assert [each.name for each in found.creators] == ["DEWI CONTOH"]


def test_relations_are_kept_and_a_related_doi_is_not_the_works_own():
    related = ["https://doi.org/10.1234/lain", "Contoh, D. (2020). Padi. Jakarta."]
    found = mapped(link="https://a.test/article/view/7", relation=related, source="10.1234/v1i1")
    assert (found.doi, found.relations) == ("", related)


def test_markup_goes_and_text_stays():
    found = mapped(title="pH < 7 pada <i>Oryza</i> &amp; CafÃ©", link="javascript:alert(1)")
    assert (found.title, found.url) == ("pH < 7 pada Oryza & Café", "")


def test_a_doi_behind_a_bare_resolver():
    assert parse_doi("doi.org/10.24198/x") == "10.24198/x"


WORDS = "Budi Sri Dr Prof Assoc Asstprof Ak Lc Phd Dipl Ing Diplan Jr Tim Team Badan Van De Mba Hj"
words = st.lists(st.sampled_from(WORDS.split()), min_size=1, max_size=3).map(" ".join)


@given(st.lists(words, min_size=1, max_size=2).map(", ".join))
def test_the_short_way_of_reading_a_name_agrees_with_the_long(written):
    assert names.parse_name(written) == names._parse_fully(written)
