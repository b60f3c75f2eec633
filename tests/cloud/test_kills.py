"""A short run of bench/kills.py, and proof that its checks can fail."""

from datetime import timedelta

import pytest
from msgspec.structs import replace

from bench import kills
from repo.domain.catalog import CatalogEntry
from repo.domain.duplicates.redirects import Merge
from repo.domain.graduation import Clearance
from repo.domain.works.publication import Publication
from repo.storage.records import Query
from tests.support import staff_traffic
from tests.support.campus import Campus
from tests.support.forked_server import ForkedServer
from tests.support.servers import installation
from tests.support.traffic import Aggregator, Deposit, Traffic


@pytest.mark.both_backends
def test_nothing_acknowledged_is_lost_when_the_server_is_killed(backend, request):
    emulators = backend == "google" and request.getfixturevalue("google_emulators")
    done, faults = kills.run(backend, 3 if backend == "local" else 2, 1, emulators)
    assert faults == []
    for what in ("works", "imported", "harvested", "merged", "erased", "letters"):
        assert done[what] > 0


def test_each_planted_fault_is_reported():
    with installation("local", None, ForkedServer) as (repo, server):
        store, traffic = repo.store, Traffic(server.url)
        users = [*staff_traffic.staff(traffic, Campus(repo), 1), Aggregator(traffic)]
        server.start()
        for user in users:
            user()

        erased, sent = next(iter(traffic.erased.items()))
        duplicate, survivor = next(iter(users[1].survivors.items()))
        entry = store.get(CatalogEntry, survivor)
        revived = replace(entry.metadata, title=sent.title)
        store.put(replace(entry, id=erased, metadata=revived, oai_dc=None, datestamp=repo.now()))
        unnoticed = entry.datestamp - timedelta(days=1)
        store.put(replace(entry, datestamp=unnoticed, oai_dc=None))
        traffic.erased["other"] = Deposit("Lain sekali-lain", entry.files[0].sha256)
        store.delete(Merge, duplicate)
        work = store.get(Publication, survivor)
        store.put(replace(work, content=replace(work.content, files=work.files[:1])))
        first, second = traffic.letters.values()
        second[-1] = first[-1]
        store.delete(Clearance, store.first(Query(Clearance)).id)

        found = "\n".join(kills.audit(repo, server, traffic, users))

    for fault in (
        f"/p/{erased}: erased, but answers 200",
        f"{erased}: merged or erased, but live in the copy",
        f"{survivor}: the copy differs",
        "erased, but its words are in CatalogEntry",
        "other: erased, but its file is stored",
        f"{duplicate}: merged, but its page does not lead",
        f"{duplicate}: merged, but its file's address does not lead",
        f"{survivor}: acknowledged",
        f"The letter number {first[-1]} was given twice",
        "was given the letters",
        "cleared, but no longer",
        "lumbung check:",
    ):
        assert fault in found
