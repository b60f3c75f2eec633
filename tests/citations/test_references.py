import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repo.domain.citations.references import (
    Fit,
    Reference,
    find_dois,
    find_oai_identifiers,
    find_urls,
    page_address,
    title_keys,
)
from repo.domain.works.metadata import Agent, Metadata, Translation

TITLE = "Mutu Air Sungai Way Sekampung pada Musim Kemarau"
WORK = Metadata(
    title=TITLE,
    other_titles=[Translation("Water Quality of the Sekampung River in the Dry Season", "en")],
    creators=[Agent("Contoh, Dewi"), Agent("Sukarno")],
    date="2021-03",
    doi="10.1234/jc.31",
)
STYLES = [
    "Contoh, D., & Sukarno. (2021). {}. Jurnal Contoh, 3(1), 1-9.",
    "D. Contoh and Sukarno, “{},” J. Contoh, vol. 3, no. 1, pp. 1998–2005, 2021.",
    "Contoh D, Sukarno. {}. J Contoh. 2021;3(1):1-9.",
    "Contoh, D. dan Sukarno, 2021a, {}, Jurnal Contoh, Vol. 3.",
    'Contoh, Dewi, et al. "{}." Jurnal Contoh 3.1 (2021): 1-9.',
    "Dewi Contoh, Sukarno, Ahmad Budi Santoso Putra, and Siti Nur Aisyah. 2021. {}. In Prosiding.",
    "Contoh, D. (2021) ‘{}’, Jurnal Contoh. Tersedia di: https://example.org/2019/1 (2 Mei 2024).",
    "Dewi dkk. 2021. {} [Skripsi]. Bandar Lampung: Universitas Contoh.",
]


def is_found(text, work=WORK):
    reference = Reference(text)
    shares_key = not set(reference.title_keys()).isdisjoint(title_keys(work))
    return shares_key and reference.fit(work)[0] is not Fit.NONE


@pytest.mark.parametrize("style", STYLES)
def test_a_title_with_its_year_is_found_in_any_style(style):
    for title in [
        TITLE,
        TITLE.upper(),
        TITLE.replace("Sekam", "Sekam- "),
        WORK.other_titles[0].text,
    ]:
        assert is_found(style.format(title)), title


@pytest.mark.parametrize("style", STYLES)
def test_a_similar_work_is_not_taken_for_it(style):
    for title in [f"Analisis {TITLE}", f"{TITLE} Panjang", f"{TITLE}: Bagian 2", TITLE[:-8]]:
        assert not is_found(style.format(title)), title
    assert not is_found(style.format(TITLE).replace("2021", "2020"))
    assert not is_found(style.format(TITLE) + " doi:10.1234/jc.3")


def test_a_short_title_needs_its_author():
    book = Metadata(title="Metode Penelitian", creators=[Agent("Contoh, Dewi")], date="2021")
    assert is_found("Contoh, D. (2021). Metode Penelitian. Bandung: Penerbit.", book)
    assert not is_found("Lain, B. (2021). Metode Penelitian. Bandung: Penerbit.", book)


@pytest.mark.parametrize(
    ("text", "dois"),
    [
        ("(doi: 10.1234/abc(2020)1).", ["10.1234/abc(2020)1"]),
        ("https://doi.org/10.1234%2Fabc, 10.5678/ def.", ["10.1234/abc", "10.5678/def"]),
        ("Rp 110.1234/kg, https://doi.org/10.1234/", []),
    ],
)
def test_dois_lose_the_sentence_around_them(text, dois):
    assert find_dois(text) == dois


def test_a_short_first_clause_is_not_taken_for_a_name():
    work = Metadata(title="Kajian mutu air sungai, Lampung", creators=WORK.creators, date="2021")
    assert is_found(f"Contoh D, Sukarno. {work.title}. J Contoh. 2021;3(1):1-9.", work)


WORD = st.text("abcdeghiklmnoprstué", min_size=3, max_size=9)
PIECES = ["10.1234/", "http://", "[", "]", "(", ")", "“", "”", ":", ".", ",", " ", " - ", "2021"]
PIECES += ["oai:a:", "doi.org/", "%00", "%ff", "'", "www.", "Contoh", TITLE, "\u0301", "ß", "²"]


@given(st.lists(WORD, min_size=3, max_size=20), st.sampled_from(STYLES), st.data())
def test_any_title_is_found_where_it_is_cited(words, style, data):
    marks = st.sampled_from([" "] * 8 + ["-", ", ", ": ", "? "])
    title = " ".join(["Kajian", *words[:2]]) + "".join(data.draw(marks) + w for w in words[2:])
    work = Metadata(title=title, creators=WORK.creators, date="2021")
    assert is_found(style.format(title), work)


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=3), max_size=30).map("".join))
def test_any_text_is_parsed_and_fits_only_with_title_and_year(text):
    reference = Reference(text)
    assert len(reference.title_keys()) <= 9
    assert all(doi.startswith("10.") and doi.isprintable() for doi in reference.dois)
    assert all(name in text for name in find_urls(text) + find_oai_identifiers(text))
    assert all(page_address(url) == page_address(url.split("#")[0]) for url in find_urls(text))
    assert reference.fit(WORK)[0] is Fit.NONE or (TITLE in text and "2021" in text)
    assert reference.fit(Metadata(title=text, date="1850"))[0] is Fit.NONE or "1850" in text
