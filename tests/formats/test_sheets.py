"""A sheet is read as its maker sees it, however it was saved."""

import io
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from repo.domain.errors import Invalid
from repo.formats.reading import numbering, registry
from repo.formats.reading.rows import cell_mark
from repo.services.imports.isolation import isolated
from tests.formats.test_reading import mutated
from tests.support.imports import read, source, zipped
from tests.support.sheets import (
    ALL_WAYS,
    LEFT,
    UP,
    WITH_MERGES,
    Link,
    as_csv,
    as_html,
    as_ods,
    as_xls,
    as_xlsx,
    findings_and_rows,
    names,
    ods_of,
)

TITLE = "Pola Tanam Jagung di Lahan Kering Sumba"
OTHER = "Tata Niaga Rumput Laut di Pesisir Rote"
every_way = pytest.mark.parametrize("save", ALL_WAYS)
with_merges = pytest.mark.parametrize("save", WITH_MERGES)


def people(row):
    return [(each.name, each.role, each.nim or each.nidn) for each in row.metadata.agents]


def skipped(findings):
    return sorted(number for rows in findings.skipped for number in rows.numbers)


def one(headings, cells):
    (row,) = read(as_csv([headings, cells]))
    return row


@every_way
def test_a_form_with_a_caption_two_header_rows_and_a_signature(save):
    findings, rows = findings_and_rows(
        save(
            [
                ["DAFTAR LULUSAN", *[LEFT] * 7],
                ["No", "Mahasiswa", LEFT, "Judul Tesis", "Pembimbing", LEFT, "Nilai", "Tahun"],
                [UP, "NPM", "Nama", UP, "II", "I", UP, UP],
                [1, 2, 3, 4, 5, 6, 7, 8],
                [1, "0210441", "Dewi Contoh", TITLE, "Sari Coba", "Dr. Budi Uji", "A", 2021],
                [2],
                ["Jumlah", "", "", "", "", "", 1],
                ["", "", "", "Kupang, 3 Mei 2022"],
                ["", "", "", "Ketua Program Studi"],
            ]
        )
    )
    (row,) = rows
    assert (row.metadata.type, row.metadata.title, row.metadata.date) == (
        *("master_thesis", TITLE, "2021"),
    )
    assert people(row) == [
        ("Dewi Contoh", "", "0210441"),
        ("Budi Uji", "supervisor", ""),
        ("Sari Coba", "supervisor", ""),
    ]
    assert (findings.unused_columns, skipped(findings)) == (["Nilai"], [1, 4, 6, 7, 8, 9])


@every_way
def test_a_header_of_three_rows(save):
    (row,) = read(
        save(
            [
                ["No", "Judul", "Nama", "Pembimbing", LEFT, LEFT, LEFT],
                [UP, UP, UP, "Utama", LEFT, "Pendamping", LEFT],
                [UP, UP, UP, "Nama", "NIDN", "Nama", "NIDN"],
                [1, TITLE, "Dewi Contoh", "Budi Uji", "", "Sari Coba", "0011223344"],
            ]
        )
    )
    assert people(row)[1:] == [
        ("Budi Uji", "supervisor", ""),
        ("Sari Coba", "supervisor", "0011223344"),
    ]


@every_way
def test_a_title_merged_down_is_one_work_and_a_name_merged_down_has_several(save):
    first, second, third = read(
        save(
            [
                ["No", "Nama", "NIM", "Judul", "Tahun"],
                [1, "Dewi Contoh", "2104401", TITLE, 2021],
                [UP, "Budi Uji", "2104402", UP, UP],
                [2, "Sari Coba", "2104403", OTHER, 2020],
                [UP, UP, UP, "Garam Rakyat", 2022],
            ]
        )
    )
    assert people(first) == [("Dewi Contoh", "", "2104401"), ("Budi Uji", "", "2104402")]
    assert people(second) == people(third) == [("Sari Coba", "", "2104403")]
    assert "Row 3 was read as part" in str(first.warnings[0])


def test_a_student_without_a_title_joins_nobody():
    rows = read(as_csv([["No", "Nama", "Judul"], [1, "Dewi Contoh", TITLE], [2, "Budi Uji", ""]]))
    assert [names(row.metadata.creators) for row in rows] == [["Dewi Contoh"], ["Budi Uji"]]


@every_way
def test_rows_that_divide_the_list_give_their_year_and_type(save):
    findings, rows = findings_and_rows(
        save(
            [
                ["No", "Judul", "Penulis"],
                ["A", "Seminar Internasional", LEFT],
                ["Tahun 2019", LEFT, LEFT],
                [1, TITLE, "Dewi Contoh"],
                ["", "Tahun 2020"],
                [2, OTHER, "Budi Uji"],
                ["No", "Judul", "Penulis"],
                ["Lain-lain sesudahnya", LEFT, LEFT],
                [3, "Tahun 1965 dalam Sastra", "Sari Coba"],
            ]
        )
    )
    assert [(row.metadata.type, row.metadata.date) for row in rows] == [
        *(("conference_paper", "2019"), ("conference_paper", "2020"), ("", "")),
    ]
    assert skipped(findings) == [2, 3, 5, 7, 8]


@every_way
def test_a_second_table_below_has_its_own_columns(save):
    article, book = read(
        save(
            [
                ["No", "Judul", "Penulis", "Jurnal"],
                [1, TITLE, "Dewi Contoh", "Jurnal Tani"],
                ["No", "Penulis", "Judul Buku", "Penerbit", "Tahun"],
                [1, "Budi Uji", OTHER, "Pustaka Contoh", 2018],
            ]
        )
    )
    assert article.metadata.journal == "Jurnal Tani"
    assert (book.metadata.type, book.metadata.title, book.metadata.publisher) == (
        *("book", OTHER, "Pustaka Contoh"),
    )


@with_merges
def test_links_behind_cells(save):
    page, file = "https://a.example/1?a=1&b=2", "https://a.example/1.pdf"
    table = [
        ["Judul", "Tautan", "Link PDF", "DOI"],
        [TITLE, Link("Buka", page), Link("Unduh", file), Link("DOI", "https://doi.org/10.5555/1")],
        [Link(OTHER, page), "", "", ""],
    ]
    first, second = (row.metadata for row in read(save(table)))
    assert (first.url, first.file_urls, first.doi, second.url) == (page, [file], "10.5555/1", page)


def test_formulas_scripts_and_hidden_sheets_of_a_workbook():
    book = load_workbook(io.BytesIO(as_xlsx([["Judul", "Link"], ["x"]])))
    book.active["B2"] = '=HYPERLINK("https://a.example/1","Buka")'
    book.create_sheet("Lama").sheet_state = "hidden"
    book.save(target := io.BytesIO())
    findings, (row,) = findings_and_rows(target.getvalue())
    assert row.metadata.url == "https://a.example/1"
    assert "“Lama” is hidden" in str(findings.notes[0])
    assert (
        read(as_html([["Judul"], ["CO2"]]).replace("2", "<sub>2</sub>"))[0].metadata.title == "CO₂"
    )


def test_ods_shows_zeros_and_months_and_skips_its_million_empty_rows():
    def cell(text, attributes=""):
        return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"

    header = "".join(map(cell, ["Judul", "Nama", "NIM", "Tanggal"]))
    body = cell("x") + cell("Dewi") + cell("0210441", 'office:value="210441"')
    body += cell("Mar 2024", 'office:date-value="2024-03-01"')
    empty = '<table:table-cell table:number-columns-repeated="16000"/>'
    rows = f"<table:table-row>{header}</table:table-row><table:table-row>{body}</table:table-row>"
    rows += f'<table:table-row table:number-rows-repeated="1000000">{empty}</table:table-row>'
    (row,) = read(ods_of(rows))
    assert (row.metadata.creators[0].nim, row.metadata.date) == ("0210441", "2024-03")


@every_way
def test_a_column_is_reported_though_it_has_no_heading_or_starts_late(save):
    table = [["Judul", "", "Skema", "Tahun"], *([f"Karya {n}", "", "", 2020] for n in range(60))]
    table.append([TITLE, "hibah", "PDP", 2020])
    assert findings_and_rows(save(table))[0].unused_columns == ["Skema", "(B)"]
    assert read(save(table), columns={"(B)": "funding"})[-1].metadata.funding == "hibah"


@pytest.mark.parametrize(
    ("headings", "expected"),
    [
        (["Dosen", "Mahasiswa", "NIM", "Judul Skripsi"], "supervisor"),
        (["Nama Dosen", "Nama", "NPM", "Judul"], "supervisor"),
        (["Nama Dosen", "Nama Mahasiswa", "NIM", "Judul Kegiatan"], ""),
    ],
)
def test_a_lecturer_beside_a_student_never_gets_the_students_number(headings, expected):
    found = people(one(headings, ["Dr. Budi Uji, M.T.", "Dewi Contoh", "0210441", TITLE]))
    assert sorted(found) == [("Budi Uji", expected, ""), ("Dewi Contoh", "", "0210441")]


def test_numbers_go_with_the_names_that_they_stand_for():
    headings = ["Judul", "Anggota 1", "NIDN Anggota 1", "Ketua", "NIDN Ketua", "Anggota 2"]
    row = one(headings, [TITLE, "Budi Uji", "0011223344", "Dewi Contoh", "", "Sari Coba"])
    assert people(row) == [
        ("Dewi Contoh", "", ""),
        ("Budi Uji", "", "0011223344"),
        ("Sari Coba", "", ""),
    ]
    row = one(["Judul", "Nama", "NIM"], [TITLE, "Budi Uji, Dewi Contoh", "2104401, 2104402"])
    assert [each.nim for each in row.metadata.creators] == ["2104401", "2104402"]
    row = one(["Title", "First name", "Last name"], [TITLE, "Dewi Sri", "Contoh"])
    assert names(row.metadata.creators) == ["Contoh, Dewi Sri"]


def test_the_lecturer_whose_row_it_is_stands_once_among_the_authors():
    row = one(
        ["Nama Dosen", "NIDN", "Judul", "Penulis"],
        ["Budi Uji", "0011223344", TITLE, "D Contoh; B Uji"],
    )
    assert people(row) == [("D Contoh", "", ""), ("Budi Uji", "", "0011223344")]


@pytest.mark.parametrize(
    ("cells", "last"),
    [
        (["Contoh, Dewi", "Uji, Budi", "Coba, Sari", "Misal, Adi", "Sri Umpama, Nur Eka"], 1),
        (["Dewi Contoh, Budi Uji", "Adi Misal, Sari Coba, Eka", "Sri Umpama, Nur Eka"], 2),
    ],
)
def test_the_column_shows_what_its_commas_mean(cells, last):
    rows = read(as_csv([["Judul", "Penulis"], *(["x", cell] for cell in cells)]))
    assert (len(rows[-1].metadata.creators), rows[-1].warnings) == (last, [])


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["Creator : Contoh D.", "Creator : Uji B.S.", "Creator : Coba S."], ["Coba, S."]),
        (["Dewi Contoh", "Budi Uji", "Sari Coba", "Sri Wulan S."], ["Sri Wulan S."]),
        (["B Contoh, S Coba", "DR Uji, IR Misal"], ["DR Uji", "IR Misal"]),
        (["Sari Coba, M.Farm. / Dr. Budi Uji, M.Si."], ["Sari Coba", "Budi Uji"]),
        (["Sari Coba\n2104401"], ["Sari Coba"]),
    ],
)
def test_the_column_shows_where_its_initials_stand(cells, expected):
    rows = read(as_csv([["Judul", "Penulis"], *(["x", cell] for cell in cells)]))
    assert names(rows[-1].metadata.creators) == expected


@pytest.mark.parametrize(
    ("table", "kind"),
    [
        ([["Judul Tugas Akhir", "Prodi"], [TITLE, "Magister Agronomi"]], "master_thesis"),
        ([["Judul TA", "Jurusan"], [TITLE, "S-2 Hukum"]], "master_thesis"),
        ([["Judul Tugas Akhir", "Prodi"], [TITLE, "D-III Gizi"]], "bachelor_thesis"),
        ([["Judul Skripsi", "Fakultas"], [TITLE, "Sekolah Pascasarjana"]], "master_thesis"),
        ([["Judul Tesis", "Prodi"], [TITLE, "Doktor Ilmu Hukum"]], "doctoral_thesis"),
        ([["Judul Tugas Akhir", "Jenis"], [TITLE, "Tesis"]], "master_thesis"),
        ([["Judul", "Jenis", "Jenjang"], [TITLE, "Tugas Akhir", "S3"]], "doctoral_thesis"),
        ([["Judul Skripsi/Tesis", "Jenjang"], [TITLE, "Strata 2"]], "master_thesis"),
        ([["Judul", "Pembimbing", "Prodi"], [TITLE, "Budi Uji", "S1 Gizi"]], "bachelor_thesis"),
        ([["TUGAS AKHIR PROGRAM MAGISTER"], ["Judul", "Nama"], [TITLE, "Dewi"]], "master_thesis"),
        ([["Judul", "Jenjang", "Jurnal"], [TITLE, "S1", "Jurnal Tani"]], "article"),
        ([["Judul", "Jenis"], [TITLE, "Jurnal internasional bereputasi"]], "article"),
        ([["Judul", "Jenis"], [TITLE, "Seminar wilayah/lokal"]], "conference_paper"),
        (
            [["Judul", "Jenis", LEFT], [UP, "Jurnal", "Prosiding"], [TITLE, "", "√"]],
            "conference_paper",
        ),
    ],
)
def test_the_type_and_the_degree(table, kind):
    assert [
        row.metadata.type for row in read(as_xlsx(table) if UP in table[1] else as_csv(table))
    ] == [kind]


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [
        ("Volume, Nomor, Tahun", "Vol. 7 No. 1 2021", ("", "7", "1", "2021", "")),
        ("Vol/No/Tahun", "7/1/2021", ("", "7", "1", "2021", "")),
        ("Vol/No", "VII / 1", ("", "VII", "1", "", "")),
        ("Volume", "Volume 7, Nomor 1, Juni 2021, hal. 3-9", ("", "7", "1", "2021-06", "3-9")),
        ("Jurnal", "Jurnal Tani 7 (1), 3-9, 2021", ("Jurnal Tani", "7", "1", "2021", "3-9")),
        ("Nama Jurnal, Vol, No", "Tani Vol 7, No 1 (2021)", ("Tani", "7", "1", "2021", "")),
        ("Jurnal", "Jurnal Abad 21", ("Jurnal Abad 21", "", "", "", "")),
    ],
)
def test_volume_issue_and_year_in_one_cell(heading, cell, expected):
    found = one(["Judul", heading], [TITLE, cell]).metadata
    assert (found.journal, found.volume, found.issue, found.date, found.pages) == expected


def test_an_accreditation_form_cites_in_its_title_column():
    heading = "Judul Artikel yang Disitasi (Jurnal, Volume, Tahun, Nomor, Halaman)"
    cell = f"{TITLE} (Jurnal Tani, Vol. 7, 2021, No. 1, 3-9)"
    found = one(["No.", "Nama Dosen", heading], [1, "Budi Uji", cell]).metadata
    assert (found.title, found.journal, found.issue, found.pages) == (
        TITLE,
        "Jurnal Tani",
        "1",
        "3-9",
    )


def test_nomor_counts_the_rows_and_no_after_the_volume_is_the_issue():
    assert one(["Nomor", "Judul"], [4, TITLE]).metadata.issue == ""
    assert one(["No", "Judul", "Vol", "No"], [4, TITLE, 7, 2]).metadata.issue == "2"


@pytest.mark.parametrize("text", ["NA", "nan", "None", "#REF!", "Tidak ada", "(kosong)", "----"])
def test_placeholders_are_empty_but_never_open_a_file(text):
    found = one(["Judul", "Editor", "Abstrak", "Tahun", "Akses"], [TITLE, text, text, 0, text])
    assert (found.metadata.agents, found.metadata.abstract, found.metadata.date) == ([], "", "")
    assert found.access == "staff"


def test_a_team_is_pointed_out_and_joined_on_request():
    table = as_csv(
        [
            ["NIM", "Nama", "Judul Skripsi", "Pembimbing"],
            ["2104401", "Dewi Contoh", TITLE, "Adi Misal"],
            ["2104402", "Sari Coba", OTHER, "Adi Misal"],
            ["2104403", "Budi Uji", TITLE.upper(), "Adi Misal"],
        ]
    )
    assert [len(row.warnings) for row in read(table)] == [0, 0, 1]
    team, _ = read(table, join_teams=True)
    assert people(team) == [
        *(("Dewi Contoh", "", "2104401"), ("Budi Uji", "", "2104403")),
        ("Adi Misal", "supervisor", ""),
    ]


def test_a_line_that_excel_saved_as_one_cell():
    (row,) = read('No,Judul,Penulis\n"1,Air,""Dewi Contoh, S.T."""\n')
    assert (row.metadata.title, names(row.metadata.creators)) == ("Air", ["Dewi Contoh"])


def test_our_own_id_is_known_in_any_sheet_and_nothing_else_is_inferred():
    headings = ["id", "journal", "url", "keywords", "record_version"]
    cells = [
        "0a1b2c3d4e5f",
        "Tani Vol. 3",
        "https://doi.org/10.5555/tani",
        "NA, None",
        "0000000007",
    ]
    row = one(headings, cells)
    assert (row.id, row.version, row.metadata.type, row.metadata.doi) == (cells[0], 7, "", "")
    assert (row.metadata.journal, row.metadata.keywords) == ("Tani Vol. 3", ["NA, None"])
    assert row.cells["keywords"] == cell_mark("NA,  None") != cell_mark("NA; None")
    assert one(["ID", "Judul"], ["202401020304", TITLE]).id == ""
    assert one(["kode unik", "Tahun"], ["SKR-1", 2020]).local_id == "SKR-1"


def test_a_job_that_reads_again_counts_a_skipped_row_once():
    given = source(as_csv([["Judul", "Nama"], [1, 2], [TITLE, "Dewi"]]))
    for _ in range(2):
        with registry.open_source(given) as opened:
            list(opened.rows())
    assert [(rows.count, rows.numbers) for rows in given.findings.skipped] == [(1, [2])]


_CELL = st.sampled_from(["", "", "1", "2", "Judul", "Nama", "NIM", "I", "Tahun 2020", "x", TITLE])


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.lists(_CELL, min_size=4, max_size=4), max_size=6))
def test_every_row_is_a_work_a_part_of_one_or_reported(body):
    table = [["No", "Judul", "Nama", "Pembimbing"], [1, OTHER, "Dewi Contoh", "Budi Uji"], *body]
    findings, rows = findings_and_rows(as_csv(table))
    parts = [m.values["number"] for row in rows for m in row.warnings if "part of" in m.template]
    accounted = sorted([*(row.number for row in rows), *parts, *skipped(findings)])
    assert accounted == [at for at, row in enumerate(table, 1) if any(row) and at > 1]


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.integers(1, 200), st.integers(1, 12), st.integers(1950, 2030), st.data())
def test_labelled_numbers_are_found_in_any_order(volume, issue, year, data):
    parts = data.draw(st.permutations([f"No. {issue}", f"Tahun {year}", "hlm. 11-20"]))
    found, whole = numbering.read(", ".join([f"Vol. {volume}", *parts]))
    assert whole
    assert dict(found) == {
        "volume": str(volume),
        "issue": str(issue),
        "date": str(year),
        "pages": "11-20",
    }


def test_damaged_ods_and_html_are_read_or_refused():
    table = [["Judul", "Nama"], [Link(TITLE, "https://a.example"), "Dewi"], [UP, "Budi"]]
    chance, outcomes = random.Random(3), set()
    content = registry.packages.open_zip(io.BytesIO(as_ods(table))).read("content.xml")
    parts = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}
    for _ in range(150):
        page = mutated(as_html(table).encode(), chance)
        for data in (page, zipped(parts | {"content.xml": mutated(content, chance)})):
            try:
                outcomes.add(bool(read(data)))
            except Invalid:
                outcomes.add(None)
    assert {True, None} <= outcomes


def test_an_xls_that_asks_for_all_memory_ends_only_a_child_process():
    data = bytearray(as_xls([["Judul"], [TITLE]]))
    at = data.index(b"\x00\x02\x0e\x00")  # The sheet's dimensions.
    data[at + 8 : at + 12], data[at + 14 : at + 16] = b"\xff\xff\xff\x7f", b"\xff\x7f"
    with registry.open_source(replace(source(bytes(data)), isolated=isolated)) as opened:
        try:
            assert [row.metadata.title for row in opened.rows()] == [TITLE]
        except Invalid as refusal:
            assert "damaged" in str(refusal)


def test_hints_under_the_header_and_entities_in_a_list():
    table = [["Judul", "Penulis", "Tahun"], ["", "(tanpa gelar)", "(TTTT)"], ["...", "..."]]
    findings, (row,) = findings_and_rows(
        as_csv([*table, [TITLE, "Nur&#39;aini; Budi&nbsp;Uji", 2020]])
    )
    assert (names(row.metadata.creators), skipped(findings)) == (["Nur'aini", "Budi Uji"], [2, 3])


@with_merges
def test_a_student_number_in_the_row_below_the_name(save):
    (row,) = read(save([["Nama / NIM", "J U D U L"], ["Dewi Contoh", TITLE], ["2104401", UP]]))
    assert people(row) == [("Dewi Contoh", "", "2104401")]


def test_a_first_row_beside_an_empty_heading_is_no_subheading():
    assert [row.metadata.title for row in read("Judul,\nAir,2020\n")] == ["Air"]


def test_a_caption_about_theses_does_not_make_an_article_one():
    table = [["Luaran Skripsi"], ["Judul", "Jurnal"], [TITLE, "Tani"], [OTHER, ""]]
    assert [row.metadata.type for row in read(as_csv(table))] == ["article", "bachelor_thesis"]


def test_headings_with_two_words_for_one_thing():
    headings = [
        "Judul/Title",
        "Nama Lengkap Mahasiswa",
        "Jurusan/Prodi",
        "Jurnal/Seminar",
        "DOI/URL",
    ]
    found = one(headings, [TITLE, "Dewi Contoh", "Gizi", "Tani", "10.5555/1"]).metadata
    assert (found.title, names(found.creators)) == (TITLE, ["Dewi Contoh"])
    assert (found.programme, found.journal, found.doi) == ("Gizi", "Tani", "10.5555/1")


def test_raised_and_lowered_letters_in_excel_keep_their_meaning():
    book = registry.packages.open_zip(io.BytesIO(as_xlsx([["Judul"], ["x"]])))
    parts = {name: book.read(name).decode() for name in book.namelist()}
    # Excel keeps its texts in a table of their own, which openpyxl does not write.
    runs = '<r><t>CO</t></r><r><rPr><vertAlign val="subscript"/></rPr><t>2</t></r>'
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    parts["xl/sharedStrings.xml"] = f'<sst xmlns="{space}"><si>{runs}</si></sst>'
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    listed = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace("</Types>", listed)
    path = "xl/worksheets/sheet1.xml"
    parts[path] = parts[path].replace('"inlineStr"><is><t>x</t></is>', '"s"><v>0</v>')
    assert read(zipped(parts))[0].metadata.title == "CO₂"


def test_degrees_typed_in_another_case_and_without_a_comma():
    row = one(["Judul", "Pembimbing"], [TITLE, "BUDI UJI MPD; Dr Sukarno Msi"])
    assert names(row.metadata.contributors) == ["BUDI UJI", "Sukarno"]
