"""Rarer ways to write names, text, dates and headings, and what must not be taken for them."""

import pytest

from repo.domain.dates import read_date
from repo.domain.markup import read_line, read_paragraphs
from repo.formats.oai_dc.citation_parsing import Venue, read_venue
from tests.formats.test_every_route import by_api, by_csv, by_harvest, by_ris
from tests.support.imports import read
from tests.support.sheets import LEFT, UP, as_csv, as_xlsx, findings_and_rows, names

each_route = pytest.mark.parametrize("route", [by_api, by_csv, by_ris, by_harvest])


@each_route
@pytest.mark.parametrize(
    ("prefix", "suffix"),
    [
        ("Ir.", "S.T., IPM., ASEAN Eng."),
        ("dr.", "Sp.PD-KGH, FINASIM"),
        ("", "S.Gz., Dietisien, M.Gz"),
        ("Ftr.", "S.Ft., M.Fis"),
        ("Assoc. Prof. Ts. Dr.", ""),
        ("Kolonel Laut (P) Dr.", "M.Tr.Hanla"),
        ("Mayjen TNI (Purn.)", "S.I.P."),
    ],
)
def test_ranks_professions_and_fellowships_are_no_part_of_a_name(route, prefix, suffix):
    (agent,) = route("Padi", f"{prefix} Dewi Contoh, {suffix}".strip(", ")).creators
    assert (agent.name, agent.prefix, agent.suffix) == ("Dewi Contoh", prefix, suffix)
    assert not agent.affiliation


@each_route
@pytest.mark.parametrize("name", ["Ts. Batbayar", "Li, Li", "Yang Yang", "Laksmana Contoh"])
def test_a_name_that_only_looks_titled_or_doubled_stays_whole(route, name):
    assert names(route("Padi", name).creators) == [name]


@pytest.mark.parametrize("name", ["Dian", "Sri", "Lia", "Nur"])
def test_a_short_indonesian_name_typed_twice_is_one_word(name):
    assert names(by_api("Padi", f"{name}, {name}").creators) == [name]


@each_route
@pytest.mark.parametrize("name", ["Food and Drug Administration", "Kejaksaan Agung"])
def test_an_organisation_stays_whole(route, name):
    assert [(each.name, each.organisation) for each in route("Padi", name).creators] == [
        (name, True)
    ]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("I. Dr. Ani Contoh, M.T.\nII. Sukarno, M.Pd", ["Ani Contoh", "Sukarno"]),
        ("I. Ani Contoh, II. Budi Uji", ["Ani Contoh", "Budi Uji"]),
        ("I. Gede Contoh; I. Made Uji", ["I. Gede Contoh", "I. Made Uji"]),
        ("ANI CONTOH, S.T., FARIDAH", ["ANI CONTOH", "FARIDAH"]),
        ("Sukarno and World Health Organization", ["Sukarno", "World Health Organization"]),
    ],
)
def test_the_people_in_one_cell(cell, expected):
    (row,) = read(f'judul,pembimbing\nPadi,"{cell}"\n')
    assert names(row.metadata.contributors) == expected


@pytest.mark.parametrize("save", [as_csv, as_xlsx])
@pytest.mark.parametrize(
    ("group", "role"), [("Dosen Penguji", "examiner"), ("Komisi Pembimbing", "supervisor")]
)
def test_the_chair_of_a_committee_is_no_author(save, group, role):
    rows = [
        ["Nama", "Judul", group, LEFT, LEFT],
        [UP, UP, "Ketua", "Sekretaris", "Anggota"],
        ["Dewi Contoh", "Padi", "Ani Teladan", "Budi Uji", "Sukarno"],
    ]
    (row,) = read(save(rows))
    assert names(row.metadata.creators) == ["Dewi Contoh"]
    assert [(each.name, each.role) for each in row.metadata.contributors] == [
        (name, role) for name in rows[2][2:]
    ]


def test_a_lecturer_alone_beside_a_title_is_a_guess_that_the_type_settles():
    sheet = "judul,dosen\nPadi,Ani Contoh\n"
    findings, (row,) = findings_and_rows(sheet)
    assert names(row.metadata.creators) == ["Ani Contoh"]
    assert "taken to hold the authors" in str(findings.notes[0])
    (row,) = read(sheet, type="bachelor_thesis")
    assert [(each.name, each.role) for each in row.metadata.agents] == [
        ("Ani Contoh", "supervisor")
    ]
    assert not findings_and_rows("judul,dosen,jurnal,tahun\nPadi,Ani Contoh,Tani,2020\n")[0].notes


@pytest.mark.parametrize("cell", ["[s.n.]", "s.n.", "[t.p.]", "Tanpa penerbit"])
def test_a_cataloguers_placeholder_is_empty(cell):
    assert not read(f"judul,penerbit\nPadi,{cell}\n")[0].metadata.publisher


def test_a_catalogues_full_stop_goes_after_markup_too():
    assert read("PMID- 1\nTI  - Emisi CO<sub>2</sub>.\n")[0].metadata.title == "Emisi CO₂"


def test_what_excel_and_xml_leave_in_a_text():
    assert read_line("<![CDATA[Mutu <i>air</i>]]>") == "Mutu air"
    assert read_line("Bagian <![CDATA[a]]> dalam XML") == "Bagian <![CDATA[a]]> dalam XML"
    assert read_paragraphs("Satu_x000D_\ndua._x000D_\n_x000D_\nTiga.") == "Satu dua.\n\nTiga."


@pytest.mark.parametrize(
    ("written", "date"), [("1442 H/2021 M", "2021"), ("Jum’at, 7 Mei 2021", "2021-05-07")]
)
def test_dates(written, date):
    assert read_date(written).date == date


def test_an_older_journal_counts_its_volumes_as_years():
    assert read_venue("Majalah Tani, Tahun 12, Nomor 3, 1998") == Venue("Majalah Tani", "12", "3")
    assert read_venue("Majalah Tani Th. XII No. 3") == Venue("Majalah Tani", "XII", "3")
