import pytest
from hypothesis import given
from hypothesis import strategies as st

from repo.search import snippets
from repo.search.analysis import terms
from repo.search.criteria import read_typed


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("pembelajaran", "belajar"),
        ("kualitasnya", "KUALITAS"),
        ("physicians", "physician"),
        ("performance", "performing"),
        ("berpengaruh", "pengaruh"),
        ("mempengaruhi", "pengaruhnya"),
        ("diterapkan", "penerapan"),
        ("menulis", "tulisan"),
        ("pengembangan", "berkembang"),
        ("penelitian", "diteliti"),
        ("penilaian", "dinilai"),
        ("menganalisis", "analisis"),
        ("computing", "Computers"),
        ("Tafsīr", "tafsir"),
        ("Jum'at", "Jumat"),
        ("Al-Qur’an", "al quran"),
        ("the quality of water", "quality water"),
        ("mutu dan harga", "mutu, harga"),
    ],
)
def test_forms_of_a_word_meet(one, other):
    assert terms(one) == terms(other) != []


def test_programming_languages_stay_apart():
    assert len({tuple(terms(name)) for name in ("C", "C++", "C#")}) == 3


def test_only_closed_quotes_make_a_phrase():
    assert read_typed('a “Mutu Air” b "c').phrases == [["mutu", "air"]]


@given(st.text(max_size=200))
def test_marking_keeps_the_text(text):
    assert "".join(piece for piece, _ in snippets.mark(text, terms(text))) == text


@given(st.integers(0, 3_000), st.integers(0, 3_000))
def test_a_snippet_is_short_and_shows_the_word(before, after):
    found = snippets.snippet("lain " * before + "Pengairan " + "lain " * after, terms("pengairan"))
    assert [piece for piece, marked in found if marked] == ["Pengairan"]
    assert sum(len(piece) for piece, _ in found) <= snippets.SNIPPET_LENGTH + 4


def test_every_form_of_a_word_is_marked():
    forms = "menyapu pemukul menulis pertanian diajarkan studies city using agencies ability air"
    for word in forms.split():
        assert (word.title(), True) in snippets.mark(f"lain—{word.title()}, lain", terms(word))
        assert (word, True) in snippets.mark(f"lain {word}", terms(word))
