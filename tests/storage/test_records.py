"""What every record store promises."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from repo.domain.errors import Conflict, TooLarge
from repo.domain.messages import message
from repo.domain.record import Counter, Record
from repo.storage.backends import open_records
from repo.storage.encoding import MAX_BODY_BYTES, MAX_KEY_BYTES, NewerFormat
from repo.storage.records import Query


class Book(Record, kw_only=True):
    shelves: list[str] = []
    year: str = ""
    text: str = ""

    def by_shelf(self):
        return [(shelf, self.year) for shelf in self.shelves]

    def by_year(self):
        return [(self.year,)] if self.year else []


def ids(records):
    return [record.id for record in records]


def on_shelf(shelf, **options):
    return Query(Book, Book.by_shelf, (shelf,), **options)


def test_records_come_back_in_the_order_asked_for(store):
    first, second = Book(id="a", text="Ṣalāt 𝛼 \x00"), Book(id="b/ü 1", shelves=["x"])
    store.put(first, second)
    assert store.get_many(Book, ["b/ü 1", "none", "a", "a"]) == [second, None, first, first]
    assert store.get(Counter, "a") is None


@pytest.mark.parametrize("key", ["", "__key__", "a\nb", "\ud800", "é" * MAX_KEY_BYTES])
def test_what_cannot_be_a_key_is_not_found_and_not_stored(store, key):
    assert store.get(Book, key) is None
    store.delete(Book, key)
    with pytest.raises(ValueError, match="cannot be the id"):
        store.put(Book(id=key))


def test_a_changed_or_deleted_record_leaves_its_old_index_rows(store):
    store.put(Book(id="a", shelves=["x", "y"]), Book(id="b", shelves=["x"]))
    store.put(Book(id="a", shelves=["y", "z"]))
    store.delete(Book, "b", "never stored")
    assert [ids(store.iterate(on_shelf(shelf))) for shelf in "xyz"] == [[], ["a"], ["a"]]
    assert store.get(Book, "b") is None


def test_more_records_than_one_call_carries(store):
    books = [Book(id=f"{number:04}", year="2020") for number in range(1_100)]
    store.put(*books)
    assert store.get_many(Book, ids(books)) == books
    assert list(store.iterate(Query(Book, Book.by_year), batch=1_000)) == books
    assert store.count(Query(Book, Book.by_year), limit=5_000) == 1_100
    assert store.count(Query(Book), limit=7) == 7


def test_the_largest_records_are_stored_and_listed(store):
    books = [Book(id=str(number), text="x" * (MAX_BODY_BYTES - 100)) for number in range(6)]
    for book in books:
        store.put(book)
    assert store.query(Query(Book), limit=10).items == books
    assert store.get_many(Book, ids(books)) == books
    with pytest.raises(TooLarge):
        store.put(Book(id="over", text="x" * MAX_BODY_BYTES))


def test_a_limit_of_zero_does_not_mean_everything(store):
    store.put(Book(id="a"), Book(id="b"))
    assert ids(store.query(Query(Book), limit=0).items) == ["a"]


def test_a_position_outlives_the_record_that_it_names(store):
    store.put(*(Book(id=key, shelves=["x"]) for key in "bdf"))
    page = store.query(on_shelf("x"), limit=2)
    store.delete(Book, "d")
    store.put(Book(id="a", shelves=["x"]), Book(id="e", shelves=["x"]))
    assert ids(store.query(on_shelf("x"), limit=9, after=page.last).items) == ["e", "f"]


@pytest.mark.parametrize("after", ["\x00", "\U0010ffff" * 900, "\ud800", "__x__", "é" * 999])
@pytest.mark.parametrize("descending", [False, True])
def test_a_forged_position_stays_inside_the_query(store, after, descending):
    shelf = "é" * 120
    store.put(Book(id="in", shelves=[shelf]), Book(id="out", shelves=["a", "ü"]))
    page = store.query(on_shelf(shelf, descending=descending), limit=9, after=after)
    assert ids(page.items) in ([], ["in"])


def test_long_and_odd_values_match_only_themselves(store):
    shelves = [
        "",
        " ",
        "a",
        "a ",
        "a\x1f",
        "a\x1fb",
        "a\n",
        "é" * 900,
        "é" * 900 + "!",
        "😀",
        "\ufffd",
    ]
    store.put(*(Book(id=str(place), shelves=[shelf]) for place, shelf in enumerate(shelves)))
    for place, shelf in enumerate(shelves):
        assert ids(store.iterate(on_shelf(shelf))) == [str(place)]


words = st.text("a b!é\uffee😀", max_size=3)
books = st.builds(Book, id=words.filter(bool), shelves=st.lists(words, max_size=3), year=words)
changes = st.lists(st.one_of(books, words), min_size=4, max_size=25)


def expected(model, query):
    def order(book):
        return (book.year if query.index else book.id), book.id

    return sorted(
        (
            book
            for book in model.values()
            if (not query.index or query.equal[0] in book.shelves)
            and query.start <= order(book)[0]
            and (not query.end or order(book)[0] <= query.end)
        ),
        key=order,
        reverse=query.descending,
    )


@settings(max_examples=30, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(changes=changes, shelf=words, start=words, end=words, batch=st.integers(1, 6))
def test_queries_agree_with_a_sorted_list(store, changes, shelf, start, end, batch):
    model = {}
    stale = ids(store.iterate(Query(Book)))

    def apply(transaction):
        transaction.delete(Book, *stale)
        for change in changes:
            if isinstance(change, Book):
                transaction.put(change)
                model[change.id] = change
            else:
                transaction.delete(Book, change)
                model.pop(change, None)

    store.transaction(apply)
    for bounds, descending in itertools.product([("", ""), (start, end)], [False, True]):
        for index, equal in ((None, ()), (Book.by_shelf, (shelf,))):
            query = Query(Book, index, equal, *bounds, descending)
            wanted = expected(model, query)
            assert list(store.iterate(query, batch=batch)) == wanted
            assert store.count(query, limit=5) == min(5, len(wanted))


def test_a_transaction_reads_its_own_writes(store):
    store.put(Book(id="old"))

    def work(transaction):
        transaction.put(Book(id="new"))
        transaction.delete(Book, "old")
        return transaction.get_many(Book, ["new", "old"])

    assert store.transaction(work) == [Book(id="new"), None]
    assert ids(store.iterate(Query(Book))) == ["new"]


@pytest.mark.parametrize("error", [Conflict(message("Already decided.")), KeyError("a slip")])
def test_an_exception_passes_through_once_and_writes_nothing(store, error):
    runs = []

    def work(transaction):
        runs.append(transaction.get(Book, "a"))
        transaction.put(Book(id="a"))
        raise error

    with pytest.raises(type(error)) as raised:
        store.transaction(work)
    assert raised.value is error
    assert runs == [None]
    assert store.get(Book, "a") is None
    store.put(Book(id="a"))


def test_transactions_do_not_nest(store):
    with pytest.raises(RuntimeError, match="do not nest"):
        store.transaction(lambda _: store.put(Book(id="a")))


def test_concurrent_counters_give_each_number_once(store, storage_config):
    def take(transaction):
        counter = transaction.get(Counter, "series") or Counter(id="series")
        counter.value += 1
        transaction.put(counter)
        return counter.value

    with closing(open_records(storage_config)) as other, ThreadPoolExecutor(8) as pool:
        numbers = pool.map(lambda each: each.transaction(take), [store, other] * 20)
        assert sorted(numbers) == list(range(1, 41))


def test_older_formats_are_upgraded_and_newer_ones_refused(store):
    class Note(Record, kw_only=True):
        word: str = ""

    earlier = Note

    class Note(Record, kw_only=True):
        FORMAT = 3
        words: list[str] = []

        @classmethod
        def upgrade(cls, stored_format, body):
            words = body.get("words", [body.get("word")])
            return {"id": body["id"], "words": [*words, f"from {stored_format}"]}

    store.put(earlier(id="a", word="padi"))
    upgraded = Note(id="a", words=["padi", "from 1", "from 2"])
    assert store.get(Note, "a") == store.first(Query(Note)) == upgraded
    store.put(upgraded)
    with pytest.raises(NewerFormat):
        store.get(earlier, "a")
