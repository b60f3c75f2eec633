import pytest

from tests.harvest.test_reading import mapped

TITLE = "Hama Kopi di Dataran Tinggi"
ABSTRACT = (
    "Penelitian ini menghitung hama kopi di lima kebun selama dua musim, dan menemukan bahwa "
    "jumlahnya turun."
)


@pytest.mark.parametrize(
    "citation",
    [
        "Uji, B., & Coba, E. (2016). {}. Buletin Tani, 14(3), 201-210. doi: 10.1234/x",
        "Uji, B. 2016. {}. Buletin Tani, vol. 14(3), pp 201-210",
        "Uji B, Coba E. Hama kopi di dataran tinggi. Buletin Tani. 2016 Jan;14(3):201-10.",
        'Uji, Bayu. "{}." Buletin Tani 14.3 (June 2016): 201-210.',
        "Uji, Bayu. “{}.” Buletin Tani 14, no. 3 (2016): 201–210. © 2016",
        'B. Uji, "{}," Buletin Tani, vol. 14, no. 3, pp. 201-210, Mar. 2016.',
        "Uji, B (2016) {}. Buletin Tani, 14 (3). pp. 201-210. ISSN 1234-5679",
        "Uji, B <http://r.test/1.html>; (2016) {}. "
        "Buletin Tani <http://r.test/2>, 14 (3). pp. 201-210.",
        "Uji B (2016) Coffee pests in the highlands. Buletin Tani 14(3): 201-210",
        "Buletin Tani Vol. 14 No. 3 Juni 2016 hal. 201-210",
        "Buletin Tani, 2016, 14 (3), pp. 201 - 210",
    ],
)
@pytest.mark.parametrize("element", ["link", "source"])
def test_a_citation_in_any_style_gives_the_journal(citation, element):
    found = mapped(title=TITLE, type="Article", date="2016", **{element: citation.format(TITLE)})
    venue = (found.journal, found.volume, found.issue, found.pages)
    assert venue == ("Buletin Tani", "14", "3", "201-210")
    assert (found.source, found.identifiers) == ("", [])


def test_a_volume_without_an_issue_is_not_part_of_the_journal_s_name():
    found = mapped(
        title=TITLE, type="Article", link=f"Uji, B. (2016). {TITLE}. Tani 4.0, 88, 7-19."
    )
    assert (found.journal, found.volume, found.issue, found.pages) == ("Tani 4.0", "88", "", "7-19")


def test_a_citation_that_cannot_be_read_is_kept_without_the_student_s_number():
    found = mapped(title=TITLE, link=f"UJI, 2107654321 (2016) {TITLE}. Naskah rapat dinas")
    assert found.source == f"UJI (2016) {TITLE}. Naskah rapat dinas"


@pytest.mark.parametrize(
    ("line", "date"),
    [
        ("Tani; Vol. 1 No. 2 (2008): Juli 2008; 1-9", "2008"),
        ("Tani; Volume 1 Nomor 2 Tahun 2008; 1-9", "2008"),
        ("Tani; Vol. 1 No. 2 (2020); 1-9", "2020-05-04"),
        ("Tani; Vol. 1 No. 2 (1441); 1-9", "2020-05-04"),
        ("Tani; Vol. 1 No. 2; 1998-2005", "2020-05-04"),
    ],
)
def test_a_back_issue_is_dated_by_its_issue(line, date):
    assert mapped(date="2020-05-04", source=line).date == date


@pytest.mark.parametrize(
    "note",
    [
        "We are very grateful to the farmers of the five gardens, " + "who lent their time, " * 9,
        "Penulis mengucapkan terima kasih kepada para petani " + "di lima kebun itu " * 9,
        "This work was partly funded by the district, " + "under its yearly grants " * 9,
        "Bayu Uji teaches at the faculty of agriculture, " + "and has long grown coffee " * 9,
    ],
    ids=["thanks", "terima kasih", "funding", "biography"],
)
def test_the_abstract_is_not_simply_the_longest_description(note):
    for descriptions in ([ABSTRACT, note], [note, ABSTRACT]):
        found = mapped(title=TITLE, description=descriptions, language="ind")
        assert (found.abstract, found.other_abstracts, found.notes) == (ABSTRACT, [], note.strip())


def test_two_authors_may_share_a_name_except_in_ojs():
    names = ["Uji, B.", "Coba, E.", "Uji, B."]
    assert [each.name for each in mapped("oai:r.test:1", creator=names).creators] == names
    assert len(mapped("oai:j.test:article/1", creator=names).creators) == 2
    assert len(mapped("oai:r.test:1", creator=names[:2] * 2).creators) == 2
