import json

import pypdfium2
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from repo.cli import main
from repo.documents.extraction.proposal import propose
from repo.documents.pdf_text import Condition
from repo.domain.works.metadata import Metadata
from tests.support import papers, pdfs
from tests.support.shared import shared_data


def proposal(data):
    return propose(pypdfium2.PdfDocument(data))


def names(metadata):
    return [agent.parsed.natural for agent in metadata.creators]


def test_an_indonesian_article_in_two_languages():
    found = proposal(papers.indonesian_article())
    assert (found.title, found.other_titles[0].text) == (papers.TITLE, papers.ENGLISH_TITLE)
    assert (found.abstract, found.language) == (papers.ABSTRACT, "id")
    assert [(a.text, a.language) for a in found.other_abstracts] == [
        (papers.ENGLISH_ABSTRACT, "en")
    ]
    assert (names(found), found.keywords) == (papers.AUTHORS, papers.KEYWORDS)
    assert (found.type, found.date, found.doi) == ("article", "2024", "10.1234/jcp.v3i1.7")
    assert found.references == papers.APA


@pytest.mark.parametrize(
    ("make", "references"),
    [(papers.two_column_paper, papers.IEEE), (papers.sidebar_article, papers.APA)],
)
def test_english_papers_in_columns(make, references):
    found = proposal(make())
    assert (found.title, names(found)) == (papers.ENGLISH_TITLE, papers.AUTHORS)
    assert (found.abstract, found.date, found.doi) == (papers.ENGLISH_ABSTRACT, "2024", "")
    assert [word.lower() for word in found.keywords] == ["coffee", "shade"]
    assert found.references == references


@pytest.mark.parametrize("kind_first", [False, True])
def test_a_thesis_with_a_cover(kind_first):
    found = proposal(papers.thesis(kind_first=kind_first))
    assert (found.type, found.title, found.date) == (
        "bachelor_thesis",
        papers.TITLE.upper(),
        "2024",
    )
    assert (names(found), found.creators[0].nim) == (["Dewi Contoh"], "2014121001")
    assert (found.abstract, found.keywords) == (papers.ABSTRACT, papers.KEYWORDS)
    assert found.other_abstracts[0].text == papers.ENGLISH_ABSTRACT
    assert (found.institution, found.references) == ("Universitas Contoh", papers.APA)


def cover(*blocks):
    sheet = pdfs.Sheet()
    for block in [*blocks, ["FAKULTAS PERTANIAN", "UNIVERSITAS CONTOH", "2024"]]:
        for line in block:
            sheet.text(line, 13, "B", centre=True, after=2)
        sheet.y += 60
    return sheet


@pytest.mark.parametrize(
    "ending", ["TAHUN AJARAN 2018/2019", "BURSA EFEK PERIODE 2015-2019", "PUTUSAN 46/PUU-VIII/2010"]
)
def test_a_number_that_ends_a_title_is_no_student_s(ending):
    students = ["Oleh", "Dewi Contoh NIM 2014121001", "Ani Teladan NIM 2014121002"]
    found = proposal(cover([papers.TITLE.upper(), ending], ["(Skripsi)"], students).pdf())
    assert (found.type, found.title) == ("bachelor_thesis", f"{papers.TITLE.upper()} {ending}")
    assert [(each.name, each.nim) for each in found.creators] == [
        ("Dewi Contoh", "2014121001"),
        ("Ani Teladan", "2014121002"),
    ]


@pytest.mark.parametrize(
    "opening",
    [
        [f"DEWI CONTOH. {papers.TITLE}. Dibimbing oleh ANI TELADAN dan SUKARNO."],
        [f"Contoh, Dewi. 2024. {papers.TITLE}. Pembimbing: Dr. Ani", "Kata kunci: kopi, naungan"],
    ],
)
def test_a_cover_that_names_no_kind_and_an_abstract_under_a_citation(opening):
    sheet = cover([papers.TITLE.upper()], ["DEWI CONTOH"])
    sheet.page().text("PERNYATAAN MENGENAI DISERTASI", 12, "B").text(papers.ABSTRACT)
    sheet.page().text("RINGKASAN", 12, "B", centre=True)
    for text in [*opening, papers.ABSTRACT]:
        sheet.text(text, 12, after=14)
    found = proposal(sheet.pdf())
    assert (found.type, found.date, names(found)) == ("doctoral_thesis", "2024", ["Dewi Contoh"])
    assert found.abstract == papers.ABSTRACT


def short_paper(sheet, label="Abstract", byline="Dewi Contoh, Sukarno, I Made Teladan"):
    sheet.text(papers.TITLE, 13, "B").text(byline, 11).text("Universitas Contoh", 9, after=30)
    sheet.text(label, 10, "B").text(papers.ABSTRACT).text("2024 Authors. Published by Contoh.")
    sheet.text("Pendahuluan", 10, "B").text(papers.ABSTRACT).text("References", 10, "B")
    for reference in papers.APA:
        sheet.text(reference, hang=20, after=0)
    return sheet


def with_line_numbers():
    sheet = short_paper(pdfs.Sheet())
    for number, drawn in enumerate(list(sheet.pages[0]), 1):
        sheet.pages[0].insert(
            2 * number - 2, f"BT 30 {drawn.split()[2]} Td /R 9 Tf ({number}) Tj ET"
        )
    return sheet


def behind_a_sheet():
    sheet = pdfs.Sheet().text(papers.TITLE.replace("Bibit", "Benih"), 16).text("CITATIONS", 8)
    return short_paper(sheet.page())


ODDITIES = {
    "running head": lambda: short_paper(pdfs.Sheet().put(200, 40, papers.TITLE, 7)),
    "line numbers": with_line_numbers,
    "another site's sheet": behind_a_sheet,
    "small capitals": lambda: short_paper(pdfs.Sheet(), "a b s t r a c t"),
    "stray accent": lambda: short_paper(
        pdfs.Sheet(), byline="Dewi Contoh´, Sukarno, I Made Teladan"
    ),
    "biography": lambda: short_paper(pdfs.Sheet()).text("Dewi Contoh lahir di Kupang pada 1990."),
}


@pytest.mark.parametrize("oddity", ODDITIES)
def test_what_surrounds_a_paper_is_no_part_of_it(oddity):
    found = proposal(ODDITIES[oddity]().pdf())
    assert (found.title, names(found)) == (papers.TITLE, papers.AUTHORS)
    assert (found.abstract, found.references) == (papers.ABSTRACT, papers.APA)


def test_a_chapter_on_its_own_gives_blanks_and_no_guess():
    sheet = pdfs.Sheet().text("BAB II", 14, "B").text("TINJAUAN PUSTAKA", 14, "B")
    assert proposal(sheet.text(papers.ABSTRACT * 5).pdf()) == Metadata(language="id")


def test_a_real_article():
    folder = shared_data("pdfs")
    label = json.loads((folder / "labels.jsonl").read_text().splitlines()[1])
    found = proposal(folder / label["file"])
    assert (found.title, names(found)) == (label["title"], label["authors"])
    assert label["abstract_first_12_words"] in found.abstract[:120]
    assert len(found.references) == label["reference_count"]


WORDS = ["Daftar Pustaka", "Abstrak", "Kata kunci:", "Oleh", "SKRIPSI", "NIM 1234567", "[1]", "2."]
WORDS += [
    "Dewi Contoh",
    "(2020).",
    "doi:10.1234/",
    "dan-",
    "^1^",
    "–",
    papers.TITLE,
    *papers.APA[:2],
]
WORDS += [papers.ABSTRACT[:90], "Vol. 999", "ISSN 0000-0001", ",", "1. Pendahuluan"]
LINES = st.tuples(
    st.sampled_from([-20, 60, 88, 320]),
    st.sampled_from([-200, 0, 3, 12, 12, 12, 40]),
    st.lists(st.sampled_from(WORDS), min_size=1, max_size=3).map(" ".join),
    st.sampled_from([1, 10, 10, 10, 16, 300]),
    st.sampled_from("RBI"),
)


@settings(max_examples=150)
@given(st.lists(st.lists(LINES, max_size=25), min_size=1, max_size=3))
def test_any_jumble_of_lines_gives_a_proposal(pages):
    sheet = pdfs.Sheet()
    for at, lines in enumerate(pages):
        y = (sheet.page() if at else sheet).y
        for x, step, text, size, font in lines:
            sheet.put(x, y := y + step, text, size, font)
    found = proposal(sheet.pdf())
    assert found is Condition.SCANNED or all(len(text) >= 15 for text in found.references)


def test_the_command_prints_the_record_or_a_remark(tmp_path):
    path = tmp_path / "naskah.pdf"
    path.write_bytes(papers.indonesian_article())
    record = json.loads(CliRunner().invoke(main, ["extract", str(path)]).stdout)
    assert (record["title"], record["references"]) == (papers.TITLE, papers.APA)
    path.write_bytes(pdfs.scanned_pdf())
    result = CliRunner().invoke(main, ["extract", str(path)])
    assert (result.exit_code, json.loads(result.stdout).get("title", "")) == (0, "")
    assert "pictures of pages" in result.stderr
