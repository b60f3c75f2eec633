"""Datastore answers a long query in batches; its emulator, 300 at a time."""

import pytest

from repo.domain.record import Record
from repo.storage.records import Query


class Shelved(Record, kw_only=True):
    def by_shelf(self):
        return [(shelf, self.id) for shelf in ("first", "middle", "top")]


@pytest.mark.both_backends
def test_a_query_goes_on_past_a_batch_in_the_middle_of_a_list_property(repo):
    records = [Shelved(id=f"{number:03}") for number in range(320)]
    repo.store.put(*records)
    for descending in (False, True):
        query = Query(Shelved, Shelved.by_shelf, ("middle",), descending=descending)
        assert repo.store.query(query, limit=500).items == records[:: -1 if descending else 1]
        assert [repo.store.count(query, limit=limit) for limit in (310, 500)] == [310, 320]
    assert repo.store.count(Query(Shelved), limit=500) == 320
