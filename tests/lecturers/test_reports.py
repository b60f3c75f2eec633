"""A person's list in each form, the standing of venues, and the accreditation table."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from repo.domain.errors import Forbidden, Invalid
from repo.domain.files import Access
from repo.domain.lecturers.accreditation import read_layout, usual_layout
from repo.domain.lecturers.report_period import ReportPeriod
from repo.domain.lecturers.venue_ranking import STANDING_CHOICES, VenueStanding
from repo.services.lecturers import listing, venues
from tests.support import imports
from tests.support.campus import page
from tests.support.lecturers import lecturer, sheet

NIDN = "0012345678"
HER = {"name": "Dewi Ayu Contoh", "nidn": NIDN}


def titles(response):
    return page(response).xpath("//li[@class='work']/*/a/text()")


@pytest.fixture
def path(campus):
    """Of a lecturer with an article, a paper, a supervised thesis, and two works not public."""
    campus.units()
    dewi = lecturer(campus, nidn=NIDN)
    files = [campus.file("naskah akhir.pdf"), campus.file("rahasia.pdf", access=Access.STAFF)]
    authors = [
        {"name": "Siswa Contoh", "nim": "2015061001"},
        HER | {"corresponding": True, "contact": "0812"},
        "Budi Sampel",
    ]
    campus.publish(
        title="=Artikel",
        date="2024-10-02",
        journal="Jurnal Air",
        issn="1234-5679",
        creators=authors,
        files=files,
        unit="informatika",
    )
    campus.publish(
        title="Makalah",
        date="2023",
        type="conference_paper",
        creators=[HER],
        venue_scope="Internasional",
    )
    supervisors = [{"name": "Budi Sampel", "role": "supervisor"}, HER | {"role": "supervisor"}]
    campus.publish(
        title="Skripsi", date="2025-03", type="bachelor_thesis", contributors=supervisors
    )
    campus.submit(title="Menunggu", creators=[HER])
    campus.decide(campus.publish(title="Ditarik", creators=[HER]), "held")
    return f"/people/{dewi.person}"


@pytest.mark.both_backends
def test_the_workbook_has_her_place_the_standing_and_links_that_open(campus, repo, path):
    venues.rank(repo, campus.user("operator"), "J. Air", VenueStanding(sinta_rank="S2"), "12345679")
    client = campus.client()
    rows = sheet(client.get(f"{path}/works.xlsx").data)
    shown = (
        "Title",
        "Year",
        "Role",
        "Place in order",
        "Out of",
        "Reach of the venue",
        "SINTA rank",
    )
    assert [tuple(row[name] for name in shown) for row in rows] == [
        ("Skripsi", 2025, "Thesis supervisor", 2, 2, "", ""),
        ("=Artikel", 2024, "Author", 2, 3, "National", "S2"),
        ("Makalah", 2023, "Author", 1, 1, "International", ""),
    ]
    article = rows[1]
    assert (article["Corresponding author"], article["Student authors"]) == (
        HER["name"],
        "Siswa Contoh",
    )
    assert client.get(article["File 1"], buffered=True).data.startswith(b"%PDF")
    assert "SINTA 2" in client.get(article["Permanent link"]).text
    assert not any(secret in str(rows) for secret in ("rahasia", "0812", "2015061001"))


def test_every_form_takes_a_period_and_a_role(campus, path):
    client, semester = campus.client(), "?from=September 2024&until=2025-02"
    assert [row["Title"] for row in sheet(client.get(f"{path}/works.xlsx{semester}").data)] == [
        "=Artikel"
    ]
    assert client.get(f"{path}/works.ris").text.count("TY  - ") == 3
    assert client.get(f"{path}/works.bib?role=author").text.count("\n  title") == 2
    assert titles(client.get(f"{path}/cv?from=2023-09&until=2024-02")) == ["Makalah"]
    assert titles(client.get(f"{path}/cv?from=2030")) == []
    printed = page(client.get(f"{path}/cv{semester}")).text_content()
    for fact in ("Author 2 of 3 · Corresponding author", "/naskah%20akhir.pdf", f"NIDN {NIDN}"):
        assert fact in printed
    for wrong, cause in (
        ("from=2025&until=2024", "ends before"),
        ("from=kemarin", "kemarin"),
        ("role=x", "not one of"),
    ):
        refused = client.get(f"{path}/works.xlsx?{wrong}")
        assert (refused.status_code, cause in refused.text) == (400, True)
    assert len(sheet(client.get("/people/budi-sampel/works.xlsx").data)) == 2
    for nobody in ("siapa", lecturer(campus, "new", "Dosen Baru").person):
        assert client.get(f"/people/{nobody}/works.bib").status_code == 404


def test_the_profile_feed_and_embedded_lists(campus, path):
    client = campus.client()
    profile = client.get(path)
    assert titles(profile) == ["=Artikel", "Makalah", "Skripsi"]
    assert page(profile).xpath("//h3/text()") == ["2024", "2023", "2025"]
    feed = etree.fromstring(client.get(f"{path}/feed.xml").data)
    assert [each.text for each in feed.iterfind("{*}entry/{*}title")] == [
        "Skripsi",
        "Makalah",
        "=Artikel",
    ]
    snippet = page(profile).xpath("string(//details//code)")
    embedded = client.get(etree.HTML(snippet).xpath("string(//iframe/@src)"))
    assert titles(embedded) == ["=Artikel", "Makalah"]
    assert "frame-ancestors" not in embedded.headers["Content-Security-Policy"]
    assert titles(client.get("/units/ft/embed")) == ["=Artikel"]
    assert titles(client.get("/units/ft/embed?until=2024-09")) == []
    assert client.get("/units/none/embed").status_code == 404


def test_a_list_that_would_be_cut_is_refused_as_a_report(campus, path, monkeypatch):
    monkeypatch.setattr(listing, "_MAX_BYTES", 1)
    client = campus.client()
    assert "shorter period" in client.get(f"{path}/works.xlsx").text
    assert "Only the newest" in client.get(path).text
    assert client.get(f"{path}/works.xlsx?from=2025").status_code == 200


@given(st.dates(), st.dates(), st.dates(), st.sampled_from([4, 7, 10]))
def test_a_period_holds_a_day_within_it_however_roughly_that_is_dated(one, two, day, length):
    start, end = sorted([one, two])
    period = ReportPeriod(start.isoformat(), end.isoformat())
    assert period.holds(day.isoformat()) == (start <= day <= end)
    assert period.holds(day.isoformat()[:length]) or not start <= day <= end


def test_a_standing_is_read_as_people_write_it(campus, repo):
    rows = "title,SINTA rank,quartile,venue_scope\nA,Sinta 2,Scopus Q3,Jurnal Internasional\n"
    rows += "B,4,,nasional\n"
    imports.run(repo, rows)
    expected = [("international", "S2", "Q3"), ("national", "S4", "")]
    works = sorted((each.metadata for each in imports.works(repo)), key=lambda each: each.title)
    assert [(each.venue_scope, each.sinta_rank, each.quartile) for each in works] == expected
    with pytest.raises(Invalid, match="S1, S2"):
        campus.draft(sinta_rank="S7")


def test_staff_rank_a_journal_once_and_a_works_own_rank_comes_first(campus, repo):
    works = [
        campus.content(**fields).metadata
        for fields in (
            {"journal": "JURNAL AIR."},
            {"journal": "Jurnal Air", "sinta_rank": "S4"},
            {"journal": "Lain"},
        )
    ]
    staff, form = (
        campus.client("operator"),
        {"title": "Jurnal Air", "issns": "1234-5679", "version": 0},
    )
    assert staff.send("/journal-standing", form | {"sinta_rank": "S2"}).status_code == 303
    assert [each.sinta_rank for each in venues.standings(repo.store, works)] == ["S2", "S4", ""]
    assert staff.send("/journal-standing", form | {"sinta_rank": "S1"}).status_code == 409
    taken = staff.send("/journal-standing", form | {"title": "Lain", "quartile": "Q1"})
    assert "Jurnal Air already has this number" in taken.text
    with pytest.raises(Forbidden):
        venues.rank(repo, campus.user("author"), "Lain", VenueStanding(quartile="Q1"))
    staff.send("/journal-standing", form | {"version": 1})
    assert venues.standings(repo.store, works)[0] == VenueStanding()


@given(
    st.sampled_from(["article", "conference_paper"]),
    st.builds(VenueStanding, *(st.sampled_from(["", *each]) for each in STANDING_CHOICES.values())),
)
def test_a_stated_standing_fits_exactly_one_of_the_usual_rows(kind, standing):
    fitting = [row for row in read_layout(usual_layout()).rows if row.fits(kind, standing)]
    assert len(fitting) == (standing != VenueStanding())


@pytest.mark.both_backends
def test_each_number_of_the_accreditation_table_opens_its_works(campus, repo):
    campus.units()
    lecturer(campus, nidn=NIDN, unit="informatika")
    venues.rank(repo, campus.user("operator"), "Jurnal Air", VenueStanding(sinta_rank="S2"))
    here = {"unit": "informatika", "journal": "Jurnal Air"}
    for title, date, fields in [
        ("Terlalu lama", "2022-08-31", here),
        ("Awal", "2022-09-01", here | {"creators": [HER]}),
        ("Setahun", "2023", here),
        ("Setahun", "2023", here),
        ("SETAHUN", "2023-02", {"unit": "informatika"}),
        (
            "Di unit lain",
            "2025-08",
            {"unit": "fp", "quartile": "Q1", "creators": [HER, {"name": "Siswa", "student": True}]},
        ),
        ("Terlalu baru", "2025-09", here),
        ("Orang lain", "2024", here | {"unit": "fp"}),
        (
            "Seminar",
            "2024",
            {"unit": "informatika", "type": "conference_paper", "venue_scope": "national"},
        ),
        ("Belum diisi", "2024", {"unit": "informatika"}),
        ("Buku", "2024", {"unit": "informatika", "type": "book"}),
    ]:
        campus.publish(title=title, date=date, **fields)
    client, address = campus.client(), "/units/informatika/accreditation"

    def opened(query):
        cells = page(client.get(f"{address}?{query}")).xpath("//td/a")
        found = [sorted(titles(client.get(cell.get("href").partition("#")[0]))) for cell in cells]
        assert [int(cell.text) for cell in cells] == list(map(len, found))
        return found

    early, abroad, talk = ["Awal", "Setahun"], ["Di unit lain"], ["Seminar"]
    totals = [early, talk, abroad, sorted(early + abroad + talk)]
    assert opened("year=2025") == [
        early,
        early,
        abroad,
        abroad,
        talk,
        talk,
        *totals,
        *[["Belum diisi"]] * 2,
    ]
    assert opened("year=2025&of=students") == [abroad] * 4
    assert opened("year=2025&of=lecturers")[-1] == ["Awal", "Di unit lain"]
    rows = sheet(client.get(f"{address}.xlsx?year=2025").data)
    assert [row["Total"] for row in rows] == [0, 2, 0, 1, 0, 1, 0, 0, 0, 0, 4]
    assert list(rows[1].values()) == [2, "Accredited national journal", 2, 0, 0, 2]


def test_theses_do_not_crowd_articles_out_of_the_table(campus, monkeypatch):
    campus.units()
    campus.publish(date="2023", unit="ft", sinta_rank="S2")
    for _ in range(3):
        campus.publish(type="bachelor_thesis", date="2025", unit="ft")
    monkeypatch.setattr(listing, "MAX_WORKS", 2)
    client, address = campus.client(), "/units/ft/accreditation.xlsx?year=2025"
    assert sheet(client.get(address).data)[-1]["Total"] == 1
    assert sheet(client.get(f"{address}&of=lecturers").data)[-1]["Total"] == 0


def test_an_earlier_years_rank_takes_no_quartile_from_the_journal():
    present = VenueStanding("international", "S1", "Q2")
    assert VenueStanding(sinta_rank="S3").filled_from(present) == VenueStanding(sinta_rank="S3")
    assert VenueStanding(sinta_rank="S1").filled_from(present) == present


def test_an_admin_changes_the_layout(campus):
    campus.units()
    campus.publish(type="book", date="2024-12", unit="ft")
    admin, text = (
        campus.client("admin"),
        'years = 2\nfirst_month = 1\n[[rows]]\nname = "Buku"\ntypes = ["book"]',
    )
    for wrong, cause in (
        ("[[rows", "expected format"),
        (text + "\nsinat = true", "sinat"),
        (text.replace("book", "buku"), "not one of"),
    ):
        assert cause in admin.send("/admin/accreditation", {"text": wrong, "version": 0}).text
    admin.send("/admin/accreditation", {"text": text, "version": 0})
    rows = sheet(admin.get("/units/ft/accreditation.xlsx?year=2025").data)
    assert rows[0] == {"No.": 1, "Kind of venue": "Buku", "2024": 1, "2025": 0, "Total": 1}
