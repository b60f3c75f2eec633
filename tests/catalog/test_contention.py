"""Writers of the catalog lock no more than they change, and may wait for each other."""

import pytest
from msgspec.structs import replace

from repo.domain.catalog import CatalogSet, PendingChange
from repo.domain.works.publication import Publication
from repo.services import catalog


@pytest.mark.both_backends
def test_an_edit_touches_only_the_sets_that_it_changes(campus, repo, monkeypatch):
    work, read, touched = campus.publish(journal="Jurnal contoh"), repo.store._read, []

    def noting(kind, keys, *rest):
        touched.extend(key.partition(":")[0] for key in keys if kind is CatalogSet)
        return read(kind, keys, *rest)

    def edit(**fields):
        def save(change):
            stored = change.transaction.get(Publication, work.id)
            stored.content.metadata = replace(stored.metadata, **fields)
            change.save(stored)

        touched.clear()
        catalog.write(repo, save)
        return sorted(touched)

    monkeypatch.setattr(repo.store, "_read", noting)
    assert edit(title="Judul Baru") == []
    assert edit(journal="Jurnal Contoh") == ["journal"]
    assert edit(type="book") == ["type", "type"]
    counts = {"*": 1, "type:article": 0, "type:book": 1}
    assert catalog.live_counts(repo, list(counts)) == counts
    journal = next(spec for spec in catalog.entry(repo, work.id).sets if "journal" in spec)
    assert repo.store.get(CatalogSet, journal).name == "Jurnal Contoh"


@pytest.mark.google
@pytest.mark.parametrize("backend", ["google"])
def test_an_announcement_outlasts_a_wait_for_locks_and_the_slowest_commit(repo, clock):
    started = clock()
    catalog.write(repo, lambda _: clock.advance(seconds=60))
    repo.store.put(PendingChange(id="slow", started=started))
    clock.advance(seconds=80)
    assert catalog.horizon(repo) == started
