"""The formats beyond oai_dc, against their published schemas."""

from datetime import date
from itertools import cycle

import pytest
from lxml import etree

from repo.domain.files import Access
from repo.domain.works.vocabulary import THESES, TYPES
from tests.support.oai import ask, assert_valid, identifier, walk
from tests.support.real_records import publish_all, real_records

SCHEMAS = {
    "oai_openaire": "openaire-4.0/openaire.xsd",
    "etdms": "etdms.xsd",
    "mods": "mods/mods-3-7.xsd",
    "marcxml": "MARC21slim.xsd",
}
NAMESPACES = {
    "oaire": "http://namespace.openaire.eu/schema/oaire/",
    "datacite": "http://datacite.org/schema/kernel-4",
    "etd": "http://www.ndltd.org/standards/metadata/etdms/1.0/",
    "mods": "http://www.loc.gov/mods/v3",
    "marc": "http://www.loc.gov/MARC21/slim",
}
ORCID = "0000-0002-1825-0097"
THESIS = {
    "type": "master_thesis",
    "title": "Kadar <Fe> & pH",
    "other_titles": [{"text": "Iron and pH", "language": "en"}],
    "abstract": "Satu.\n\nDua.",
    "language": "id",
    "unit": "informatika",
    "degree": "M.Kom.",
    "keywords": ["air", "besi"],
    "creators": [{"name": "Sukarno", "nim": "0417051001", "contact": "s@rahasia.example.org"}],
    "contributors": [
        {"name": "Dr. Dewi Contoh", "role": "supervisor", "nidn": "0012345678", "orcid": ORCID}
    ],
    "license": "https://creativecommons.org/licenses/by/4.0/",
    "funding": "Hibah Contoh",
}
ARTICLE = {
    "journal": "Jurnal Contoh",
    "volume": "5",
    "issue": "2",
    "pages": "11-20",
    "issn": "1234-5679",
    "doi": "10.1234/contoh.5",
    "manuscript": "acceptedVersion",
    "references": ["10.1234/lain", "Buku tanpa DOI"],
    "file_urls": ["https://journal.example.org/a[1]%zz.pdf"],
}


def harvest(campus, prefix):
    """The metadata of every record, each page valid as a whole."""
    found = []
    for reply in walk(campus.client(), validate=False, metadataPrefix=prefix):
        assert_valid(reply.root, "OAI-PMH.xsd", SCHEMAS[prefix])
        found += reply.all("//oai:metadata/*")
    return found


def texts(record, path):
    return [getattr(each, "text", each) for each in record.xpath(path, namespaces=NAMESPACES)]


@pytest.fixture
def thesis(campus):
    campus.units()
    campus.configure(institution="Universitas Contoh")
    files = [campus.file("bab 1, é.pdf"), campus.file("tertutup.pdf", access=Access.MEMBERS)]
    return campus.publish(files=files, **THESIS)


def test_every_real_record_is_valid_in_every_format(campus):
    # The real set has no theses, so a quarter of its records stand in for them.
    kinds = cycle([None] * 9 + sorted(THESES))
    records = [
        record | {"type": kind or record["type"]}
        for record, kind in zip(real_records(), kinds, strict=False)
    ]
    publish_all(campus.repo, records)
    campus.configure(oai_page_size=500)
    theses = sum(record["type"] in THESES for record in records)
    counts = {prefix: len(harvest(campus, prefix)) for prefix in SCHEMAS}
    assert counts == dict.fromkeys(SCHEMAS, len(records)) | {"etdms": theses}


@pytest.mark.parametrize("prefix", SCHEMAS)
def test_every_type_is_valid_with_a_title_alone_and_with_everything(campus, prefix):
    everything = THESIS | ARTICLE | {"unit": "", "isbn": "978-602-8519-93-9", "conference": "SN"}
    publish_all(
        campus.repo,
        [
            {"title": "Judul", **fields, "type": kind, "local_id": f"{kind}{len(fields)}"}
            for kind in ["", *TYPES]
            for fields in ({}, everything)
        ],
    )
    assert len(harvest(campus, prefix)) == 2 * (
        len(THESES) if prefix == "etdms" else len(TYPES) + 1
    )


@pytest.mark.parametrize("prefix", SCHEMAS)
def test_only_what_is_public_is_given_and_rama_values_on_request(campus, thesis, prefix):
    (record,) = harvest(campus, prefix)
    xml = etree.tostring(record, encoding="unicode")
    assert f"http://localhost/p/{thesis.id}/bab%201%2C%20%C3%A9.pdf<" in xml
    assert "Kadar &lt;Fe&gt; &amp; pH<" in xml
    assert (xml.count("Sukarno"), xml.count(">Sukarno<")) == (1, 1)
    private = ("tertutup", "rahasia", "0417051001", "0012345678", "55201")
    assert [word for word in private if word in xml] == []
    campus.configure(rama_identifiers=True)
    (record,) = harvest(campus, prefix)
    values = {"NIM0417051001", "NIDN0012345678", "KODEPRODI55201#Informatika"}
    assert values <= set(record.itertext())


def test_openaire_places_an_embargoed_article(campus, clock):
    clock.set("2025-03-10T09:00:00+00:00")
    campus.publish(files=[campus.file(embargo_until=date(2099, 1, 1))], **ARTICLE)
    (record,) = harvest(campus, "oai_openaire")
    dates = zip(texts(record, ".//@dateType"), texts(record, ".//datacite:date"), strict=True)
    assert dict(dates) == {"Issued": "2024-03", "Accepted": "2025-03-10", "Available": "2099-01-01"}
    assert texts(record, "datacite:rights/@rightsURI")[0].endswith("/c_f1cf")
    assert texts(record, "oaire:resourceType/@uri")[0].endswith("/c_6501")
    assert texts(record, "oaire:*[starts-with(local-name(), 'citation')]") == [
        *("Jurnal Contoh", "5", "2", "11", "20")
    ]
    assert texts(record, ".//*[@relationType='References']") == ["10.1234/lain"]
    assert texts(record, "oaire:file") == ARTICLE["file_urls"]


def test_etdms_lists_theses_alone_with_their_degree(campus, thesis):
    article = campus.publish()
    (record,) = harvest(campus, "etdms")
    assert texts(record, "etd:degree/*") == [
        *("M.Kom.", "masters", "Informatika", "Universitas Contoh")
    ]
    assert texts(record, "etd:contributor[@role='advisor']") == ["Contoh, Dewi"]
    reply = ask(
        campus.client(), "GetRecord", metadataPrefix="etdms", identifier=identifier(article)
    )
    assert reply.error == "cannotDisseminateFormat"


def test_mods_names_roles_and_the_journal(campus, thesis):
    campus.publish(**ARTICLE)
    own, article = harvest(campus, "mods")
    assert texts(own, "mods:name//mods:roleTerm[@type='code']") == ["aut", "ths"]
    assert texts(own, ".//mods:nameIdentifier") == [f"https://orcid.org/{ORCID}"]
    assert texts(article, "mods:relatedItem[@type='host']//*[not(*)]") == [
        *("Jurnal Contoh", "1234-5679", "5", "2", "11", "20")
    ]


def test_marc_has_fixed_fields_of_the_right_length_and_tags_in_order(campus, thesis):
    publish_all(campus.repo, [{"title": "Ohne Jahr", "language": "de", "local_id": "1"}])
    own, bare = harvest(campus, "marcxml")
    (fixed,), (bare_fixed,) = (texts(each, "*[@tag='008']") for each in (own, bare))
    assert (len(fixed), fixed[6:11], fixed[35:38]) == (40, "s2024", "ind")
    assert (len(bare_fixed), bare_fixed[6:11], bare_fixed[35:38]) == (40, "nuuuu", "ger")
    assert texts(own, "*/@tag") == sorted(texts(own, "*/@tag"))
    assert texts(own, "*[@tag='100']/@ind1") == ["0"]
    assert texts(own, "*[@tag='502']/*") == ["M.Kom.", "Universitas Contoh", "2024"]
    assert texts(own, "*[@tag='700']/*[@code='4']") == ["ths"]
