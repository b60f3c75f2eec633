"""What the release stored can be erased as thoroughly as what is stored today."""

import pytest

from repo.domain.accounts import SYSTEM
from repo.domain.works.publication import Publication
from repo.services.erasure import erasing
from tests.support.traces import faults, places_of


@pytest.mark.parametrize("form", ["folder"])
def test_no_title_is_left_of_the_erased_works(sample, campus, repo):
    ids = [sample.revised, sample.withdrawn, sample.imported, sample.harvested_1]
    titles = [each.metadata.title for each in repo.store.get_many(Publication, ids)]
    assert all("records.sqlite3" in places_of(repo, title) for title in titles)
    for key in ids:
        erasing.erase_work(repo, SYSTEM, key, "Permintaan penulis")
    campus.run_jobs()
    assert {title: places_of(repo, title) for title in titles} == {t: set() for t in titles}
    assert faults(campus) == []
