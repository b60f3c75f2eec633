"""What a process remembers of the jobs' queues is what the store would say."""

from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repo.domain.dates import sortable
from repo.domain.errors import Unavailable
from repo.domain.files.stamps import StampedCopies
from repo.domain.record_kinds import all_kinds
from repo.domain.search.index import PurgeRequest
from repo.storage import queue_memory, watching
from repo.storage.encoding import index_names
from repo.storage.records import Query
from repo.storage.sqlite import SqliteStore

START = datetime(2030, 1, 1, tzinfo=UTC)
QUEUE = Query(StampedCopies, StampedCopies.by_due)


class Counted(SqliteStore):
    scans = 0
    after_commit = None

    def _scan(self, span, limit, max_bytes):
        self.scans += 1
        return super()._scan(span, limit, max_bytes)

    def _atomically(self, work):
        result = super()._atomically(work)
        then, self.after_commit = self.after_commit, None
        if then:
            then()
        return result


class Watched(watching.WatchedStore, Counted):
    pass


@pytest.fixture(scope="module")
def stores(tmp_path_factory):
    path = tmp_path_factory.mktemp("watching") / "records.sqlite3"
    with closing(Watched(path)) as own, closing(Watched(path)) as other:
        yield own, other


@pytest.fixture
def own(stores):
    empty(stores[1])
    watching.recheck(stores[0])
    return stores[0]


def empty(store):
    store.delete(StampedCopies, *"abcdef")


def due(key, minute):
    return StampedCopies(id=key, requested=None if minute is None else at(minute))


def at(minute):
    return START + timedelta(minutes=minute)


def head(store):
    with watching.remembering():
        return (found := store.first(QUEUE)) and found.id


keys, minutes = st.sampled_from("abcdef"), st.integers(0, 9)
writes = st.tuples(st.sampled_from(["own", "own", "other"]), keys, st.none() | minutes)
deletes = st.tuples(st.just("delete"), keys, st.none())
reads = st.tuples(st.just("read"), st.integers(1, 5), st.tuples(minutes, st.none() | minutes))


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.lists(st.one_of(writes, deletes, reads, reads), min_size=10, max_size=30))
def test_remembered_queries_agree_with_the_store(stores, acts):
    own, other = stores
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(queue_memory, "_MOST_RECORDS", 3)
        empty(own)
        for act, first, second in acts:
            if act == "read":
                start, end = ("" if each is None else sortable(at(each)) for each in second)
                query = Query(StampedCopies, StampedCopies.by_due, start=start, end=end)
                watching.recheck(own)
                with watching.remembering():
                    remembered = own.query(query, limit=first)
                assert remembered == other.query(query, limit=first)
            elif act == "delete":
                own.delete(StampedCopies, first)
            else:
                (own if act == "own" else other).put(due(first, second))


def test_own_writes_and_passing_time_need_no_further_read(own):
    def waiting(minute):
        with watching.remembering():
            query = Query(StampedCopies, StampedCopies.by_due, end=sortable(at(minute)))
            return (found := own.first(query)) and found.id

    assert waiting(0) is None
    before = own.scans
    own.put(due("a", 5))
    watching.recheck(own)
    assert (waiting(4), waiting(5), own.scans) == (None, "a", before)


def test_a_commit_whose_reply_was_lost_is_seen(own):
    def lose():
        raise Unavailable

    assert head(own) is None
    own.after_commit = lose
    with pytest.raises(Unavailable):
        own.put(due("a", 1))
    assert head(own) == "a"


def test_commits_that_return_out_of_order_leave_the_later_one(own):
    assert head(own) is None
    seen = []
    own.after_commit = lambda: (seen.append(head(own)), own.delete(StampedCopies, "a"))
    own.put(due("a", 1))
    assert (seen, head(own)) == (["a"], None)


def test_another_process_is_seen_after_a_few_seconds_unasked(own, stores, monkeypatch):
    monkeypatch.setattr(watching, "CHECK_SECONDS", 600)
    assert head(own) is None
    stores[1].put(due("a", 1))
    assert (head(own), own.first(QUEUE).id) == (None, "a")
    monkeypatch.setattr(watching, "CHECK_SECONDS", 0)
    assert head(own) == "a"


def test_a_transaction_never_reads_from_memory(own):
    with watching.remembering():
        assert own.get(PurgeRequest, "x") is None
        own._memory._records[PurgeRequest]["x"] = "not a stored record"
        assert own.transaction(lambda transaction: transaction.get(PurgeRequest, "x")) is None


def test_the_watched_names_are_those_of_kinds_and_indexes():
    kinds = all_kinds()
    assert set(watching.WATCHED_RECORDS) <= set(kinds)
    for kind, indexes in watching.WATCHED_INDEXES.items():
        assert set(indexes) <= {"", *index_names(kinds[kind])}
