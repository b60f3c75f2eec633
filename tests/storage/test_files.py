"""What every file store promises."""

import io
import random
from datetime import UTC, datetime, timedelta

import pytest
import requests
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from repo.domain.errors import Unavailable
from repo.storage.files import MissingFile

MIB = 1024 * 1024
LARGE = random.Random(1).randbytes(9 * MIB + 17)


class Trickle(io.BytesIO):
    """Like a socket: short reads, and perhaps a break before the end."""

    def __init__(self, data, breaks_at=None):
        super().__init__(data)
        self.breaks_at = breaks_at

    def read(self, size=-1):
        if self.breaks_at is not None and self.tell() >= self.breaks_at:
            raise ConnectionResetError
        return super().read(min(size, 300_000))


@pytest.mark.parametrize("size", [0, 1, 4 * MIB, len(LARGE)])
def test_bytes_come_back_unchanged(files, size):
    files.put("a/b.bin", Trickle(LARGE[:size]))
    assert files.read_bytes("a/b.bin") == LARGE[:size]
    with files.open("a/b.bin") as source:
        assert source.read() == LARGE[:size]
    with files.local_copy("a/b.bin") as path:
        assert path.read_bytes() == LARGE[:size]
    key, stored_size, modified = files.info("a/b.bin")
    assert (key, stored_size) == ("a/b.bin", size)
    assert abs(datetime.now(UTC) - modified) < timedelta(minutes=5)


def test_put_stores_the_rest_of_the_source_over_what_was_there(files):
    files.put_bytes("a/b", b"earlier")
    source = io.BytesIO(b"skip keep")
    source.seek(5)
    files.put("a/b", source)
    assert files.read_bytes("a/b") == b"keep"


@pytest.mark.parametrize("breaks_at", [10, 6 * MIB])
def test_a_broken_upload_leaves_the_earlier_file(files, breaks_at):
    files.put_bytes("a/b", b"earlier")
    with pytest.raises(Unavailable):
        files.put("a/b", Trickle(LARGE, breaks_at))
    assert files.read_bytes("a/b") == b"earlier"
    assert [found.key for found in files.list("a/")] == ["a/b"]


def test_a_reader_seeks_like_a_file(files):
    files.put_bytes("a/large", LARGE)
    places = st.tuples(st.integers(0, len(LARGE) + 9), st.integers(0, 3 * MIB))

    @settings(
        max_examples=8, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
    )
    @given(st.lists(places, max_size=4))
    def check(reads):
        with files.open("a/large") as source:
            for start, length in reads:
                source.seek(start)
                assert source.read(length) == LARGE[start : start + length]
            assert source.seek(-5, io.SEEK_END) == len(LARGE) - 5
            assert source.read() == LARGE[-5:]

    check()


@pytest.mark.parametrize("key", ["a/none", "a", "a/b/c"])
def test_a_missing_file(files, key):
    files.put_bytes("a/b", b"beside it")
    assert files.info(key) is None
    assert files.read_bytes(key) is None
    files.delete(key)
    with pytest.raises(MissingFile):
        files.open(key)
    with pytest.raises(MissingFile):
        files.move(key, "z/other")
    with pytest.raises(MissingFile), files.local_copy(key):
        pass


def test_move_and_delete(files):
    files.put_bytes("uploads/1", b"new")
    files.put_bytes("originals/ab/1", b"old")
    files.move("uploads/1", "originals/ab/1", "application/pdf")
    files.move("originals/ab/1", "originals/ab/1")
    assert (files.read_bytes("uploads/1"), files.read_bytes("originals/ab/1")) == (None, b"new")
    files.delete("originals/ab/1")
    assert files.info("originals/ab/1") is None


def test_listing_is_by_key_and_resumes(files):
    keys = sorted(["d/a", "d/b-1", "d/b.1", "d/b/1", "d/b/c/2", "d/b0", "d/c_"])
    for key in [*keys, "c/1", "d0/1", "e"]:
        files.put_bytes(key, b"x")
    for after in ["", "a", "d/b", "d/b/", "z", *keys]:
        assert [found.key for found in files.list("d/", after)] == [k for k in keys if k > after]
    assert list(files.list("none/")) == []


@pytest.mark.parametrize("key", ["", "../a", "a/../b", "/a", "a//b", "a/", ".a", "a b", "é", "a\n"])
def test_a_key_cannot_leave_the_store(files, key):
    with pytest.raises(ValueError, match="cannot be the key"):
        files.put_bytes(key, b"x")
    with pytest.raises(ValueError, match="cannot be the key"):
        files.read_bytes(key)


def test_only_a_bucket_has_addresses_of_its_own(files, storage_config):
    size, first = 300 * 1024, 256 * 1024
    session = files.upload_url("uploads/1", size=size, origin="https://repository.example")
    if storage_config.backend == "local":
        assert session is None
        assert files.download_url("uploads/1", name="a.pdf") is None
        return
    requests.put(session, LARGE[:first], headers={"Content-Range": f"bytes 0-{first - 1}/{size}"})
    assert files.info("uploads/1") is None
    rest = {"Content-Range": f"bytes {first}-{size - 1}/{size}"}
    requests.put(session, LARGE[first:size], headers=rest).raise_for_status()
    files.move("uploads/1", "originals/1", "application/pdf")
    reply = requests.get(files.download_url("originals/1", name="a.pdf"))
    assert (reply.content, reply.headers["Content-Type"]) == (LARGE[:size], "application/pdf")
