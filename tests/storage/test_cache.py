"""The readers' cache, over two stores of the same data as two instances have them."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

import pytest

from repo.domain import change_markers
from repo.domain.change_markers import ChangeMarker
from repo.domain.record import Record
from repo.storage import record_copies
from repo.storage.backends import open_records
from repo.storage.cache import ReaderCache
from repo.storage.encoding import encode
from repo.storage.records import Query


class Leaflet(Record, kw_only=True):
    CACHED = True

    text: str = ""

    def by_text(self):
        return [(self.text,)]


class Footnote(Record, kw_only=True):
    CACHED = True
    SPARSE = True

    text: str = ""


class Diary(Record, kw_only=True):
    text: str = ""


@pytest.fixture
def other(storage_config):
    with closing(open_records(storage_config)) as opened:
        yield opened


@pytest.fixture
def reads(store, monkeypatch):
    """The kind of each record that the store was asked for, markers aside."""
    asked, read = [], store._read

    def counted(kind, keys, max_bytes):
        asked.extend(kind.__name__ for _ in keys if kind is not ChangeMarker)
        return read(kind, keys, max_bytes)

    monkeypatch.setattr(store, "_read", counted)
    return asked


def cache_of(store, size=1_000_000):
    return ReaderCache(store, record_bytes=size, derived_bytes=size, compressed=True)


def texts(cache, kind, *keys):
    with cache.request():
        return [each and each.text for each in cache.get_many(kind, keys)]


def test_only_what_changed_is_read_again(store, other, reads):
    cache = cache_of(store)
    other.put(*(Leaflet(id=key, text="old") for key in "abc"))
    assert texts(cache, Leaflet, *"abcd", "") == ["old", "old", "old", None, None]
    reads.clear()
    other.put(Leaflet(id="a", text="new"), Leaflet(id="d", text="new"))
    other.delete(Leaflet, "b")
    assert texts(cache, Leaflet, *"abcd") == ["new", None, "old", "new"]
    assert reads == ["Leaflet"] * 3


def test_a_sparse_kind_pays_nothing_for_what_is_missing(store, other, reads):
    cache = cache_of(store)
    other.put(Footnote(id="a1", text="one"))
    assert texts(cache, Footnote, "a1", "a2", "a3", "b1") == ["one", None, None, None]
    assert reads == ["Footnote"]
    other.put(Footnote(id="a2", text="two"), Footnote(id="b1", text="three"))
    assert texts(cache, Footnote, "a1", "a2", "a3", "b1") == ["one", "two", None, "three"]


def test_a_request_sees_its_own_writes_and_a_transaction_reads_the_store(store, other):
    cache = cache_of(store)
    with cache.request():
        assert cache.get(Leaflet, "a") is None
        store.put(Leaflet(id="a", text="mine"))
        assert cache.get(Leaflet, "a").text == "mine"
        other.put(Leaflet(id="a", text="theirs"))
        assert store.transaction(lambda _: cache.get(Leaflet, "a")).text == "theirs"
    assert cache.get(Leaflet, "a").text == "theirs"


def test_what_was_read_before_a_change_is_not_kept_after_it(store, other, monkeypatch):
    cache, read = cache_of(store), store.read_stored
    other.put(Leaflet(id="a", text="old"))

    def overtaken(kind, keys, *most):
        found = read(kind, keys, *most)
        if kind is Leaflet:
            monkeypatch.undo()
            other.put(Leaflet(id="a", text="new"))
            later = threading.Thread(target=texts, args=(cache, Leaflet, "b"))
            later.start()
            later.join()
        return found

    def text():
        with cache.request():
            return cache.remember("text", lambda: cache.get(Leaflet, "a").text, len)

    monkeypatch.setattr(store, "read_stored", overtaken)
    assert [text(), text()] == ["old", "new"]


def test_a_value_made_from_the_store_itself_is_not_kept(store, other):
    cache = cache_of(store)

    def inner():
        return cache.remember("inner", lambda: cache.get(Diary, "a").text, len)

    for text in ("one", "two"):
        other.put(Diary(id="a", text=text))
        with cache.request():
            assert cache.remember("outer", inner, len) == text


def test_a_version_rises_with_its_own_kind_alone(store, other):
    cache = cache_of(store)
    before = cache.version(Leaflet)
    other.put(Footnote(id="a"), Diary(id="a"))
    assert cache.version(Leaflet) == before
    other.put(Leaflet(id="a"))
    assert cache.version(Leaflet) > before
    with pytest.raises(ValueError, match="CACHED"):
        cache.version(Diary)


def test_a_database_put_back_to_an_earlier_state_empties_the_cache(store, other):
    cache = cache_of(store)
    other.put(Leaflet(id="a", text="earlier"))
    saved = [*other.iterate(Query(ChangeMarker)), other.get(Leaflet, "a")]
    other.put(Leaflet(id="a", text="later"))
    assert texts(cache, Leaflet, "a") == ["later"]
    other.delete(ChangeMarker, *map(str, range(other.change_markers)))
    other._atomically(lambda: (None, list(map(encode, saved))))
    assert texts(cache, Leaflet, "a") == ["earlier"]


def test_it_stays_within_its_bytes(store):
    cache, chance = cache_of(store, 20_000), random.Random(0)
    store.put(*(Leaflet(id=str(n), text=chance.randbytes(500).hex()) for n in range(50)))
    with cache.request():
        for key in map(str, range(50)):
            cache.remember(key, lambda key=key: cache.get(Leaflet, key).text, len)
    assert 30_000 < cache.bytes <= 40_000


def test_cached_and_stored_answers_never_differ(store, other, storage_config, monkeypatch):
    """With logs, listings and room so small that all of them overflow."""
    monkeypatch.setattr(change_markers, "MOST_KEYS", 6)
    monkeypatch.setattr(record_copies, "MOST_LISTED", 4)
    monkeypatch.setattr("repo.storage.cache.MOST_LISTED", 4)
    chance, keys = random.Random(1), [a + b for a in "ab~" for b in "12345"]
    caches = [cache_of(store, 9_000), cache_of(other)]

    def joined(reader, kind, some):
        return repr(reader.get_many(kind, some))

    for step in range(1_500 if storage_config.backend == "local" else 80):
        kind, some = (
            chance.choice([Leaflet, Footnote]),
            chance.sample(keys, chance.choice([1, 2, 7])),
        )
        writer, cache, act = chance.choice([store, other]), chance.choice(caches), chance.random()
        if act < 0.1:
            writer.put(*(kind(id=key, text=str(step)) for key in some))
        elif act < 0.2:
            writer.delete(kind, *some)
        else:
            with cache.request():
                newest = Query(Leaflet, Leaflet.by_text, descending=True)
                assert cache.first_page(newest, limit=3) == writer.query(newest, limit=3)
                build = partial(joined, cache, kind, some)
                assert cache.remember((kind, *some), build, len) == joined(writer, kind, some)


def test_threads_that_write_and_read_at_once_never_read_the_past(store, other, storage_config):
    cache, laps = cache_of(store), 40 if storage_config.backend == "local" else 4

    def write_then_read(key):
        for text in map(str, range(laps)):
            other.put(Leaflet(id=key, text=text), Footnote(id=f"{key}{text}", text=text))
            assert texts(cache, Leaflet, key, *"abcd")[0] == text
            assert texts(cache, Footnote, f"{key}{text}") == [text]

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(write_then_read, "abcd"))
