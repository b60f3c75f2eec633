import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from msgspec.structs import replace

from repo.domain.errors import TooLarge
from repo.domain.text import clean_line, clean_paragraphs
from repo.domain.works.cleaning import MAX_LINE, clean_metadata
from repo.domain.works.metadata import Agent, Metadata


def test_text_pasted_from_a_pdf_keeps_its_words():
    pasted = "e\ufb01siensi\x02air\x0bsu\xadngai\xa0“bersih”\r\ndan sehat\r\n\r\nAlinea kedua"
    assert clean_paragraphs(pasted) == "efisiensi air sungai “bersih” dan sehat\n\nAlinea kedua"


@given(st.text(st.characters(), max_size=40))
def test_clean_text_is_stable_and_fit_for_xml(written):
    cleaned = clean_line(written)
    element = etree.Element("text")
    element.text = cleaned
    assert (etree.fromstring(etree.tostring(element)).text or "") == cleaned
    assert clean_line(cleaned) == cleaned


@pytest.mark.parametrize(
    ("field", "written", "expected"),
    [
        ("type", "Skripsi", "bachelor_thesis"),
        ("type", "info:eu-repo/semantics/conferenceObject", "conference_paper"),
        ("language", "Bahasa Indonesia", "id"),
        ("language", "en_US", "en"),
        ("doi", "https://doi.org/10.1234/a%2Fb", "10.1234/a/b"),
        ("doi", "DOI: 10.1234/Abc", "10.1234/Abc"),
        ("issn", "ISSN 1234567x", "1234-567X"),
        ("isbn", "ISBN 978-602-8519-93-9", "978-602-8519-93-9"),
        ("url", "www.example.org/a b", "https://www.example.org/a%20b"),
        ("keywords", ["Air", " air ", "", "Sungai"], ["Air", "Sungai"]),
    ],
)
def test_values_take_one_spelling(field, written, expected):
    cleaned, problems = clean_metadata(Metadata(**{field: written}))
    assert (getattr(cleaned, field), problems) == (expected, [])


def test_every_problem_is_reported_at_its_field():
    raw = Metadata(
        title="x" * (MAX_LINE + 1),
        date="20x5",
        url="javascript:alert(1)",
        creators=[
            Agent("Sukarno", orcid="https://orcid.org/0000-0002-1825-0097"),
            Agent("Dewi", orcid="0000-0002-1825-0098"),
            Agent("", affiliation="Universitas Contoh"),
            Agent(""),
        ],
    )
    cleaned, problems = clean_metadata(raw)
    assert {each.field for each in problems} == {
        "title",
        "date",
        "url",
        "creators.1.orcid",
        "creators.2.name",
    }
    assert cleaned.creators == [Agent("Sukarno", orcid="0000-0002-1825-0097"), Agent("Dewi")]
    assert cleaned.url == ""


def test_an_enormous_record_is_refused():
    with pytest.raises(TooLarge):
        clean_metadata(Metadata(references=["x" * 1000] * 500))


NAMES = st.lists(
    st.sampled_from(["Dr.", "H.", "Budi", "budi", "S.T.", "M.A.", "SE", ",", ".", "van", "Jr."]),
    max_size=6,
)


@given(st.lists(NAMES.map(" ".join).map(Agent), max_size=3), st.text(max_size=30))
def test_cleaning_twice_changes_nothing(creators, abstract):
    cleaned, _ = clean_metadata(Metadata(creators=creators, abstract=abstract))
    assert clean_metadata(cleaned) == (cleaned, [])


@pytest.mark.parametrize(
    ("field", "written"),
    [
        ("issn", "P-ISSN 1234-5679 | E-ISSN 2049-3630"),
        ("eissn", "e-ISSN: 20493630, p-ISSN: 1234 - 5679"),
        ("issn", "2049-3630 (Online) 1234-5679 (Print)"),
        ("issn", "ISSN Cetak 1234-5679; ISSN Elektronik 2049-3630"),
        ("isbn", "1234-5679 2049-3630"),
    ],
)
def test_two_issns_in_one_field_are_both_kept(field, written):
    warnings = []
    cleaned, problems = clean_metadata(Metadata(**{field: written}), warnings)
    assert (cleaned, problems, warnings) == (Metadata(issn="1234-5679", eissn="2049-3630"), [], [])


@pytest.mark.parametrize(
    ("field", "written", "stored", "said"),
    [
        ("issn", "1234-5678", "1234-5678", "check digit"),
        ("isbn", "978-602-8519-93-8 (PDF)", "978-602-8519-93-8", "check digit"),
        ("isbn", "0-306-40615-3", "0-306-40615-3", "check digit"),
        ("date", "2091", "2091", "unlikely"),
        ("date", "1443", "1443", "unlikely"),
        ("date", "2019-04-31", "2019-04", "read as 2019-04"),
        ("date", "30 Februari 2020", "2020-02", "read as 2020-02"),
        ("doi", "https://journal.example.org/doi/10.1234/a.b/full", "10.1234/a.b", "read as"),
        ("url", "doi: 10.1234/a", "https://doi.org/10.1234/a", "read as"),
        ("url", "Laman: https://example.org/a", "https://example.org/a", "read as"),
    ],
)
def test_a_doubtful_value_is_kept_with_a_warning(field, written, stored, said):
    warnings = []
    cleaned, problems = clean_metadata(Metadata(**{field: written}), warnings)
    assert (getattr(cleaned, field), problems) == (stored, [])
    assert [each.field for each in warnings] == [field] and said in str(warnings[0].message)


def test_what_is_already_stored_is_not_read_again():
    stored = Metadata(
        title="CO<sub>2</sub>",
        issn="1234-5678",
        creators=[Agent("Teladan RA", "Dr."), Agent("Uji dkk.")],
        keywords=["<i>Zea</i>"],
    )
    as_typed = [Agent("Dr. Teladan RA"), Agent("Uji dkk.", affiliation="UI"), Agent("Coba EK")]
    edited = replace(stored, creators=as_typed, keywords=["<i>Zea</i>", "<i>Oryza</i>"])
    warnings = []
    cleaned, _ = clean_metadata(edited, warnings, stored)
    creators = [stored.creators[0], as_typed[1], Agent("Coba, E. K.")]
    assert cleaned == replace(stored, creators=creators, keywords=["<i>Zea</i>", "Oryza"])
    assert warnings == []
