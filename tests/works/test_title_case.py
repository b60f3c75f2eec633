import pytest
from hypothesis import given
from hypothesis import strategies as st

from repo.domain.works.title_case import ordinary_case


@pytest.mark.parametrize(
    "title",
    [
        "Hak atas Tanah dalam UUPA",
        "Dampak COVID-19 pada UMKM di NTT",
        "Hasil Belajar Siswa Kelas XII IPA SMAN 3 dan Kelas V MTs",
        "Di Balik Kadar pH dan CO2: Dari Hulu ke Hilir",
        "Model Problem Based Learning (PBL) untuk Anak-Anak",
        "Building a Community and Its Role among Farmers",
        "A Study of Vitamin A in the Farmer's Diet",
        "Pengaruh Ekstrak Daun (Annona muricata) terhadap Nyamuk Dewasa",
        "Nilai Al-Qur'an dalam Syair Khas Nganjuk",
    ],
)
def test_capitals_become_what_an_editor_would_write(title):
    shouted = title.upper().replace("ANNONA MURICATA", "Annona muricata")
    assert ordinary_case(shouted) == title


def test_the_abstract_shows_which_words_are_acronyms():
    title = "KINERJA SIMPEG PADA DINAS PERTANIAN"
    abstract = f"{title}. Aplikasi SIMPEG dipakai oleh dinas. Tujuan: KINERJA, yaitu kinerja."
    assert ordinary_case(title, [abstract]) == "Kinerja SIMPEG pada Dinas Pertanian"


@pytest.mark.parametrize("title", ["Peran ASEAN dan WHO di Asia", "UNESCO", "人工智能教育"])
def test_other_titles_are_left_alone(title):
    assert ordinary_case(title) == title


@given(st.text("ABDIKNVX19 (:'-a", max_size=60))
def test_only_the_case_changes(title):
    assert ordinary_case(title).lower() == title.lower()
