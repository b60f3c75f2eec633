"""The habits of other programs and of people who type lists, on made-up records."""

import json

import pytest

from repo.domain.files import Access
from tests.support.imports import read
from tests.support.remote import listing, record


def names(row):
    return [agent.name for agent in row.metadata.creators]


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("Authors", '"Contoh D., van Dam R.A."', ["Contoh, D.", "van Dam, R.A."]),
        ("Authors", '"Contoh, D., van Dam, R.A."', ["Contoh, D.", "van Dam, R.A."]),
        (
            "Authors,Author full names",
            'Contoh D.; Sukarno,"Contoh, Dewi (571); Sukarno (572)"',
            ["Contoh, Dewi", "Sukarno"],
        ),
        ("Authors", "[No author name available]", []),
    ],
)
def test_a_scopus_sheet_gives_people_and_not_their_numbers(headings, cells, expected):
    (row,) = read(
        f"{headings},Author(s) ID,Title,Affiliations,Abstract\n"
        f"{cells},571; 572,Padi,Satu; Dua,[No abstract available]\n"
    )
    assert names(row) == expected
    assert not row.metadata.abstract and not any(a.affiliation for a in row.metadata.creators)


@pytest.mark.parametrize(
    ("written", "name", "number"),
    [
        ("Dewi Contoh / 1715011001", "Dewi Contoh", "1715011001"),
        ("Dewi Contoh (NIM. A1C017001)", "Dewi Contoh", "A1C017001"),
        ("DEWI CONTOH, 1715011001", "DEWI CONTOH", "1715011001"),
        ("1715011001 - Dewi Contoh", "Dewi Contoh", "1715011001"),
        ("Dewi Contoh (NIP 198001012005012001)", "Dewi Contoh", ""),
        ("Dewi Contoh, dkk.", "Dewi Contoh", ""),
        ("SD Negeri 060843 Medan", "SD Negeri 060843 Medan", ""),
    ],
)
def test_a_name_is_public_without_the_number_typed_beside_it(written, name, number):
    (row,) = read(f'Judul,Nama / NIM\nPadi,"{written}"\n')
    assert [(agent.name, agent.nim) for agent in row.metadata.creators] == [(name, number)]


def test_a_role_in_brackets_makes_a_contributor():
    (row,) = read("judul,penulis\nPadi,Dewi Contoh; Dr. Ani Contoh (Pembimbing II)\n")
    assert names(row) == ["Dewi Contoh"]
    assert [(a.name, a.role) for a in row.metadata.contributors] == [("Ani Contoh", "supervisor")]


def test_too_few_affiliations_are_not_dealt_out():
    (row,) = read("judul,penulis,afiliasi\nPadi,Ani; Budi; Citra,Satu; Dua\n")
    assert row.warnings and not any(agent.affiliation for agent in row.metadata.creators)


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        ("Judul Tesis,Tahun\nPadi,2020\n", "master_thesis"),
        ("Judul Tesis,Jenis\nPadi,Buku\n", "book"),
        ("dc.title,dc.type,dc.description\nPadi,Thesis,Skripsi Sarjana\n", "bachelor_thesis"),
        ("judul,jenis,prodi\nPadi,Thesis,S2 Hukum\n", "master_thesis"),
        ("judul,jenis,abstrak\nPadi,Artikel,Skripsi ini ...\n", "article"),
        ('{"title": "Padi", "type": "thesis", "abstract": "Disertasi ini ..."}', "doctoral_thesis"),
        ('{"eprintid": 1, "title": "Padi", "type": "thesis", "thesis_type": "other"}', ""),
        ("TY  - THES\nTI  - Padi\nN1  - Skripsi tidak diterbitkan\nER  - \n", "bachelor_thesis"),
        ("TY  - JOUR\nTI  - Padi\nM3  - Conference Paper\nER  - \n", "conference_paper"),
        ("@phdthesis{k, title={Padi}, type={Skripsi S1 Teknik}}", "bachelor_thesis"),
        ("@phdthesis{k, title={Padi}, note={Book}}", "doctoral_thesis"),
    ],
)
def test_the_type_is_taken_from_wherever_the_row_states_it(data, kind):
    (row,) = read(data)
    assert (row.metadata.type, bool(row.odd_type)) == (kind, not kind)


def test_a_chosen_type_goes_before_a_heading():
    assert read("Judul Skripsi,Tahun\nPadi,2020\n", type="report")[0].metadata.type == ""


def test_what_many_rows_share_is_no_clue_to_one_work():
    assert read("id,dc.title\n+,Padi\n")[0].clue == ""
    assert read('judul;nama;nim\nPadi;Ani;"1,71705E+11"\n')[0].clue == ""


def test_the_abstract_in_the_works_language_comes_first():
    (row,) = read(
        "dc.title,dc.description.abstract[en_US],dc.description.abstract[id],dc.language.iso\n"
        "Padi,Of rice,Tentang padi,id\n"
    )
    others = [(each.text, each.language) for each in row.metadata.other_abstracts]
    assert (row.metadata.abstract, others) == ("Tentang padi", [("Of rice", "en")])


@pytest.mark.parametrize(("day", "access"), [("2020", Access.STAFF), ("2099", Access.PUBLIC)])
def test_a_document_still_closed_after_its_embargo_stays_closed(day, access):
    document = {"main": "a.pdf", "security": "staffonly", "date_embargo": f"{day}-01-01"}
    (row,) = read(json.dumps({"eprintid": 1, "title": "Padi", "documents": [document]}))
    assert row.files[0].access is access


def test_bibtex_from_ojs_and_scopus():
    (row,) = read(
        "@article{k, title={Padi &amp; <i>Oryza</i>}, author_keywords={air;  padi},\n"
        "abstractNote={&lt;p&gt;Isi.&lt;/p&gt;}, author={Ani dan Cruz, Jr., Juan}}"
    )
    found = row.metadata
    assert (found.title, found.abstract, found.keywords) == (
        "Padi & Oryza",
        "Isi.",
        ["air", "padi"],
    )
    assert names(row) == ["Ani", "Cruz, Juan"]


def test_ris_with_several_values_on_a_line():
    (row,) = read(
        "TY  - JOUR\nTI  - Padi\nKW  - air; padi\nUR  - https://a.example/1; https://b.example/2\n"
        "L1  - file:///C:/Mendeley%20Desktop/Padi%202020.pdf\nER  - \n"
    )
    assert (row.metadata.keywords, row.metadata.url) == (["air", "padi"], "https://a.example/1")
    assert row.files[0].name == "Padi 2020.pdf"


def test_slims_columns_go_by_its_own_header():
    (row,) = read("authors,gmd_name,title,publish_year\n<Ani><Budi>,Skripsi,Padi,2020\n")
    assert (names(row), row.metadata.title) == (["Ani", "Budi"], "Padi")
    assert (row.metadata.type, row.metadata.date) == ("bachelor_thesis", "2020")


def test_csl_json_from_zotero():
    item = {"type": "article-journal", "title": "Padi", "container-title": "Agro"}
    item |= {"author": [{"literal": "Sukarno"}], "issued": {"date-parts": [["2020", 3]]}}
    (row,) = read(json.dumps([item]))
    assert (names(row), row.metadata.date, row.metadata.journal) == (["Sukarno"], "2020-03", "Agro")


def test_a_saved_oai_response():
    rows = read(listing([record(1), record(2, deleted=True), record(3, title=""), record(4)]))
    assert [row.metadata.title or str(row.error) for row in rows] == [
        "Judul 1",
        "It has no title.",
        "Judul 4",
    ]
    assert rows[2].clue.endswith("article/4")
