"""Which records look like one work. The cases are made up after kinds seen in real data."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from repo.domain.duplicates import similarity
from repo.domain.works.publication import Content
from repo.formats.record_json import read_metadata

TITLE = "Pengaruh Pupuk Kandang terhadap Pertumbuhan Tanaman Jagung di Lahan Kering"
ABSTRACT = " ".join(f"kata{number}" for number in range(80))
PAPER = {"type": "article", "title": TITLE, "creators": [{"name": "Contoh, Dewi"}], "date": "2020"}
OTHERS = [{"name": "Teladan, Budi"}]
DOI = "10.1234/jt.v1i2.77"
REPORT = {"type": "report", "title": "Laporan Tahunan Perpustakaan Universitas Contoh"}


def features(fields):
    return similarity.features_of(Content(read_metadata(PAPER | fields)))


def found(one, other):
    first, second = features(one), features(other)
    meet = set(similarity.keys_of(first)) & set(similarity.keys_of(second))
    return bool(meet and similarity.signs(first, second))


SAME_WORK = {
    "capitals": ({}, {"title": TITLE.upper() + "."}),
    "a typo at the start": ({}, {"title": TITLE.replace("Pengaruh", "Pengaru")}),
    "a typo at the end": ({}, {"title": TITLE.replace("Kering", "Kerng")}),
    "words run together": ({}, {"title": TITLE.replace("Pupuk K", "PupukK")}),
    "a subtitle": ({}, {"title": TITLE + ": Studi Lapangan"}),
    "a name turned round": ({}, {"creators": [*OTHERS, {"name": "Dewi Contoh"}]}),
    "online a year before print": ({}, {"date": "2021"}),
    "each co-author alone": ({"pages": "11-19"}, {"pages": "11–19", "creators": OTHERS}),
    "titles alone": ({"creators": [], "date": ""}, {"creators": [], "date": ""}),
    "a translation by DOI": ({"doi": DOI}, {"doi": DOI.upper(), "title": "Manure and Maize"}),
    "a translation by abstract": (
        {"abstract": ABSTRACT, "volume": "3"},
        {"abstract": f"Abstrak: {ABSTRACT}", "volume": "Vol. III", "title": "Manure and Maize"},
    ),
    "a numeral": ({"title": TITLE + " Bagian II"}, {"title": TITLE + " Bagian 2"}),
    "a peer review twice": ({"abstract": "Peer review"}, {"abstract": "Penilaian sejawat"}),
}
TWO_WORKS = {
    "parts": ({"title": TITLE + " Bagian I"}, {"title": TITLE + " Bagian II"}),
    "lettered parts": ({"title": TITLE + " Part A"}, {"title": TITLE + " Part B"}),
    "a sequel": ({}, {"title": TITLE + " 2"}),
    "years in the title": ({"title": TITLE + " Tahun 2018"}, {"title": TITLE + " Tahun 2019"}),
    "a yearly report": (REPORT, REPORT | {"date": "2021"}),
    "editions": ({"edition": "1"}, {"edition": "Edisi kedua"}),
    "an erratum": ({}, {"title": f"Erratum: {TITLE}"}),
    "another crop": ({}, {"title": TITLE.replace("Jagung", "Kedelai")}),
    "other authors": ({}, {"creators": OTHERS}),
    "its peer review": ({"pages": "11-19"}, {"pages": "11-19", "abstract": "Penilaian Sejawat"}),
    "its similarity check": ({"doi": DOI}, {"doi": DOI, "title": f"Cek Plagiasi: {TITLE}"}),
    "both kinds of paperwork": ({"abstract": "Peer review"}, {"abstract": "Similarity"}),
    "a journal's DOI": ({"doi": "10.1234/jt"}, {"doi": "10.1234/jt", "title": "Harga Beras"}),
    "an issue's DOI": ({"doi": DOI}, {"doi": DOI, "title": "Harga Beras", "creators": OTHERS}),
    "a book's DOI": (
        {"doi": DOI, "pages": "11-19"},
        {"doi": DOI, "pages": "20-31", "title": "Harga Beras"},
    ),
    "two DOIs": ({"doi": DOI}, {"doi": DOI + "8"}),
    "a thesis and its article": ({}, {"type": "bachelor_thesis"}),
    "editorials": ({"title": "Editorial", "issue": "1"}, {"title": "Editorial", "issue": "2"}),
    "a pasted abstract": ({"abstract": ABSTRACT}, {"abstract": ABSTRACT, "title": "Harga Beras"}),
    "namesakes": tuple({"creators": [{"name": "Dewi", "nim": nim}]} for nim in ("1801", "1802")),
}


@pytest.mark.parametrize("case", SAME_WORK)
def test_one_work_is_found(case):
    assert found(*SAME_WORK[case])


@pytest.mark.parametrize("case", TWO_WORKS)
def test_a_false_friend_is_not(case):
    assert not found(*TWO_WORKS[case])


WORDS = st.lists(st.sampled_from([*TITLE.split(), "II", "2019", "Jagong", "²", "水"]), max_size=7)
RECORDS = st.fixed_dictionaries(
    {"title": WORDS.map(" ".join)},
    optional={
        "doi": st.just(DOI),
        "abstract": st.just(ABSTRACT),
        "creators": st.sampled_from([[], OTHERS]),
        "pages": st.text("0123-²x", max_size=6),
        "volume": st.text(max_size=4),
    },
)


@given(RECORDS, RECORDS)
def test_the_order_of_the_two_does_not_matter(one, other):
    first, second = features(one), features(other)
    assert similarity.signs(first, second) == similarity.signs(second, first)
