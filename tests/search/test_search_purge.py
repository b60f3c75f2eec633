"""After a purge, the bytes of the search data hold nothing of what was removed."""

import re

import pytest
from msgspec.structs import replace

from repo.domain.accounts import SYSTEM
from repo.domain.files import Access
from repo.services import deposit
from repo.services.search import index_files, purging, updating
from tests.support.searching import instance, many, total

pytestmark = pytest.mark.both_backends
# Tantivy's dictionary stores the end of a term backwards, and shares its start with other terms.
# It writes bytes other than the commonest letters as they are, so a run of these shows in a scan.
MARKS = {"title": "ѯѯѯѯ", "open": "ѱѱѱѱ", "closed": "ѳѳѳѳ", "kept": "ѡѡѡѡ"}


def search_files(repo):
    stored = [
        each
        for folder in ("search", "search-rarity")
        for each in repo.files.list(f"derived/{folder}/")
    ]
    yield from (repo.files.read_bytes(each.key) for each in stored)
    on_disk = repo.shared(index_files.IndexFiles)._root.parent.rglob("*")
    yield from (file.read_bytes() for file in on_disk if file.is_file())


def traces(repo):
    """Which marks the bytes hold, in any direction and with the dictionary's flags between."""
    found = set()
    for data in search_files(repo):
        for name, mark in MARKS.items():
            lead, last = mark[0].encode()
            spread = b".?".join(re.escape(bytes([byte])) for byte in [last, lead] * 3)
            found |= {name} if re.search(spread, data, re.DOTALL) else set()
    return found


@pytest.mark.parametrize("seconds", [4, 0])
def test_nothing_is_left_of_a_removed_work_or_file(campus, repo, monkeypatch, seconds):
    def file(name, **settings):
        return campus.file(f"{name}.txt", f"isi {MARKS[name]}".encode(), **settings)

    many(repo, 30)
    gone = campus.publish(title=f"Kartu {MARKS['title']}", keywords=[MARKS["title"]])
    files = [file("kept"), file("open"), file("closed", access=Access.MEMBERS)]
    thinned = campus.publish(files=files)
    campus.run_jobs()
    with instance(repo) as other:
        assert total(repo, MARKS["open"]) == total(other, MARKS["title"]) == 1
        campus.decide(gone, "rejected")
        deposit.update(repo, SYSTEM, thinned.id, lambda old: replace(old, files=old.files[:1]))
        campus.run_jobs()
        assert traces(repo) == set(MARKS)

        monkeypatch.setattr(updating, "STEP_SECONDS", seconds)
        repo.store.transaction(lambda transaction: purging.request(transaction, repo.now()))
        campus.run_jobs()
        assert traces(repo) == {"kept"}
        assert purging.pending(repo.store) is None
        for each in (repo, other):
            assert (total(each, "padi"), total(each, MARKS["kept"])) == (30, 1)


def test_a_purge_of_an_empty_repository_ends(campus, repo):
    repo.store.transaction(lambda transaction: purging.request(transaction, repo.now()))
    campus.run_jobs()
    assert purging.pending(repo.store) is None


def test_a_pair_learnt_from_an_erased_work_is_forgotten(campus, repo, monkeypatch):
    works = [
        campus.publish(title=f"Zarkun dan {word}", other_titles=[{"text": "The quillet"}])
        for word in ("lontar", "pandan", "kenari")
    ]
    campus.run_jobs()
    assert any(b'["zarkun","quillet"]' in data for data in search_files(repo))
    monkeypatch.setattr(updating, "_WORTH_LEARNING", 1)
    campus.decide(works[0], "rejected")
    repo.store.transaction(lambda transaction: purging.request(transaction, repo.now()))
    campus.run_jobs()
    assert not any(b'["zarkun","quillet"]' in data for data in search_files(repo))
