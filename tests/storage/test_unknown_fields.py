"""What a later release has added to a record outlasts this release's writes."""

import json

from msgspec import Struct

from repo.domain.record import Record
from repo.storage.encoding import Stored, Write


class Writer(Struct, omit_defaults=True):
    name: str
    town: str = ""


class Imprint(Struct, omit_defaults=True):
    year: int = 0


class Novel(Record, kw_only=True):
    title: str = ""
    imprint: Imprint
    writers: list[Writer] = []
    editors: dict[str, Writer] = {}


LATER = {
    "id": "a",
    "title": "Lama",
    "prize": {"year": 2030},
    "imprint": {"year": 2020, "press": "Contoh"},
    "writers": [
        {"name": "Ani", "ror": "1"},
        {"name": "Budi", "ror": "2"},
        {"name": "Cut", "ror": "3"},
    ],
    "editors": {"first": {"name": "Dewi", "ror": "4"}},
}


def rewritten(store, change):
    row = Write(Novel, "a", Stored(1, json.dumps(LATER).encode()), {})
    store._atomically(lambda: (None, [row]))

    def work(transaction):
        novel = transaction.get(Novel, "a")
        change(novel)
        transaction.put(novel)

    store.transaction(work)
    return json.loads(store.read_stored(Novel, ["a"])["a"].body)


def test_unknown_fields_stay_with_what_they_describe(store):
    def edit(novel):
        novel.title, novel.imprint.year = "", 2021
        novel.writers = [Writer("Eka"), Writer("Cut", "Aceh"), Writer("Ani")]

    assert rewritten(store, edit) == {
        "id": "a",
        "prize": {"year": 2030},
        "imprint": {"year": 2021, "press": "Contoh"},
        "writers": [
            {"name": "Eka"},
            {"name": "Cut", "town": "Aceh", "ror": "3"},
            {"name": "Ani", "ror": "1"},
        ],
        "editors": {"first": {"name": "Dewi", "ror": "4"}},
    }


def test_what_was_emptied_keeps_nothing(store):
    def empty(novel):
        novel.imprint, novel.writers, novel.editors = Imprint(), [], {}

    assert rewritten(store, empty) == {
        "id": "a",
        "title": "Lama",
        "prize": {"year": 2030},
        "imprint": {},
    }
