import pytest

from repo.domain.works.metadata import Metadata
from repo.domain.works.theses import evident_level, level_named


@pytest.mark.parametrize(
    ("label", "level"),
    [
        ("Skripsi Sarjana", "bachelor"),
        ("skripsi_s1", "bachelor"),
        ("Tesis (S1)", "bachelor"),
        ("Tesis Pasca Sarjana", "master"),
        ("Master's Dissertation", "master"),
        ("Tesis Doktor", "doctoral"),
        ("Thesis (Ph. D.)--Institute", "doctoral"),
        ("Skripsi, Tesis dan Disertasi", ""),
        ("Skripsi/Tesis", ""),
        ("Theses and Dissertations", ""),
        ("Thesis", ""),
    ],
)
def test_a_label_names_one_degree_or_none(label, level):
    assert level_named(label).removesuffix("_thesis") == level


@pytest.mark.parametrize(
    ("fields", "level"),
    [
        ({"abstract": "Tesis ini meneliti mutu skripsi mahasiswa S1."}, "master"),
        ({"abstract": "In this master's thesis we study rice."}, "master"),
        ({"abstract": "Mahasiswa sering terlambat menulis skripsi."}, ""),
        ({"title": "Kecemasan Menulis Skripsi"}, ""),
        ({"title": "Mutu Air (Disertasi)"}, "doctoral"),
        ({"notes": "Pembimbing: Ani Contoh, M.Sc., Ph.D."}, ""),
        ({"notes": "Skripsi. Pembimbing: Ani Contoh, Ph.D."}, "bachelor"),
        ({"programme": "Magister Hukum"}, "master"),
        ({"degree": "Sarjana Teknik", "abstract": "Tesis ini ..."}, "bachelor"),
    ],
)
def test_the_rest_of_a_record_counts_only_where_it_speaks_of_the_work(fields, level):
    assert evident_level(Metadata(**fields), "Thesis").removesuffix("_thesis") == level
