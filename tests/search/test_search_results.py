"""What the results page counts, puts first and shows to whom."""

from datetime import date

import pytest
from lxml import html
from msgspec.structs import replace

from repo.domain.accounts import SYSTEM
from repo.domain.files import Access
from repo.services import deposit
from repo.services.search import replica
from tests.support.campus import page
from tests.support.searching import listed, publish_records, titles

pytestmark = pytest.mark.both_backends


def tally(shown, heading):
    rows = shown.xpath("//aside/h2[text()=$t]/following-sibling::ul[1]/li", t=heading)
    return [(row[0].text, row[1].text) for row in rows]


def test_works_with_every_word_come_first_and_are_counted(campus):
    both = {"title": "Laporan", "abstract": "Diabetes pada anak. " + "Lain lagi. " * 80}
    years = {"Diabetes Diabetes": "2020", "Diabetes Lansia": "2020", "Anak Sekolah": "2023"}
    publish_records(
        campus, both | {"date": "2021"}, *({"title": t, "date": y} for t, y in years.items())
    )
    client = campus.client()
    shown = page(client.get("/search?q=diabetes+anak"))
    assert shown.xpath("//h2[@id='found']/text()") == ["1 work has every word"]
    assert "3 more with some of the words" in shown.text_content()
    rows = [each.get("class") for each in shown.xpath("//ol[@class='works']/li")]
    assert (rows, listed(shown)[0]) == (["work", "fewer-words", "work", "work", "work"], "Laporan")
    assert tally(shown, "Year") == [("2021", "1")]
    assert listed(page(client.get("/search?q=diabetes+anak&sort=newest"))) == ["Laporan"]
    assert titles(campus, "diabetes anak", match="all") == ["Laporan"]
    every = titles(campus, "diabetes anak")
    pages = [client.get(f"/api/v1/search?q=diabetes+anak&limit=1&offset={n}") for n in range(4)]
    assert [each.json["hits"][0]["title"] for each in pages] == every

    shown = page(client.get("/search?q=lansia+sekolah"))
    assert shown.xpath("//h2[@id='found']/text()") == ["2 works have some of the words"]
    assert "No work has every word." in shown.text_content()
    assert titles(campus, "lansia sekolah", match="all") == []
    assert tally(page(client.get("/search")), "Year") == [
        ("2023", "1"),
        ("2021", "1"),
        ("2020", "2"),
    ]


def test_an_identifier_in_any_form_finds_its_own_record(campus):
    publish_records(
        campus,
        {"title": "Artikel", "doi": "10.1234/jk.v1i11", "issn": "2807-6605"},
        {"title": "Lain 10 1234 jk 2807 978", "doi": "10.1234/jk.v11i1", "eissn": "1234-561X"},
        {"title": "Bab", "type": "chapter", "isbn": "978-0-306-40615-7"},
        {"title": "Buku", "type": "book", "isbn": "978-0-306-40615-7"},
    )
    doi = ["10.1234/JK.v1i11", "https://doi.org/10.1234%2Fjk.v1i11", "doi: 10.1234/jk.v1i11."]
    for query in [*doi, "28076605", "2807-6605", "p-ISSN 2807 6605"]:
        assert titles(campus, query) == ["Artikel"]
    for query in (
        "9780306406157",
        "ISBN 978-0-306-40615-7",
        "0-306-40615-2",
        "ISBN-10: 0306406152",
    ):
        assert titles(campus, query) == ["Buku", "Bab"]
    assert titles(campus, "1234561x") == ["Lain 10 1234 jk 2807 978"]
    assert titles(campus, published_in="28076605") == ["Artikel"]
    assert titles(campus, "10.1234/jk.v9i9") == []
    assert titles(campus, "Lain (2020). Lain. https://doi.org/10.1234/jk.v1i11")[0] == "Artikel"


def test_editors_programmes_and_initials(campus):
    def by(*names):
        return {"title": " dan ".join(names), "creators": [{"name": name} for name in names]}

    edited = {
        "title": "Bunga Rampai",
        "contributors": [{"name": "Ratna Sunting", "role": "editor"}],
    }
    thesis = {"title": "Skripsi", "programme": "Agroteknologi", "publisher": "Penerbit Contoh"}
    others = [by("Citra Pradana"), by("Citra Pradana", "B. Santoso")]
    publish_records(campus, by("Bagus Pradana"), by("Pradana, B."), *others, edited, thesis)
    for name in ("Pradana, B.", "Bagus Pradana", "B Pradana", "Pradana, Bagus"):
        assert sorted(titles(campus, by=name)) == ["Bagus Pradana", "Pradana, B."]
    assert len(titles(campus, by="Pradana")) == 4
    assert titles(campus, "sunting") == titles(campus, by="R. Sunting") == ["Bunga Rampai"]
    assert titles(campus, "agroteknologi") == ["Skripsi"]

    client = campus.client()
    for facet in ("programme", "publisher"):
        (link,) = page(client.get(f"/browse/{facet}")).xpath("//main//li/a/@href")
        assert listed(page(client.get(link))) == ["Skripsi"]

    def authors(text):
        return page(client.get("/browse/author", query_string={"q": text})).xpath(
            "//main//li/a/text()"
        )

    assert authors("prad") == ["B. Pradana", "Bagus Pradana", "Citra Pradana"]
    assert authors("Pradana, Cit") == ["Citra Pradana"]
    assert authors("SUNTING") == ["Ratna Sunting"]
    assert authors("(.*") == authors("zz") == []


def test_titles_are_ordered_to_their_end_and_unspaced_words_stay_together(campus):
    start = "Analisis Pengaruh Kualitas Pelayanan terhadap Kepuasan Pelanggan di "
    ends = ["Metro", "bandung", "Yogya", "Aceh", "Éfesus", "Medan", "Bali", "Solo"]
    publish_records(campus, *(start + end for end in ends[:4]), "人口与工业")
    publish_records(campus, *(start + end for end in ends[4:]), "人工智能教育与社会发展的长期研究")
    found = [title.removeprefix(start) for title in titles(campus, "analisis", sort="title")]
    assert found == ["Aceh", "Bali", "bandung", "Éfesus", "Medan", "Metro", "Solo", "Yogya"]
    assert titles(campus, "人工") == ["人工智能教育与社会发展的长期研究", "人口与工业"]


def test_a_misspelt_word_shows_the_results_for_the_suggestion(campus):
    publish_records(campus, "Irigasi Tetes")
    client = campus.client()
    shown = page(client.get("/search?q=irigsi"))
    assert listed(shown) == ["Irigasi Tetes"]
    (note,) = shown.xpath("//p[@class='alert']")
    assert "“irigsi”. These are the results for “irigasi”" in note.text
    assert listed(page(client.get(note[0].get("href")))) == titles(campus, "irigsi") == []


def test_members_find_the_text_that_they_may_read_and_others_see_no_trace(campus, clock):
    clock.set("2026-12-30T00:00:00+00:00")
    campus.units()
    closed = {
        "anggotasaja": {"access": Access.MEMBERS},
        "tekniksaja": {"access": Access.UNITS, "units": ["ft"]},
        "nantisaja": {"access": Access.MEMBERS, "embargo_until": date(2027, 1, 1)},
        "stafsaja": {"access": Access.STAFF},
    }
    files = [
        campus.file(f"{w}.txt", f"the {w} of the farmer".encode(), **closed[w]) for w in closed
    ]
    campus.publish(title="Sawah dan Petani", files=files)
    campus.run_jobs()
    readers = {unit: campus.user("member", unit) for unit in ("informatika", "fp")}

    def found(actor):
        headers = actor and campus.token(actor)
        return [word for word in closed if titles(campus, word, headers)]

    assert found(None) == []
    assert found(readers["fp"]) == ["anggotasaja"]
    assert found(readers["informatika"]) == ["anggotasaja", "tekniksaja"]
    member, outsider = campus.client(readers["fp"]), campus.client()
    assert page(member.get("/search?q=anggotasaja")).xpath("//mark/text()") == ["anggotasaja"]
    assert "farmer" in member.get("/search?q=petani").text
    assert "farmer" not in outsider.get("/search?q=petani").text
    for client, word in [(outsider, "anggotasaja"), (member, "tekniksaja")]:
        for query in (word, f"mutu+{word}", f"sawah+{word}", f"contoh+{word}", f"%22{word}%22"):
            there = page(client.get(f"/search?q={query}")).xpath("string(//main)")
            absent = page(client.get(f"/search?q={query.replace('saja', 'pula')}"))
            assert there == absent.xpath("string(//main)").replace("pula", "saja")
    clock.advance(days=3)
    campus.run_jobs()
    assert found(readers["fp"]) == ["anggotasaja", "nantisaja"]


def test_a_file_that_was_just_closed_to_a_member_gives_no_hit(campus, monkeypatch):
    campus.units()
    file = campus.file("a.txt", b"anggotasaja", access=Access.MEMBERS)
    work, headers = campus.publish(files=[file]), campus.token(campus.user("member", "fp"))
    campus.run_jobs()
    assert len(titles(campus, "anggotasaja", headers)) == 1
    monkeypatch.setattr(replica._Replica, "_catch_up", lambda replica, index: True)
    narrowed = replace(file, access=Access.UNITS, units=["ft"])
    deposit.update(campus.repo, SYSTEM, work.id, lambda old: replace(old, files=[narrowed]))
    assert titles(campus, "anggotasaja", headers) == []


def test_a_hit_reads_as_it_does_in_other_lists(campus):
    many = [{"name": f"Warga {letter}"} for letter in "ABCDEFGH"]
    edited = {"type": "book", "contributors": [{"name": "Sari <Dewi>", "role": "editor"}]}
    publish_records(
        campus,
        {"title": "MUTU AIR SUNGAI", "date": "2020", "creators": many[:2]},
        {"title": "Padi", "date": "2020", "creators": many},
        {"title": "Sagu", "date": "2020", **edited},
    )

    def items(path):
        shown = html.fromstring(campus.client().get(path).text).xpath("//li[@class='work']")
        parts = (b"".join(html.tostring(p, with_tail=False) for p in each) for each in shown)
        return sorted(each.replace(b"h3", b"h2") for each in parts)

    assert len(items("/search?year=2020")) == 3
    assert items("/search?year=2020") == items("/browse/year/2020")
