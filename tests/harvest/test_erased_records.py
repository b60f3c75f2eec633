"""An erased record leaves what is kept of its source, and no harvest brings it back."""

import pytest

from repo.domain.accounts import SYSTEM
from repo.domain.files import fetched_text_key
from repo.services.erasure import erasing
from repo.services.harvest import erased_records, reprocessing
from tests.support.harvest import copy_of, counts
from tests.support.remote import Provider
from tests.support.traces import faults, places_of

SECRET = "zqnik3201"


@pytest.mark.both_backends
def test_it_leaves_every_kept_page_and_stays_away(harvester, campus, repo):
    provider = Provider()
    provider.put(1, title=f"Kartu {SECRET}")
    provider.put(2, title="Tetap")
    source = harvester.source(provider)
    harvester.harvest(source)
    provider.put(1, title=f"Kartu kedua {SECRET}")
    harvester.harvest(source)
    assert "kept/harvest" in places_of(repo, SECRET)

    erasing.erase_work(repo, SYSTEM, copy_of(repo, source).id, "Permintaan penulis")
    campus.run_jobs()
    assert places_of(repo, SECRET) == set()

    provider.put(1, title=f"Kartu ketiga {SECRET}")
    provider.put(3, title="Baru")
    assert counts(harvester.harvest(source)).items() >= {"added": 1, "skipped": 1}.items()
    reprocessing.map_again(repo, SYSTEM, source.id)
    remapped = [job.done for job in campus.run_jobs() if job.kind == reprocessing.REMAP]
    assert (remapped, harvester.titles()) == ([2], ["Baru", "Tetap"])
    assert places_of(repo, SECRET) == set()
    assert faults(campus) == []


def test_the_text_of_a_pdf_stays_while_another_record_shares_it(harvester, campus, repo):
    provider = Provider()
    provider.put(1, 2)
    source = harvester.source(provider)
    harvester.harvest(source)
    works, key = [copy_of(repo, source, number) for number in (1, 2)], fetched_text_key("a" * 64)
    repo.files.put_bytes(key, SECRET.encode())
    for work in works:
        work.origin.text = "a" * 64
    repo.store.put(*works)
    for work, left in zip(works, [SECRET.encode(), None], strict=True):
        erasing.erase_work(repo, SYSTEM, work.id, "Permintaan penulis")
        campus.run_jobs()
        assert repo.files.read_bytes(key) == left


@pytest.mark.parametrize("lists_lost", [False, True])
def test_the_text_of_an_earlier_pdf_goes_and_those_of_other_records_stay(
    harvester, campus, repo, monkeypatch, lists_lost
):
    provider = Provider()
    provider.put(1, 2, 3, 4)
    source = harvester.source(provider)
    harvester.harvest(source)
    gone, *others = works = [copy_of(repo, source, number) for number in (1, 2, 3, 4)]
    for work, letter in zip(works, "abcd", strict=True):
        work.origin.text = letter * 64
        repo.files.put_bytes(fetched_text_key(work.origin.text), b"Teks")
    repo.files.put_bytes(fetched_text_key("e" * 64), SECRET.encode())
    repo.store.put(*works)
    monkeypatch.setattr(erased_records, "MAX_PAGE", 1)
    if lists_lost:
        save, skipped = erased_records.transfers.save, [lambda *_: None]
        monkeypatch.setattr(
            erased_records.transfers, "save", lambda *given: (skipped or [save]).pop()(*given)
        )
    erasing.erase_work(repo, SYSTEM, gone.id, "Permintaan penulis")
    campus.run_jobs()
    left = [file.key for file in repo.files.list("kept/text/")]
    assert left == [fetched_text_key(work.origin.text) for work in others]
