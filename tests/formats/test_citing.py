import json
from datetime import UTC, date, datetime

import pytest
from lxml import etree

from repo.domain.catalog import CatalogEntry
from repo.domain.site import Site
from repo.formats.citing import FORMATS, STYLES
from repo.formats.record_json import read_metadata

BASE = "https://repo.example.org"
LINK = f"{BASE}/p/0123456789ab"
SITE = Site(name="Repositori Contoh", institution="Universitas Contoh")
ARTICLE = {
    "type": "article",
    "title": "Mutu Air Sungai",
    "creators": ["Contoh, Dewi Ayu", "Sukarno"],
    "date": "2024-03",
    "journal": "Jurnal Air",
    "volume": "5",
    "issue": "2",
    "pages": "11-20",
    "doi": "10.1234/air",
}
THESIS = {"type": "bachelor_thesis", "title": "Apa Kabar?", "creators": "Sukarno", "date": "2020"}
BOOK = {
    "type": "book",
    "title": "Statistika",
    "creators": "Budi Contoh",
    "edition": "2",
    "place": "Bandung",
    "publisher": "Penerbit Contoh",
    "date": "1991",
}
CHAPTER = BOOK | {
    "type": "chapter",
    "edition": "",
    "book_title": "Bunga Rampai",
    "pages": "3-9",
    "contributors": [{"name": "Uji, Sari", "role": "editor"}],
}


def entry(record):
    now = datetime(2025, 1, 1, tzinfo=UTC)
    return CatalogEntry(
        id="0123456789ab",
        datestamp=now,
        published=now,
        as_of=date(2025, 1, 1),
        metadata=read_metadata(record),
    )


def written(name, *records):
    return "".join(FORMATS[name].write(map(entry, records), SITE, BASE))


@pytest.mark.parametrize(
    ("record", "apa", "ieee"),
    [
        (
            ARTICLE,
            "Contoh, D. A., & Sukarno. (2024). Mutu Air Sungai. Jurnal Air, 5(2), 11–20. "
            "https://doi.org/10.1234/air",
            "D. A. Contoh and Sukarno, “Mutu Air Sungai,” Jurnal Air, vol. 5, no. 2, pp. 11–20, "
            "Mar. 2024, doi: 10.1234/air.",
        ),
        (
            THESIS,
            "Sukarno. (2020). Apa Kabar? [Bachelor's thesis, Universitas Contoh]. "
            f"Repositori Contoh. {LINK}",
            "Sukarno, “Apa Kabar?” Bachelor's thesis, Universitas Contoh, 2020. "
            f"[Online]. Available: {LINK}",
        ),
        (
            BOOK,
            f"Contoh, B. (1991). Statistika (2nd ed.). Penerbit Contoh. {LINK}",
            "B. Contoh, Statistika, 2nd ed. Bandung: Penerbit Contoh, 1991. "
            f"[Online]. Available: {LINK}",
        ),
        (
            CHAPTER,
            "Contoh, B. (1991). Statistika. In S. Uji (Ed.), Bunga Rampai (pp. 3–9). "
            f"Penerbit Contoh. {LINK}",
            "B. Contoh, “Statistika,” in Bunga Rampai, S. Uji, Ed., Bandung: Penerbit Contoh, "
            f"1991, pp. 3–9. [Online]. Available: {LINK}",
        ),
        (
            {"title": "Catatan"},
            f"Catatan. (n.d.). {LINK}",
            f"“Catatan.” [Online]. Available: {LINK}",
        ),
    ],
)
def test_references(record, apa, ieee):
    assert STYLES["apa"].cite(entry(record), SITE, BASE) == apa
    assert STYLES["ieee"].cite(entry(record), SITE, BASE) == ieee


def test_long_author_lists_are_shortened_as_each_style_asks():
    many = entry(ARTICLE | {"creators": [f"Nama{at}, Ani" for at in range(1, 26)]})
    assert "Nama19, A., . . . Nama25, A. (2024)" in STYLES["apa"].cite(many, SITE, BASE)
    assert STYLES["ieee"].cite(many, SITE, BASE).startswith("A. Nama1 et al., “")


def test_a_one_word_name_stands_once_as_the_family_name():
    assert "  author = {Sukarno},\n" in written("bibtex", THESIS)
    assert "AU  - Sukarno\r\n" in written("ris", THESIS)
    assert json.loads(written("csl", THESIS))[0]["author"] == [{"family": "Sukarno"}]


def test_bibtex_escapes_special_characters_and_balances_its_braces():
    text = written("bibtex", {"title": "Bunga 5% & Kurs $ pada data_2024 #1 {draf"})
    assert r"{Bunga 5\% \& Kurs \$ pada data\_2024 \#1 {\textbraceleft}draf}" in text
    assert text.count("{") == text.count("}")


def test_lists_of_any_length_are_one_document():
    for count in range(4):
        assert len(json.loads(written("csl", *[ARTICLE] * count))) == count
        tree = etree.fromstring(written("dc", *[{"title": "a < b & c"}] * count).encode())
        assert tree.xpath("//*[local-name()='title']/text()") == ["a < b & c"] * count
