import io
import os
import random

import pytest

from repo.documents import pdf_text, sandbox
from repo.documents.remote_file import Borrowed, Lent, lend
from repo.domain.errors import Unavailable
from tests.support import pdfs


def test_a_lent_file_reads_like_the_file_itself():
    chance = random.Random(1)
    data = chance.randbytes(3_000_000)
    file = Lent(io.BytesIO(data), len(data))
    with lend(file) as loan, Borrowed(os.dup(loan.descriptor), loan.size) as borrowed:
        for length in [1, 100, 16_384, 20_000, 2_500_000] * 10:
            start = borrowed.seek(chance.randrange(len(data) + 10))
            assert borrowed.read(length) == data[start : start + length]


def test_a_child_reads_a_lent_pdf():
    data = pdfs.text_pdf("Padi gogo")
    assert pdf_text.read_text(Lent(io.BytesIO(data), len(data))).text == "Padi gogo"


def test_a_failure_of_the_store_is_not_blamed_on_the_file():
    class Failing(io.BytesIO):
        def read(self, size=-1):
            raise Unavailable

    with pytest.raises(Unavailable):
        sandbox.run(Borrowed.read, Lent(Failing(), 10), 5)
