import sys

import pytest

from repo.documents import pdf_text
from repo.documents.pdf_text import Condition, read_text
from tests.support import pdfs


@pytest.fixture
def read(tmp_path):
    def read(data, **limits):
        path = tmp_path / "naskah é.pdf"
        path.write_bytes(data)
        return read_text(path, **limits)

    return read


def test_pages_are_read_in_order(read):
    found = read(pdfs.text_pdf("lamabuang", "Naïve Bayes"))
    assert found == (Condition.READABLE, "lamabuang\n\nNaïve Bayes", 2, False)


def test_a_word_broken_over_two_lines_is_whole(read):
    sheet = pdfs.Sheet().put(60, 100, "hasil peneli-").put(60, 112, "tian ini")
    assert read(sheet.pdf()).text == "hasil penelitian ini"


def test_text_is_cut_at_the_limit(read):
    found = read(pdfs.text_pdf("satu dua tiga", "empat"), max_characters=8)
    assert (found.text, found.truncated) == ("satu dua", True)


def test_an_owner_password_does_not_hide_the_text(read):
    assert read(pdfs.locked_pdf("Terbuka", user="")).text == "Terbuka"


@pytest.mark.parametrize(
    ("make", "condition"),
    [
        (pdfs.scanned_pdf, Condition.SCANNED),
        (lambda: pdfs.text_pdf(*["Dipindai dengan CamScanner"] * 9), Condition.SCANNED),
        (pdfs.locked_pdf, Condition.ENCRYPTED),
        (lambda: pdfs.text_pdf("Terpotong")[:150], Condition.DAMAGED),
        (lambda: b"", Condition.DAMAGED),
    ],
)
def test_files_without_text_are_told_apart(read, make, condition):
    found = read(make())
    assert (found.condition, found.text) == (condition, "")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_file_that_unpacks_past_the_memory_limit_is_enormous(read):
    assert read(pdfs.bomb_pdf()).condition is Condition.ENORMOUS


def test_a_file_past_the_size_limit_is_not_opened(read, monkeypatch):
    monkeypatch.setattr(pdf_text, "MAX_BYTES", 100)
    assert read(pdfs.text_pdf("Besar")).condition is Condition.ENORMOUS
